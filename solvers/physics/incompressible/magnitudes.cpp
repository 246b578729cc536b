#include "incompressible/magnitudes.hpp"

#include <array>

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "incompressible/turbulence_model.hpp"

namespace facet::incompressible {
namespace {

struct DomainSize {
  double volume = 0, diagonal = 0;
  double gap = 0;      ///< Between the walls: twice the volume over their area, and no more than the diagonal.
  double spacing = 0;  ///< Of the cells, if all were alike.
};

DomainSize size_of(const Mesh& mesh, const FlowProblem& problem) {
  std::array<double, 3> sums{};  // The volume, the walls' area, and the volume before any revolution.
  std::array<Spread, 3> box;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    sums[0] += mesh.cell_volume[cell];
    sums[2] += planar_volume(mesh, cell);
  }
  for (const Point& point : mesh.points) {
    for (int i = 0; i < 3; ++i) box[i].include(point[i]);
  }
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    if (problem.patches[patch_holding(mesh, face)] == PatchKind::wall) sums[1] += mesh.face_area[face];
  }
  parallel::sum(sums);
  for (Spread& side : box) side.agree();
  const double diagonal = norm(Point{box[0].width(), box[1].width(), box[2].width()});
  return {sums[0], diagonal, 2 * sums[0] < diagonal * sums[1] ? 2 * sums[0] / sums[1] : diagonal,
          std::pow(sums[2] / static_cast<double>(mesh.global_cell_count), 1.0 / mesh.dimension)};
}

/// Over the volume, at one temperature and shear rate.
double mean_of(const ScalarValue& property, const Mesh& mesh, double temperature, double shear_rate) {
  const Point anywhere{};
  const std::span points = property.depends_on_position() ? owned_centres(mesh) : std::span(&anywhere, 1);
  std::vector<double> arguments(points.size(), temperature);
  arguments.resize(2 * points.size(), shear_rate);
  const std::vector<double> values = property.at(points, 0, arguments);
  if (!property.depends_on_position()) return values[0];
  std::array<double, 2> sums{};
  for (Index cell = 0; cell < mesh.cell_count; ++cell)
    sums = {sums[0] + mesh.cell_volume[cell] * values[cell], sums[1] + mesh.cell_volume[cell]};
  parallel::sum(sums);
  return sums[0] / sums[1];
}

/// The speed at which `viscous` u + `inertial` u² balances a force.
double terminal_speed(double force, double viscous, double inertial) {
  return 2 * force / (viscous + std::sqrt(viscous * viscous + 4 * inertial * force));
}

}  // namespace

void Spread::agree() { *this = {parallel::min(lowest), parallel::max(highest)}; }

void Drives::include(const FlowProblem& problem) {
  std::array<double, 4> sums{};  // The heat, the volume, and the two drags times the volume.
  for (Index row = 0; row < mesh_.boundary_face_count(); ++row) {
    const FlowCondition<double>& flow = problem.flow_conditions[row];
    speed_ = std::max(speed_, norm(flow.velocity));
    if (flow.is_open > 0) pressures_.include(flow.pressure);
    if (!problem.layout.has_temperature) continue;
    const ScalarCondition<double>& given = problem.scalar_conditions[0][row];
    if (given.is_fixed + given.is_brought + given.transfer > 0) temperatures.include(given.value);
    if (given.emission > 0) temperatures.include(given.surroundings);
    sums[0] += mesh_.face_area[mesh_.interior_face_count + row] * std::abs(given.flux);
  }
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double volume = mesh_.cell_volume[cell];
    sums[1] += volume;
    if (problem.has_frame) frame_speed_ = std::max(frame_speed_, norm(problem.frame_velocity[cell]));
    if (!problem.heating.empty()) sums[0] += volume * std::abs(problem.heating[cell]);
    if (problem.has_force) force_ = std::max(force_, norm(problem.force[cell]));
    if (problem.has_buoyancy) gravity_ = std::max(gravity_, norm(problem.gravity[cell]));
    if (!problem.has_drag) continue;
    const auto least = [](const Tensor& m) { return std::min({m[0][0], m[1][1], m[2][2]}); };
    sums[2] += volume * least(problem.drag[cell].viscous);
    sums[3] += volume * least(problem.drag[cell].inertial);
  }
  parallel::sum(sums);
  heat = std::max(heat, sums[0]);
  viscous_drag_ = sums[2] / sums[1];
  inertial_drag_ = sums[3] / sums[1];
  speed_ = parallel::max(std::max(speed_, norm(problem.mean_velocity.value_or(Point{}))));
  frame_speed_ = parallel::max(frame_speed_);
  force_ = parallel::max(force_);
  gravity_ = parallel::max(gravity_);
  pressures_.agree();
  temperatures.agree();
}

Magnitudes Drives::magnitudes(const FlowProblem& problem, std::span<const double> initial) const {
  constexpr int rounds = 200;
  constexpr double duct_friction = 0.005, buoyant_friction = 10;  // The drag, over ρu²/gap, at a high Reynolds number.
  constexpr double least_share_of_frame = 0.02;  // Fluid at rest moves in a frame. A far field may lie at 50 radii.
  constexpr double stanton = 0.01;
  constexpr double far_faster = 3;  // An initial velocity counts only then, so that a steady answer is its own.
  const Layout& layout = problem.layout;
  const Fluid& fluid = problem.fluid;
  const DomainSize size = size_of(mesh_, problem);
  double initial_speed = 0;
  Spread all = temperatures;
  for (std::size_t row = 0; row < initial.size(); row += layout.size()) {
    initial_speed = std::max(initial_speed, norm(layout.velocity(&initial[row])));
    if (layout.has_temperature) all.include(initial[row + layout.temperature()]);
  }
  initial_speed = parallel::max(initial_speed);
  all.agree();

  Magnitudes typical{.speed = std::max(speed_, initial_speed), .length = size.gap};
  if (layout.has_temperature) {
    typical.temperature = 0.5 * (all.lowest + all.highest);
    typical.conductivity = mean_of(*fluid.conductivity, mesh_, typical.temperature, 0);
  }
  const double all_heat =
      heat +
      (problem.heating_law ? size.volume * std::abs(mean_of(*problem.heating_law, mesh_, typical.temperature, 0)) : 0);
  // The viscosity and the heating depend on the speed that they lead to.
  for (int round = 0; round < rounds; ++round) {
    const double shear_rate = typical.speed > 0 ? typical.shear_rate() : 1;
    if (round == 0 || fluid.viscosity.depends_on_unknown())
      typical.viscosity = mean_of(fluid.viscosity, mesh_, typical.temperature, shear_rate);
    const double cooling =
        (4 * typical.conductivity / size.gap + stanton * fluid.density * fluid.specific_heat * typical.speed) *
        size.volume / size.gap;
    typical.temperature_change = std::max(all.width(), all_heat > 0 ? all_heat / cooling : 0);
    const auto driven_by = [&](double force, double friction) {
      return terminal_speed(force, typical.viscosity * (12 / square(size.gap) + viscous_drag_),
                            fluid.density * (friction + 0.5 * inertial_drag_));
    };
    const double buoyancy = fluid.density * std::abs(fluid.expansion) * gravity_ * typical.temperature_change;
    double speed =
        std::max({speed_, driven_by(force_, duct_friction / size.gap),
                  driven_by(pressures_.width() / size.diagonal, duct_friction / size.gap + 0.5 / size.diagonal),
                  driven_by(buoyancy, buoyant_friction / size.diagonal)});
    if (initial_speed > far_faster * speed) speed = initial_speed;
    typical.is_driven = speed > 0 && (!layout.has_temperature || typical.temperature_change > 0);
    speed = std::max(speed, least_share_of_frame * frame_speed_);
    if (speed == 0) speed = typical.viscosity / (fluid.density * size.gap);
    const bool has_settled = round > 0 && std::abs(speed / typical.speed - 1) < 1e-3;
    typical.speed = round == 0 || speed == speed_ ? speed : std::sqrt(speed * typical.speed);
    if (has_settled) break;
  }
  // A uniform temperature needs some scale too, and one well above its round-off.
  constexpr double round_off = 1e-12, share_if_uniform = 1e-2;
  const double level = typical.temperature != 0 ? std::abs(typical.temperature) : 1;
  if (typical.temperature_change <= round_off * std::abs(typical.temperature))
    typical.temperature_change = share_if_uniform * level;
  return typical;
}

Scales scales_of(const Mesh& mesh, const FlowProblem& problem) {
  const Magnitudes& typical = problem.typical;
  const double spacing = size_of(mesh, problem).spacing, mass = problem.fluid.density * typical.speed;
  double drag = 0;
  for (const Drag<double>& each : problem.drag) {
    for (int i = 0; i < mesh.dimension; ++i)
      drag = std::max(drag, typical.viscosity * each.viscous[i][i] + 0.5 * mass * each.inertial[i][i]);
  }
  const double stress = (mass + typical.viscosity / spacing + parallel::max(drag) * spacing) * typical.speed;
  Scales scales{{stress}, {mass}};
  const auto add = [&](double unknown, double flux) {
    scales.unknowns.push_back(unknown);
    scales.fluxes.push_back(flux);
  };
  for (int i = 0; i < problem.layout.components; ++i) add(typical.speed, stress);
  if (problem.layout.has_temperature) {
    add(typical.temperature_change,
        (mass * problem.fluid.specific_heat + typical.conductivity / spacing) * typical.temperature_change);
  }
  with_turbulence_model(problem, [&](const auto& model) {
    for (int k = 0; k < model.size; ++k) add(model.typical()[k], mass * model.typical_in_fluxes()[k]);
  });
  return scales;
}

}  // namespace facet::incompressible
