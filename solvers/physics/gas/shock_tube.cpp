#include "gas/shock_tube.hpp"

#include "facet/mesh/parallel.hpp"
#include "facet/run/simulation.hpp"
#include "gas/exact_fields.hpp"
#include "gas/fluxes/godunov.hpp"

namespace facet {
namespace {

const Setting<double> riemann{gas_dynamics, "exact.riemann", unset(),
                              "Where the diaphragm of a shock tube is, along exact.normal. The summary then has the "
                              "errors against the Riemann solution of the initial states on its two sides."};
const Setting<Point> tube_axis{gas_dynamics, "exact.normal", unset("along x"), "The direction of that shock tube."};

/// The one state of the cells whose centres lie on the side `sign` of the diaphragm.
GasState state_beside(const Settings& settings, const Mesh& mesh, const ShockTube& tube,
                      std::span<const double> initial, double sign) {
  // The largest values of the variables, and then of their negatives.
  Vector<double, 10> most = tabulate<10>([](int) { return std::numeric_limits<double>::lowest(); });
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double size = std::pow(planar_volume(mesh, cell), 1.0 / mesh.dimension);
    if (sign * (dot(mesh.cell_centre[cell], tube.normal) - tube.diaphragm) < 1e-6 * size) continue;
    const auto w = as_vector<double>(tube.model.state_of(&initial[std::size_t(tube.model.size()) * cell]));
    most = tabulate<10>([&](int k) { return std::max(most[k], k < 5 ? w[k] : -w[k - 5]); });
  }
  parallel::max(most.entries);
  for (int k = 0; k < 5; ++k) {
    if (most[k] != -most[k + 5])
      settings.refuse(riemann, "the gas must start in one uniform state on each side of here");
  }
  return from_vector<GasState>(slice<5>(most));
}

}  // namespace

GasState ShockTube::at(const Point& x, double time) const {
  const double distance = dot(x, normal) - diaphragm;
  if (time <= 0) return distance < 0 ? left : right;
  return riemann_state(model.gas, left, right, normal, distance / time);
}

void ShockTube::add_to(std::vector<Field>& fields) const {
  offer_exact_fields(
      fields, [this](const Point& x, double time) { return at(x, time); },
      [this](const GasState& w) { return model.temperature(w); });
}

std::optional<ShockTube> read_shock_tube(const Settings& settings, const Mesh& mesh, const GasModel& model,
                                         std::span<const double> initial) {
  if (!settings.has(riemann)) return std::nullopt;
  if (!is_transient(settings)) settings.refuse(riemann, "a shock tube needs [time]");
  const Point axis = settings.get(tube_axis, {1, 0, 0});
  if (norm(axis) == 0) settings.refuse(tube_axis, "a direction cannot be zero");
  ShockTube tube{model, axis / norm(axis), settings.get(riemann), {}, {}};
  tube.left = state_beside(settings, mesh, tube, initial, -1);
  tube.right = state_beside(settings, mesh, tube, initial, 1);
  return tube;
}

}  // namespace facet
