#include "gas/stratification.hpp"

#include "facet/mesh/wall_distance.hpp"

namespace facet {

std::vector<double> distance_to_walls(const Mesh& mesh, std::span<const GasBoundary> boundaries, double farthest) {
  std::vector<Index> walls;
  for (Index p = 0; p < std::ssize(boundaries); ++p) {
    if (boundaries[p].is_no_slip()) walls.push_back(p);
  }
  std::vector<double> distance = wall_distance(mesh, walls);
  for (double& each : distance) each = std::min(each, farthest);
  return distance;
}

std::optional<UnstableLayer> find_unstable_layer(ExplicitSystem& system, const GasModel& model,
                                                 std::span<const GasBoundary> boundaries, std::span<const double> w,
                                                 double domain_length) {
  const Mesh& mesh = system.mesh();
  if (!model.transport || mesh.dimension == 1) return std::nullopt;
  const auto state = [&](Index cell) { return model.state_of(&w[std::size_t(model.size()) * cell]); };
  return find_unstable_layer(mesh, distance_to_walls(mesh, boundaries, 0.5 * domain_length), [&](Index cell) {
    const GasState own = state(cell);
    const double nu = model.kinematic_viscosity(own);
    return Stratum{norm(own.v), nu, nu / model.transport->prandtl, system.data().gravity[cell], [&, own](Index other) {
                     const GasState next = state(other);
                     return std::log(next.p / own.p) / model.gas.gamma - std::log(next.rho / own.rho);
                   }};
  });
}

void perturb(const UnstableLayer& layer, const Mesh& mesh, const GasModel& model, std::span<double> w) {
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const UnstableLayer::Roll roll = layer.roll_in(mesh, cell);
    double* const row = &w[std::size_t(model.size()) * cell];
    row[0] *= std::exp(-roll.lightness);
    for (int i = 0; i < model.dimension; ++i) row[1 + i] += roll.velocity[i];
  }
}

}  // namespace facet
