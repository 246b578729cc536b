#include "incompressible/audit.hpp"

#include <fmt/core.h>

#include "common/turbulence/wall_audit.hpp"
#include "facet/mesh/wall_distance.hpp"
#include "facet/run/text.hpp"
#include "incompressible/magnitudes.hpp"

namespace facet::incompressible {

void FlowAudit::check_wall_resolution() const {
  if (!flow.fluid.turbulence.is_on()) return;
  const Mesh& mesh = flow.mesh;
  turbulence::WallAudit walls(flow.fluid.turbulence);
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    if (flow.patches[patch_holding(mesh, face)] != PatchKind::wall) continue;
    const double depth = dot(mesh.face_centre[face] - mesh.cell_centre[mesh.owner[face]], mesh.face_normal[face]);
    walls.add(mesh.face_area[face], mesh.face_centre[face], depth, results.surface().y_plus(face),
              system.problem().roughness[face - mesh.interior_face_count]);
  }
  walls.report(flow.settings, "fluid");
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
