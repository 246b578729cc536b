#include "common/rotation.hpp"

#include <fmt/core.h>

#include "facet/fv/scalar/flow.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/pieces.hpp"
#include "facet/mesh/triangles.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

constexpr Topic rotation_topic{"Rotating frames"};

const Setting<double> rotation_speed{rotation_topic, "rotation.speed", required,
                                     "Radians in unit time, anticlockwise as seen from the tip of the axis."};
const Setting<std::vector<double>> rotation_axis{rotation_topic, "rotation.axis", unset("z; x on an axisymmetric mesh"),
                                                 "The direction of the axis, as three numbers."};
const Setting<Point> rotation_origin{rotation_topic, "rotation.origin", unset("zero"), "A point on the axis."};
const Setting<std::string> rotation_region{rotation_topic, "rotation.region", unset("the whole mesh"),
                                           "The region that turns. Its boundary must be a surface of revolution."};

/// Directions and positions in a case or a mesh file are trusted to this share.
constexpr double alignment_tolerance = 1e-5;

/// A face is off a surface of revolution if its normal leans round the axis by this many radians more than the angle
/// that it subtends, which is what faceting explains. A patch is refused if the given share of its area is.
constexpr double most_lean = 0.15, most_leaning_area = 0.02;

/// The share of the frame's flux that must be diverted to keep it within the region, for a warning and a refusal.
/// Steps of size h on a circle of radius R divert about 1.3 h/R, and a square 0.36.
constexpr double doubtful_diversion = 0.15, most_diversion = 0.3;

/// A smaller `relative_divergence` of the frame's flux is round-off.
constexpr double frame_round_off = 1e-12;

/// The flux of Ω × r, which is linear, and so is integrated exactly at the centre of each plane part of the face.
double swept_volume(const Rotation& rotation, const Mesh& mesh, Index face) {
  const Point at_centre = rotation.velocity_at(mesh.face_centre[face]);
  double flux = mesh.face_area[face] * dot(at_centre, mesh.face_normal[face]);
  if (mesh.dimension < 3) return flux;
  for_each_triangle(mesh, face, [&](const Point& a, const Point& b, const Point& c) {
    flux += dot(cross(rotation.angular_velocity(), a + b + c), cross(b - a, c - a)) / 6;
  });
  return flux;
}

bool leans_round_axis(const Rotation& rotation, const Mesh& mesh, Index face) {
  const Point round = cross(rotation.axis(), mesh.face_centre[face] - rotation.origin());
  const double radius = norm(round);
  if (radius == 0) return false;
  double low = 0, high = 0;
  for (const Index vertex : mesh.face_vertices[face]) {
    const double arc = dot(mesh.points[vertex] - mesh.face_centre[face], round) / radius;
    low = std::min(low, arc), high = std::max(high, arc);
  }
  const double subtended = (high - low) / radius;
  return std::abs(dot(mesh.face_normal[face], round)) / radius > most_lean + subtended;
}

}  // namespace

const Setting<bool> rotating_wall{rotation_topic, "boundary.*.rotating", false,
                                  "Whether a wall turns with [rotation]."};

Rotation::Rotation(const Settings& settings, const Mesh& mesh, std::span<const PatchKind> patches)
    : settings_(settings), mesh_(mesh), speed_(settings.get(rotation_speed)) {
  read_axis();
  read_region();
  check_periodicity();
  const std::vector<Settings> boundaries = settings.boundaries(mesh);
  for (Index p = 0; p < std::ssize(patches); ++p) {
    patch_turns_.push_back(is_wall(patches[p]) && boundaries[p].get(rotating_wall));
    if (is_closed(patches[p]) && !mesh.axisymmetric) check_surface(boundaries[p], p, patches[p]);
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      turns_open_patch_ = turns_open_patch_ || (turns_cell(mesh.owner[face]) && patches[p] == PatchKind::open);
      if (turns_patch(p)) tip_speed_ = std::max(tip_speed_, norm(velocity_at(mesh.face_centre[face])));
    }
  }
  const bool turns_walls = std::ranges::count(patch_turns_, true) > 0;
  if (mesh.axisymmetric && !turns_walls) {
    settings.refuse(rotation_speed, "on an axisymmetric mesh this only turns walls, and none has rotating = true");
  }
  for (Index cell = 0; !turns_walls && cell < mesh.cell_count; ++cell) {
    if (turns_cell(cell)) tip_speed_ = std::max(tip_speed_, norm(velocity_at(mesh.cell_centre[cell])));
  }
  tip_speed_ = parallel::max(tip_speed_);
  turns_open_patch_ = parallel::any(turns_open_patch_);
  settings.record("rotation.tip_speed", tip_speed_);
  find_fluxes(patches);
}

void Rotation::read_axis() {
  if (mesh_.dimension == 1) settings_.refuse(rotation_speed, "a rotating frame needs a 2-D or 3-D mesh");
  const Point usual = mesh_.axisymmetric ? Point{1, 0, 0} : Point{0, 0, 1};
  const std::vector<double> given = settings_.get(rotation_axis, {usual.begin(), usual.end()});
  if (given.size() != 3) settings_.refuse(rotation_axis, "must have three components, on any mesh");
  axis_ = {given[0], given[1], given[2]};
  const double largest = std::max({std::abs(given[0]), std::abs(given[1]), std::abs(given[2])});
  if (largest == 0) settings_.refuse(rotation_axis, "must not be zero");
  for (double& component : axis_) component /= largest;
  axis_ = axis_ / norm(axis_);
  if (mesh_.dimension == 2 && norm(cross(axis_, usual)) != 0) {
    settings_.refuse(rotation_axis, mesh_.axisymmetric ? "an axisymmetric mesh can turn only about x"
                                                       : "a 2-D mesh can turn only about z");
  }
  origin_ = settings_.get(rotation_origin, Point{});
  if (mesh_.axisymmetric && origin_[1] != 0) settings_.refuse(rotation_origin, "must lie on the axis, y = 0");
}

void Rotation::read_region() {
  const std::optional<std::string> name = settings_.find(rotation_region);
  cell_turns_.assign(mesh_.cell_count_with_ghosts(), !mesh_.axisymmetric);
  if (!name) return;
  const auto region = std::ranges::find(mesh_.regions, *name) - mesh_.regions.begin();
  if (region == std::ssize(mesh_.regions)) {
    settings_.refuse(rotation_region, "the mesh has no region " + in_quotes(*name) + suggestion(*name, mesh_.regions));
  }
  if (!parallel::any(std::ranges::count(mesh_.cell_region, region) > 0)) {
    settings_.refuse(rotation_region, in_quotes(*name) + " has no cells of fluid");
  }
  for (std::size_t cell = 0; cell < cell_turns_.size(); ++cell) {
    if (mesh_.cell_region[cell] != region) cell_turns_[cell] = false;
  }
}

/// The image of a cell must move as the cell does.
void Rotation::check_periodicity() const {
  if (mesh_.periodic.empty()) return;
  std::vector<Point> motions(mesh_.cell_count_with_ghosts());
  const auto motion = [&](Index cell) { return cross(axis_, mesh_.cell_centre[cell] - origin_); };
  double fastest = 0, mismatch = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    motions[cell] = motion(cell);
    fastest = std::max(fastest, norm(motions[cell]));
  }
  mesh_.halo.exchange(motions);
  for (Index cell = mesh_.cell_count; cell < mesh_.cell_count_with_ghosts(); ++cell) {
    if (turns_cell(cell)) mismatch = std::max(mismatch, norm(motions[cell] - motion(cell)));
  }
  if (parallel::max(mismatch) > alignment_tolerance * parallel::max(fastest)) {
    settings_.refuse(rotation_speed,
                     "the periodic pairs do not suit this axis and origin: in what turns, each pair must be a turn "
                     "about the axis or a shift along it");
  }
}

/// A surface that moves past the mesh beside it must keep its shape as it does so.
void Rotation::check_surface(const Settings& settings, Index patch, PatchKind kind) const {
  Vector<double, 2> leaning_and_all{};
  Extreme largest;
  for (Index face = mesh_.patches[patch].begin; face < mesh_.patches[patch].end; ++face) {
    if (turns_cell(mesh_.owner[face]) == turns_patch(patch)) continue;
    const double area = mesh_.face_area[face];
    const bool leans = leans_round_axis(*this, mesh_, face);
    leaning_and_all += Vector<double, 2>{leans ? area : 0, area};
    if (leans) largest.offer(area, area, mesh_.face_centre[face]);
  }
  parallel::sum(leaning_and_all.entries);
  if (leaning_and_all[0] == 0) return;
  largest.agree();
  const char* where =
      turns_patch(patch) ? "turns outside rotation.region" : "is at rest in the rotating frame's region";
  const char* remedy = turns_patch(patch)            ? "let the region take it in"
                       : kind == PatchKind::symmetry ? "a plane of symmetry must be normal to the axis"
                                                     : "give it rotating = true, or keep rotation.region clear of it";
  const std::string cause =
      fmt::format("{} {}, but {:.2g} % of it is not a surface of revolution about the axis, as at {}; {}",
                  in_quotes(mesh_.patches[patch].name), where, 100 * leaning_and_all[0] / leaning_and_all[1],
                  position_text(largest.position), remedy);
  const Declaration& key =
      settings.has(rotating_wall) ? static_cast<const Declaration&>(rotating_wall) : rotation_speed;
  if (leaning_and_all[0] > most_leaning_area * leaning_and_all[1]) settings.refuse(key, cause);
  settings.warn(key, cause);
}

/// No flux passes the region's boundary or a wall at rest. Unless their faces are exactly surfaces of revolution, that
/// leaves a divergence in the cells beside them, which a projection takes out.
void Rotation::find_fluxes(std::span<const PatchKind> patches) {
  face_flux_.assign(mesh_.face_count, 0.0);
  for (Index face = 0; face < mesh_.face_count; ++face) {
    if (!turns_cell(mesh_.owner[face])) continue;
    const Index patch = mesh_.is_boundary(face) ? patch_holding(mesh_, face) : -1;
    const bool moves = patch < 0 ? turns_cell(mesh_.neighbour[face]) : turns_patch(patch) || !is_closed(patches[patch]);
    if (moves) face_flux_[face] = swept_volume(*this, mesh_, face);
  }
  if (relative_divergence(mesh_, face_flux_) < frame_round_off) return;

  const std::vector<double> exact = face_flux_;
  balance_boundary();
  if (!remove_divergence(mesh_, face_flux_, {})) {
    settings_.refuse(rotation_speed, "the frame's flux could not be made free of divergence on this mesh");
  }
  Vector<double, 2> diverted_and_all{};
  for (Index face = 0; face < mesh_.face_count; ++face) {
    const double share = face >= mesh_.local_face_count && !mesh_.is_boundary(face) ? 0.5 : 1;
    diverted_and_all += share * Vector<double, 2>{std::abs(face_flux_[face] - exact[face]), std::abs(exact[face])};
  }
  parallel::sum(diverted_and_all.entries);
  const double diversion = diverted_and_all[0] / diverted_and_all[1];
  settings_.record("rotation.diverted_share", diversion);
  if (diversion < doubtful_diversion) return;
  const std::string cause = fmt::format(
      "what turns is not bounded by a surface of revolution about the axis, or its steps are too coarse: {:.0f} % of "
      "the frame's flux has to be diverted",
      100 * diversion);
  const Declaration& key =
      settings_.has(rotation_region) ? static_cast<const Declaration&>(rotation_region) : rotation_speed;
  if (diversion > most_diversion) settings_.refuse(key, cause);
  settings_.warn(key, cause);
}

/// Where a blade meets a faceted casing, the boundary sweeps a little more volume one way than the other. Each face
/// gives up its share of that, so that the projection has a solution in every connected piece.
void Rotation::balance_boundary() {
  const ConnectedPieces pieces = find_connected_pieces(mesh_);
  std::vector<double> net(pieces.count()), gross(pieces.count());
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    net[pieces.of_cell[mesh_.owner[face]]] += face_flux_[face];
    gross[pieces.of_cell[mesh_.owner[face]]] += std::abs(face_flux_[face]);
  }
  parallel::sum(net);
  parallel::sum(gross);
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    const Index piece = pieces.of_cell[mesh_.owner[face]];
    if (gross[piece] > 0) face_flux_[face] -= std::abs(face_flux_[face]) * net[piece] / gross[piece];
  }
}

Point Rotation::wall_velocity(Index face) const {
  const Point velocity = velocity_at(mesh_.face_centre[face]), &normal = mesh_.face_normal[face];
  const double normal_speed = mesh_.face_area[face] > 0 ? face_flux_[face] / mesh_.face_area[face] : 0;
  return velocity + (normal_speed - dot(velocity, normal)) * normal;
}

bool Rotation::is_along_axis(const Point& direction) const {
  return speed_ == 0 || norm(cross(direction, axis_)) <= alignment_tolerance * norm(direction);
}

void Rotation::require_steady_stream(const Point& velocity) const {
  if (!turns_open_patch_ || is_along_axis(velocity)) return;
  settings_.refuse(rotation_speed,
                   "the free stream crosses the axis, so the far field that turns would see it go round; put the "
                   "rotor in a rotation.region that is clear of the far field");
}

void Rotation::require_steady_force(const Point& force, const std::string& name) const {
  if (is_along_axis(force)) return;
  if (!settings_.has(rotation_region)) {
    settings_.refuse(rotation_speed, name + " is not along the axis, so it would go round in the rotating frame");
  }
  settings_.warn(rotation_region,
                 name + " is not along the axis: it is held as the rotor sees it in this one position");
}

std::optional<Rotation> read_rotation(const Settings& settings, const Mesh& mesh, std::span<const PatchKind> patches) {
  if (settings.has_table("rotation")) return Rotation(settings, mesh, patches);
  for (const std::string& name : settings.names(rotating_wall)) {
    const Settings wall = settings.within(name);
    if (wall.has(rotating_wall)) wall.refuse(rotating_wall, "this needs a [rotation] with a speed");
  }
  return std::nullopt;
}

void refuse_rotation(const Settings& settings, const std::string& cause) { settings.refuse(rotation_speed, cause); }

}  // namespace facet
