#include "incompressible/audit.hpp"

#include <fmt/core.h>

#include "common/turbulence/wall_audit.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/wall_distance.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/text.hpp"
#include "incompressible/magnitudes.hpp"

namespace facet::incompressible {

void FlowAudit::check_wall_resolution() const {
  if (!flow.fluid.turbulence.is_on()) return;
  const Mesh& mesh = flow.mesh;
  turbulence::WallAudit walls(mesh, flow.fluid.turbulence);
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    if (flow.patches[patch_holding(mesh, face)] != PatchKind::wall) continue;
    walls.add(face, results.surface().y_plus(face), system.problem().roughness[face - mesh.interior_face_count]);
  }
  walls.report(flow.settings, "fluid");
}

void FlowAudit::check_centrifugal_buoyancy() const {
  constexpr double tolerated_share = 0.3;
  const FlowProblem& problem = system.problem();
  if (!flow.rotation || flow.fluid.expansion == 0) return;
  double gravity = 0;
  for (const Point& g : problem.gravity) gravity = std::max(gravity, norm(g));
  const double centrifugal = std::abs(flow.rotation->speed()) * flow.rotation->tip_speed();
  if (centrifugal <= tolerated_share * parallel::max(gravity)) return;
  flow.settings.warn(
      fmt::format("the centrifugal acceleration reaches {:.3g}, but only gravity makes this fluid buoyant; for "
                  "centrifugal buoyancy use navier-stokes",
                  centrifugal));
}

void FlowAudit::check_torques() const {
  constexpr double tolerated_share = 0.2, least_friction = 1e-6;
  const FlowProblem& problem = system.problem();
  const bool has_forces = problem.has_force || problem.has_drag || problem.has_buoyancy || problem.mean_velocity;
  if (!flow.rotation || has_forces || !std::ranges::all_of(flow.patches, is_closed)) return;
  const Mesh& mesh = flow.mesh;
  const Rotation& rotation = *flow.rotation;
  std::vector<double> torques(mesh.patches.size());
  double area_times_speed = 0;
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    torques[patch_holding(mesh, face)] += dot(results.surface().moment(face, rotation.origin()), rotation.axis());
    area_times_speed += mesh.face_area[face] * norm(rotation.velocity_at(mesh.face_centre[face]));
  }
  parallel::sum(torques);
  double net = 0, largest = 0;
  for (const double torque : torques) net += torque, largest = std::max(largest, std::abs(torque));
  const double noise =
      least_friction * flow.fluid.density * square(rotation.tip_speed()) * parallel::sum(area_times_speed);
  if (torques.size() < 2 || std::abs(net) <= tolerated_share * largest || std::abs(net * rotation.speed()) <= noise)
    return;
  flow.settings.warn(fmt::format(
      "the torques on the walls should cancel, but sum to {:.3g}, and the largest is {:.3g}: refine the mesh", net,
      largest));
}

void FlowAudit::check_backflow() const {
  constexpr double tolerated_share = 0.1, at_rest = 1e-6;
  const Mesh& mesh = flow.mesh;
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    if (flow.patches[p] != PatchKind::outlet) continue;
    Vector<double, 3> sums{};  // What leaves, what enters, and the area.
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      const double flux = system.fluxes.convecting()[face];
      sums += mesh.face_area[face] * Vector<double, 3>{std::max(flux, 0.0), std::max(-flux, 0.0), 1};
    }
    parallel::sum(sums.entries);
    const double noise = at_rest * flow.fluid.density * system.problem().typical.speed * sums[2];
    if (sums[1] <= tolerated_share * sums[0] + noise) continue;
    if (flow.fluid.conductivity && !flow.boundaries[p].temperature) {
      flow.settings.warn(
          fmt::format("fluid enters through the outlet {}, which has no temperature, so it brings that "
                      "of the cells inside; give boundary.{}.temperature",
                      mesh.patches[p].name, mesh.patches[p].name));
    }
  }
}

void FlowAudit::check_radiation() const {
  const FlowProblem& problem = system.problem();
  if (!problem.layout.has_temperature) return;
  Extreme coldest;
  for (Index face = flow.mesh.interior_face_count;
       const ScalarCondition<double>& given : problem.scalar_conditions[0]) {
    const double surface = system.on_boundary(face).surface[problem.layout.temperature()];
    if (given.emission > 0) coldest.offer(-surface, surface, flow.mesh.face_centre[face]);
    ++face;
  }
  coldest.agree();
  if (coldest.score <= 0) return;
  flow.settings.warn(
      fmt::format("a radiating wall has a temperature of {:.6g} at {}; radiation needs absolute temperatures",
                  coldest.value, position_text(coldest.position)));
}

void FlowAudit::check_temperature() const {
  constexpr double tolerated_share = 0.03;
  const FlowProblem& problem = system.problem();
  if (!problem.layout.has_temperature || parallel::any(!problem.heating.empty())) return;
  const Mesh& mesh = flow.mesh;
  const int heat = problem.layout.temperature();
  Spread around;
  for (Index face = mesh.interior_face_count; const ScalarCondition<double>& given : problem.scalar_conditions[0]) {
    const double surface = system.on_boundary(face++).surface[heat];
    if (given.is_brought > 0) around.include(given.value);
    if (given.is_fixed + std::abs(given.flux) + given.transfer + given.emission > 0) around.include(surface);
  }
  around.agree();
  if (around.lowest > around.highest) return;
  Extreme worst;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double value = results.row(cell)[heat];
    worst.offer(std::max(value - around.highest, around.lowest - value), value, mesh.cell_centre[cell]);
  }
  worst.agree();
  if (worst.score <= tolerated_share * std::max(around.width(), problem.typical.temperature_change)) return;
  flow.settings.warn(
      fmt::format("T is {:.6g} at {}, outside the range on the boundary, {:.6g} to {:.6g}: that breaks the maximum "
                  "principle; refine or improve the mesh there",
                  worst.value, position_text(worst.position), around.lowest, around.highest));
}

std::optional<UnstableLayer> FlowAudit::unstable_layer() const {
  const FlowProblem& problem = system.problem();
  if (!problem.has_buoyancy) return std::nullopt;
  const Mesh& mesh = flow.mesh;
  const Fluid& fluid = problem.fluid;
  std::vector<Index> walls;
  for (Index p = 0; p < std::ssize(flow.patches); ++p) {
    if (is_wall(flow.patches[p])) walls.push_back(p);
  }
  std::vector<double> distance = wall_distance(mesh, walls);
  for (double& each : distance) each = std::min(each, problem.typical.length);
  const auto temperature = [&](Index cell) { return results.row(cell)[problem.layout.temperature()]; };
  return find_unstable_layer(mesh, std::move(distance), [&](Index cell) {
    // A porous layer overturns at a Darcy-Rayleigh number of 4π², and its drag is counted as a viscosity to match.
    const double darcy = problem.has_drag ? problem.drag[cell].viscous[0][0] * square(problem.typical.length) : 0;
    return Stratum{norm(problem.layout.velocity(results.row(cell))),
                   (1 + 39.5 / UnstableLayer::critical_rayleigh * darcy) * system.viscosity()[cell] / fluid.density,
                   problem.typical.conductivity / (fluid.density * fluid.specific_heat), problem.gravity[cell],
                   [&, cell](Index other) { return fluid.expansion * (temperature(other) - temperature(cell)); }};
  });
}

}  // namespace facet::incompressible
