#include "gas/model.hpp"

#include "common/perfect_gas/given_state.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"

namespace facet {
namespace {

const StateSettings initial{gas_dynamics, "initial", "at the start"};

}  // namespace

GasState GasModel::state_of(const double* row) const {
  return {row[0], tabulate<3>([&](int i) { return i < dimension ? row[1 + i] : 0.0; }), row[dimension + 1]};
}

void GasModel::write(const GasState& state, double* row) const {
  row[0] = state.rho;
  for (int i = 0; i < dimension; ++i) row[1 + i] = state.v[i];
  row[dimension + 1] = state.p;
}

void GasModel::write_each(std::span<const GasState> states, double* rows) const {
  for (std::size_t i = 0; i < states.size(); ++i) write(states[i], rows + i * size());
}

GasModel read_gas_model(const Settings& settings, const Mesh& mesh, bool is_viscous) {
  return {read_gas_medium(settings, mesh, is_viscous), mesh.dimension};
}

void make_hydrostatic(const Mesh& mesh, const GasModel& model, const Point& g, std::span<double> rows) {
  constexpr double most_scale_heights = 20;
  const auto row = [&](Index cell) { return &rows[std::size_t(model.size()) * cell]; };
  constexpr double none = std::numeric_limits<double>::lowest();
  Vector<double, 4> most{none, none, none, none};
  Vector<double, 2> sums{};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const GasState w = model.state_of(row(cell));
    const double depth = dot(g, mesh.cell_centre[cell]);
    most = {std::max(most[0], w.p), std::max(most[1], -w.p), std::max(most[2], depth), std::max(most[3], -depth)};
    sums += mesh.cell_volume[cell] * Vector<double, 2>{w.p, w.rho};
  }
  parallel::max(most.entries);
  parallel::sum(sums.entries);
  const double theta = sums[0] / sums[1], middle = 0.5 * (most[2] - most[3]);
  if (most[0] + most[1] > 1e-14 * most[0] || most[2] + most[3] > most_scale_heights * theta) return;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double factor = std::exp((dot(g, mesh.cell_centre[cell]) - middle) / theta);
    row(cell)[0] *= factor;
    row(cell)[model.dimension + 1] *= factor;
  }
}

std::vector<double> read_initial_state(const Settings& settings, const Mesh& mesh, const GasModel& model) {
  const std::span centres = owned_centres(mesh);
  std::vector<double> rows(centres.size() * model.size());
  model.write_each(GivenState(settings, initial, model).at(centres, 0), rows.data());
  return rows;
}

}  // namespace facet
