// How a `FlowCase` turns its boundaries into the conditions of their faces.
#include <array>
#include <utility>

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/patches.hpp"
#include "incompressible/flow_case.hpp"
#include "incompressible/turbulence_model.hpp"

namespace facet::incompressible {
namespace {

/// A short step along a face, from its centre. In 3-D there are two, at right angles.
Point step_along(const Mesh& mesh, Index face, int direction) {
  constexpr double share_of_width = 0.1;
  const Point& n = mesh.face_normal[face];
  const Point first = cross(n, std::abs(n[2]) < 0.5 ? Point{0, 0, 1} : Point{1, 0, 0});
  double radius = 0;
  for (const Index vertex : mesh.face_vertices[face])
    radius = std::max(radius, norm(mesh.points[vertex] - mesh.face_centre[face]));
  const double width = mesh.dimension == 2 ? radius : mesh.face_area[face] / (4 * radius);
  return share_of_width * width / norm(first) * (direction == 1 ? first : cross(n, first));
}

/// Adds each face's `FlowCondition::transposed_strain`, by central differences. The cells' gradients are only of first
/// order there, and would cost an order in the flow behind an inlet.
void add_transposed_strains(const Mesh& mesh, const Patch& faces, const VectorValue& velocity, double time,
                            std::span<FlowCondition<double>> rows) {
  for (int direction = 1; direction < mesh.dimension; ++direction) {
    std::vector<Point> points;
    for (Index face = faces.begin; face < faces.end; ++face) {
      const Point step = step_along(mesh, face, direction);
      points.insert(points.end(), {mesh.face_centre[face] - step, mesh.face_centre[face] + step});
    }
    std::vector<Point> velocities(points.size());
    velocity.evaluate(points, time, {}, velocities);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Point &n = mesh.face_normal[faces.begin + i], step = points[2 * i + 1] - points[2 * i];
      const Point change = velocities[2 * i + 1] - velocities[2 * i];
      const Point strain = (dot(change, n) * step - dot(change, step) * n) / dot(step, step);
      if (std::isfinite(norm(strain))) rows[i].transposed_strain += strain;
    }
  }
}

}  // namespace

void FlowCase::write_boundary(double time, bool all, FlowProblem& problem) const {
  const bool flows_vary = std::ranges::any_of(boundaries, &FlowBoundary::flow_depends_on_time);
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    if (!all && !boundaries[p].depends_on_time() && !(flows_vary && !is_closed(patches[p]))) continue;
    const std::span flows = rows_of(problem.flow_conditions, mesh, p);
    write_flow(p, time, flows);
    for (FlowCondition<double>& flow : flows) flow.pressure -= problem.pressure_level;
    if (problem.layout.has_temperature) write_temperature(p, time, problem);
    write_turbulence(p, time, problem);
  }
  if (compartments && (all || flows_vary)) compartments->balance_flows(boundaries, problem);
}

void FlowCase::write_flow(std::size_t patch, double time, std::span<FlowCondition<double>> rows) const {
  constexpr double least_entering_share = 1e-6, largest_crossing_share = 0.2;
  const FlowBoundary& boundary = boundaries[patch];
  const Patch& faces = mesh.patches[patch];
  const std::span centres = face_centres(mesh, faces);
  const bool takes_stream = !is_closed(boundary.kind) && !boundary.pressure && !boundary.mass_flow;
  const std::vector<Point> velocities =
      boundary.velocity.value_or(VectorValue(takes_stream && stream ? stream->velocity() : Point{})).at(centres, time);
  const std::vector<double> pressures = boundary.pressure.value_or(ScalarValue()).at(centres, time);
  const std::vector<double> flows = boundary.mass_flow.value_or(ScalarValue()).at(centres, time);
  const double flow_per_speed = boundary.mass_flow ? fluid.density * total_area(mesh, faces) : 1;

  const bool turns = rotation && rotation->turns_patch(static_cast<Index>(patch));
  std::array<double, 2> largest{};  // Of a wall's speed, and of its part across the wall.
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Index face = faces.begin + static_cast<Index>(i);
    const Point& n = mesh.face_normal[face];
    const double across = dot(velocities[i], n);
    rows[i] = {velocities[i] - flows[i] / flow_per_speed * n, pressures[i], boundary.pressure ? 1.0 : 0.0};
    if (boundary.kind == PatchKind::open && across > -least_entering_share * norm(velocities[i])) rows[i].is_open = 1;
    if (!is_wall(boundary.kind)) continue;
    rows[i].velocity = turns ? rotation->wall_velocity(face) : velocities[i] - across * n;
    if (turns && !mesh.axisymmetric) rows[i].transposed_strain = cross(n, rotation->angular_velocity());
    largest = {std::max(largest[0], norm(velocities[i])), std::max(largest[1], std::abs(across))};
  }
  if (!boundary.velocity) return;
  if (boundary.velocity->depends_on_position()) add_transposed_strains(mesh, faces, *boundary.velocity, time, rows);
  parallel::max(largest);
  if (largest[1] > largest_crossing_share * largest[0]) {
    settings.warn(boundary.velocity->place() + ": the part of this that crosses the wall " + faces.name +
                  " is left out; for suction or blowing, use an inlet");
  }
}

void FlowCase::write_temperature(std::size_t patch, double time, FlowProblem& problem) const {
  const FlowBoundary& boundary = boundaries[patch];
  const std::span centres = face_centres(mesh, mesh.patches[patch]);
  const std::span rows = rows_of(problem.scalar_conditions[0], mesh, patch);
  const auto write = [&](const ScalarValue& value, double ScalarCondition<double>::*member, double factor = 1) {
    for (std::size_t i = 0; const double each : value.at(centres, time)) rows[i++].*member = factor * each;
  };
  using Condition = ScalarCondition<double>;
  if (const std::optional<WallExchange>& exchange = boundary.exchange) {
    write(exchange->ambient, &Condition::value);
    write(exchange->transfer_coefficient, &Condition::transfer);
    write(exchange->emissivity, &Condition::emission, exchange->stefan_boltzmann);
    write(exchange->surroundings, &Condition::surroundings);
  }
  if (!boundary.temperature) return;
  write(*boundary.temperature, &Condition::value);
  for (std::size_t i = 0; const FlowCondition<double>& flow : rows_of(problem.flow_conditions, mesh, patch)) {
    rows[i].is_brought = is_closed(boundary.kind) ? 0 : 1;
    rows[i++].is_fixed = 1 - flow.is_open;
  }
}

void FlowCase::write_turbulence(std::size_t patch, double time, FlowProblem& problem) const {
  with_turbulence_model(problem, [&]<turbulence::Model Model>(const Model& model) {
    const std::span flows = rows_of(problem.flow_conditions, mesh, patch);
    const bool is_open = !is_closed(patches[patch]);
    const std::vector<double> given = boundaries[patch].turbulence.at(face_centres(mesh, mesh.patches[patch]), time);
    for (std::size_t i = 0; i < flows.size(); ++i) {
      const double speed = boundaries[patch].pressure ? problem.typical.speed : norm(flows[i].velocity);
      const auto row = read_row<Vector<double, Model::size>>(given, static_cast<Index>(i));
      const auto values = is_open ? model.entering(row, speed, model.reference.nu) : model.on_wall(row);
      const bool is_held_by_wall = patches[patch] == PatchKind::wall && !Model::needs_wall_cells;
      for (int k = 0; k < Model::size; ++k) {
        auto& conditions = problem.scalar_conditions[problem.layout.scalar_count() - Model::size + k];
        rows_of(conditions, mesh, patch)[i] = {.value = values[k],
                                               .is_fixed = is_open ? 1 - flows[i].is_open : (is_held_by_wall ? 1 : 0),
                                               .is_brought = is_open ? 1.0 : 0.0};
      }
    }
  });
}

}  // namespace facet::incompressible
