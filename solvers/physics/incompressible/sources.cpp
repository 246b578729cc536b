#include "incompressible/sources.hpp"

#include "common/gravity.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::incompressible {
namespace {

const Setting<VectorValue> momentum{topic,      "source.momentum",  unset("none"), "A force per unit volume.",
                                    any_number, {.may_swirl = true}};
const Setting<ScalarValue> energy{topic,         "source.energy",
                                  unset("none"), "Heat released in the fluid, per unit volume and time.",
                                  any_number,    {.unknown = "T"}};
const Setting<Point> mean_velocity{topic, "source.mean_velocity", unset("none"),
                                   "The mean over the fluid's volume, along a periodic direction. The uniform force "
                                   "that keeps it is found, and reported as driving_force."};
const Setting<MatrixValue> permeability{topic, "porous.*.permeability", unset("no viscous drag"),
                                        "K, in a region's force per unit volume: -mu u/K - C rho |u| u/2.", positive};
const Setting<MatrixValue> inertial{topic, "porous.*.inertial", unset("none"), "C in that force, per unit length.",
                                    at_least(0)};

/// A matrix of a 2-D mesh is given the mean of its diagonal round the axis.
Tensor completed(Tensor matrix, const Mesh& mesh) {
  if (mesh.dimension == 2) matrix[2][2] = 0.5 * (matrix[0][0] + matrix[1][1]);
  return matrix;
}

Tensor inverse_of_symmetric(const Tensor& m) {
  return Tensor{cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])} / dot(m[0], cross(m[1], m[2]));
}

}  // namespace

FlowSources::FlowSources(const Settings& settings, const Mesh& mesh, const Fluid& fluid)
    : settings_(settings), mesh_(mesh) {
  const auto warn = [settings](const std::string& message) { settings.warn(message); };
  require_temperature(settings, fluid, {&energy});
  if (settings.has(momentum)) force_.emplace(settings.get(momentum), Elements::cells(mesh), warn);
  if (settings.has(energy)) heating_.emplace(settings.get(energy), Elements::cells(mesh), warn);
  if (const auto g = given_gravity(settings); g && fluid.expansion != 0) gravity_.emplace(*g, Elements::cells(mesh));
  if (gravity_ && mesh.axisymmetric && gravity_->value().is_constant() && gravity_->value().constant()[1] != 0) {
    settings.warn(gravity_->value().place() +
                  ": the axis of an axisymmetric mesh is x, so this pulls towards it or away, all round");
  }
  read_mean_velocity();
  read_porous_zones();
}

void FlowSources::read_mean_velocity() {
  mean_velocity_ = settings_.find(mean_velocity);
  if (!mean_velocity_) return;
  if (force_) settings_.refuse(mean_velocity, "give this or source.momentum, not both");
  if (norm(*mean_velocity_) == 0) settings_.refuse(mean_velocity, "must not be zero");
  // What is left of it, once its parts along the periodic directions are taken off.
  Point rest = *mean_velocity_;
  std::vector<Point> directions;
  for (const Motion& seam : mesh_.periodic) {
    if (seam.rotation[0][0] + seam.rotation[1][1] + seam.rotation[2][2] < 3 - 1e-10) continue;
    Point along = seam.shift;
    for (const Point& earlier : directions) along -= dot(along, earlier) * earlier;
    if (norm(along) < 1e-6 * norm(seam.shift)) continue;
    directions.push_back(along / norm(along));
    rest -= dot(rest, directions.back()) * directions.back();
  }
  if (norm(rest) > 1e-4 * norm(*mean_velocity_))
    settings_.refuse(mean_velocity, "must lie along a direction in which mesh.periodic repeats the mesh");
}

void FlowSources::read_porous_zones() {
  if (!settings_.has_table("porous")) return;
  const std::vector<Settings> regions = settings_.regions(mesh_, "porous");
  for (Index region = 0; region < std::ssize(regions); ++region) {
    PorousZone zone{region, regions[region].find(permeability), regions[region].find(inertial)};
    if (zone.permeability || zone.inertial) {
      porous_.push_back(std::move(zone));
    } else if (std::ranges::count(settings_.names(permeability), mesh_.regions[region]) > 0) {
      regions[region].refuse(permeability, "a porous zone needs this, or inertial");
    }
  }
}

GivenValues FlowSources::values() const {
  GivenValues all;
  if (heating_) all.scalars.push_back(heating_->value());
  if (force_) all.vectors.push_back(force_->value());
  if (gravity_) all.vectors.push_back(gravity_->value());
  return all;
}

/// For each cell and ghost, 1 if it has a force. Empty unless the force ends in a jump.
std::vector<double> FlowSources::forced_cells() {
  constexpr double least_jump = 0.3;
  if (!force_ || !force_->value().depends_on_position()) return {};
  std::vector<double> sizes;
  for (const Point& force : force_->at(0)) sizes.push_back(norm(force));
  const double largest = parallel::max(sizes.empty() ? 0 : std::ranges::max(sizes));
  sizes.resize(mesh_.cell_count_with_ghosts());
  mesh_.halo.exchange(sizes, 1);
  bool jumps = false;
  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const auto [low, high] = std::minmax(sizes[mesh_.owner[face]], sizes[mesh_.neighbour[face]]);
    jumps = jumps || (low == 0 && high > least_jump * largest);
  }
  if (!parallel::any(jumps)) return {};
  for (double& size : sizes) size = size > 0 ? 1 : 0;
  return sizes;
}

void FlowSources::describe(FlowProblem& problem) {
  problem.has_force = force_.has_value();
  problem.has_buoyancy = gravity_.has_value();
  problem.has_drag = !porous_.empty();
  problem.mean_velocity = mean_velocity_;
  if (heating_ && heating_->value().depends_on_unknown()) problem.heating_law = heating_->value();

  const std::vector<double> forced = forced_cells();
  if (forced.empty() && porous_.empty()) return;
  for (Index cell = 0; cell < mesh_.cell_count_with_ghosts(); ++cell) {
    const Index region = mesh_.cell_region[cell];
    const bool is_porous = std::ranges::count(porous_, region, &PorousZone::region) > 0;
    problem.zone.push_back(is_porous ? 2 + region : forced.empty() ? 0 : static_cast<Index>(forced[cell]));
  }
}

void FlowSources::write(const StepSpan& span, bool all, FlowProblem& problem) {
  const auto is_due = [&](const auto& means) { return means && (all || means->value().depends_on_time()); };
  if (is_due(force_)) problem.force = span.rate_of(*force_);
  if (is_due(gravity_)) problem.gravity = span.rate_of(*gravity_);
  if (is_due(heating_) && !problem.heating_law) problem.heating = span.rate_of(*heating_);
  for (const PorousZone& zone : porous_) {
    const auto varies = [](const std::optional<MatrixValue>& value) { return value && value->depends_on_time(); };
    if (all || varies(zone.permeability) || varies(zone.inertial)) write_drag(zone, span.time + span.length, problem);
  }
}

void FlowSources::write_drag(const PorousZone& zone, double time, FlowProblem& problem) const {
  problem.drag.resize(mesh_.cell_count);
  std::vector<Index> cells;
  std::vector<Point> centres;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    if (mesh_.cell_region[cell] != zone.region) continue;
    cells.push_back(cell);
    centres.push_back(mesh_.cell_centre[cell]);
  }
  const auto values = [&](const std::optional<MatrixValue>& value) {
    return value ? value->at(centres, time) : std::vector<Tensor>();
  };
  for (std::size_t i = 0; const Tensor& each : values(zone.permeability))
    problem.drag[cells[i++]].viscous = inverse_of_symmetric(completed(each, mesh_));
  for (std::size_t i = 0; const Tensor& each : values(zone.inertial))
    problem.drag[cells[i++]].inertial = completed(each, mesh_);
}

}  // namespace facet::incompressible
