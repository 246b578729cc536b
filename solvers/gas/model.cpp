#include "gas/model.hpp"

#include "centres.hpp"
#include "perfect_gas/given_state.hpp"

namespace facet {
namespace {

const StateSettings initial{gas_dynamics, "initial", "at the start"};
const Setting<ScalarValue> initial_nu_tilde{gas_dynamics, "initial.nu_tilde", unset("from gas.nu_tilde_ratio"),
                                            "The turbulence model's variable at the start."};

}  // namespace

GasState GasModel::state_of(const double* row) const {
  return {row[0], tabulate<3>([&](int i) { return i < dimension ? row[1 + i] : 0.0; }), row[dimension + 1]};
}

void GasModel::write(const GasState& state, double* row) const {
  row[0] = state.rho;
  for (int i = 0; i < dimension; ++i) row[1 + i] = state.v[i];
  row[dimension + 1] = state.p;
  if (is_turbulent) row[dimension + 2] = inflow_chi * kinematic_viscosity(state);
}

void GasModel::write_each(std::span<const GasState> states, double* rows) const {
  for (std::size_t i = 0; i < states.size(); ++i) write(states[i], rows + i * size());
}

GasModel read_gas_model(const Settings& settings, const Mesh& mesh, bool is_viscous) {
  return {read_gas_medium(settings, mesh, is_viscous), mesh.dimension};
}

std::vector<double> read_initial_state(const Settings& settings, const Mesh& mesh, const GasModel& model) {
  const std::span centres = owned_centres(mesh);
  std::vector<double> rows(centres.size() * model.size());
  model.write_each(GivenState(settings, initial, model).at(centres, 0), rows.data());
  if (model.is_turbulent && settings.has(initial_nu_tilde)) {
    const std::vector<double> values = settings.get(initial_nu_tilde).at(centres);
    for (std::size_t i = 0; i < values.size(); ++i) rows[(i + 1) * model.size() - 1] = values[i];
  }
  return rows;
}

}  // namespace facet
