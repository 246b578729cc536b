#include "gas/audit.hpp"

#include <fmt/core.h>

#include "common/turbulence/wall_audit.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/text.hpp"
#include "gas/boundary_data.hpp"

namespace facet {
namespace {

using Type = GasBoundary::Type;

/// Calls `visit(boundary, face)` for each of this rank's boundary faces.
template <std::invocable<GasBoundary, Index> Visit>
void for_faces(const Mesh& mesh, std::span<const GasBoundary> boundaries, Visit visit) {
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) visit(boundaries[p], face);
  }
}

}  // namespace

GasRow GasAudit::given(Index face) const { return given_on(system.mesh(), model, system.data().boundary, face); }

void GasAudit::check_given_flows() const {
  constexpr double tolerated_by_state = 0.05, tolerated_by_outlet = 1e-3, least_inflow = 0.05;
  const Mesh& mesh = system.mesh();
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    const Type type = boundaries[p].type;
    const Patch& patch = mesh.patches[p];
    Vector<double, 4> sums{};  // The flows asked for and passed, that along the faces too, and the supersonic faces.
    for (Index face = patch.begin; face < patch.end; ++face) {
      const Point& n = mesh.face_normal[face];
      const double passed = system.on_boundary(face).convective[0], area = mesh.face_area[face];
      if (type == Type::mass_flow_outlet) {
        sums += {area * MassFlowOutlet<>::of(given(face)).mass_flux, area * passed, 0, 0};
      } else if (type == Type::state) {
        const GasState w = given_state(given(face));
        sums[2] += area * w.rho * norm(w.v);
        if (dot(w.v, n) < 0) sums += {-area * w.rho * dot(w.v, n), -area * passed, 0, 0};
      } else if (type == Type::velocity_inlet) {
        if (-dot(VelocityInlet<>::of(given(face)).velocity, n) > model.sound_speed(results.on_face(face))) sums[3] += 1;
      }
    }
    parallel::sum(sums.entries);
    const double miss = std::abs(sums[1] - sums[0]);
    if (type == Type::state && sums[0] > least_inflow * sums[2] && miss > tolerated_by_state * sums[0]) {
      settings.warn(
          fmt::format("the state on {} lets in a mass flow of {:.4g}, where its own is {:.4g}: below the speed "
                      "of sound a state is not met exactly; an \"inlet\" with a velocity or a mass_flow is",
                      patch.name, sums[1], sums[0]));
    }
    if (type == Type::mass_flow_outlet && sums[0] > 0 && miss > tolerated_by_outlet * sums[0]) {
      settings.warn(fmt::format("the outlet {} is choked, and passes a mass flow of {:.4g} in place of {:.4g}",
                                patch.name, sums[1], sums[0]));
    }
    if (sums[3] > 0) {
      settings.warn(fmt::format(
          "gas enters the inlet {} faster than sound, so nothing sets its pressure; use a \"state\"", patch.name));
    }
  }
}

void GasAudit::check_wall_resolution() const {
  if (!model.turbulence.is_on()) return;
  const Mesh& mesh = system.mesh();
  turbulence::WallAudit walls(mesh, model.turbulence);
  for_faces(mesh, boundaries, [&](const GasBoundary& boundary, Index face) {
    if (!boundary.is_no_slip()) return;
    walls.add(face, results.y_plus(face), roughness_on(mesh, model, system.data().boundary, face));
  });
  walls.report(settings, "gas");
}

void GasAudit::check_hydrostatic_patches(const Point& g, double density, double speed) const {
  constexpr double of_dynamic_pressure = 0.05, nearly_uniform = 0.1, round_off = 1e-12;
  constexpr double none = std::numeric_limits<double>::lowest();
  const Mesh& mesh = system.mesh();
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    const bool has_state = boundaries[p].has_state();
    if (!has_state && boundaries[p].type != Type::outlet) continue;
    Vector<double, 4> most{none, none, none, none};
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      const double pressure = has_state ? given_state(given(face)).p : PressureOutlet<>::of(given(face)).pressure;
      const double weight = density * dot(g, mesh.face_centre[face]);
      most = {std::max(most[0], pressure), std::max(most[1], -pressure), std::max(most[2], weight),
              std::max(most[3], -weight)};
    }
    parallel::max(most.entries);
    if (most[0] == none) continue;
    const double weight = most[2] + most[3], dynamic_pressure = 0.5 * density * square(speed);
    if (most[0] + most[1] > nearly_uniform * weight ||
        weight <= of_dynamic_pressure * dynamic_pressure + round_off * most[0])
      continue;
    settings.warn(
        fmt::format("the pressure on {} is uniform, but gravity changes that of the gas by {:.3g} over its height, "
                    "beside a dynamic "
                    "pressure of {:.3g}: that drives a flow of its own; use a \"state\" or an \"outlet\" whose "
                    "pressure is a formula of height",
                    mesh.patches[p].name, weight, dynamic_pressure));
    return;
  }
}

void GasAudit::check_temperature(const Vector<double, 2>& range, std::span<const double> w) const {
  constexpr double tolerated_factor = 2;
  const Mesh& mesh = system.mesh();
  Extreme worst;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double temperature = model.temperature(model.state_of(&w[std::size_t(model.size()) * cell]));
    worst.offer(std::max(range[0] / temperature, temperature / range[1]), temperature, mesh.cell_centre[cell]);
  }
  worst.agree();
  if (worst.score <= tolerated_factor) return;
  settings.warn(fmt::format(
      "the temperature is {:.5g} at {}, and the initial and boundary values are from {:.5g} to {:.5g}: that "
      "cannot be physical in a subsonic flow with no heating",
      worst.value, position_text(worst.position), range[0], range[1]));
}

void GasAudit::check_mach_number(double highest) const {
  constexpr double at_rest = 1e-9, too_slow = 0.03;
  if (highest < at_rest || highest > too_slow || model.dimension == 1) return;
  settings.warn(
      fmt::format("the Mach number is at most {:.2g}, and this flux damps so slow a flow far too much; leave "
                  "numerics.flux out, or use \"ausm+up\"",
                  highest));
}

/// Viscosity may carry energy towards a wall: a laminar layer recovers about √Pr of the dynamic temperature, and
/// Couette flow all of Pr.
void GasAudit::check_wall_temperature() const {
  constexpr double tolerated_of_dynamic = 0.3, tolerated_of_total = 1e-3;
  const Mesh& mesh = system.mesh();
  Vector<double, 4> most{};  // The total and the dynamic temperature that the boundary brings, and any other heating.
  Extreme hottest;
  for_faces(mesh, boundaries, [&](const GasBoundary& boundary, Index face) {
    const GasState w = results.on_face(face);
    const double temperature = model.temperature(w), dynamic = 0.5 * dot(w.v, w.v) / model.gas.cp();
    const bool is_heated = boundary.type == Type::wall && HeatFluxWall<>::of(given(face)).heat_flux > 0;
    const bool moves = boundary.is_no_slip() && norm(w.v) > 0;
    if (boundary.conducts_heat() || (!boundary.is_closed() && system.on_boundary(face).convective[0] < 0)) {
      most[0] = std::max(most[0], temperature + dynamic);
    } else if (boundary.is_wall()) {
      hottest.offer(temperature, temperature, mesh.face_centre[face]);
    }
    most = {most[0], std::max(most[1], dynamic), is_heated || moves ? 1 : most[2], 0};
  });
  parallel::max(most.entries);
  hottest.agree();
  const double recovery = model.transport ? std::max(model.transport->prandtl - 1, 0.0) : 0;
  const double excess = (tolerated_of_dynamic + recovery) * most[1] + tolerated_of_total * most[0];
  if (most[0] == 0 || most[2] > 0 || hottest.value <= most[0] + excess) return;
  settings.warn(
      fmt::format("an adiabatic wall is at T = {:.5g} at {}, well above the total temperature, {:.5g}: that "
                  "cannot be physical; refine the mesh there",
                  hottest.value, position_text(hottest.position), most[0]));
}

}  // namespace facet
