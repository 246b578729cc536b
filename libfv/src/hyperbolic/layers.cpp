#include "hyperbolic/layers.hpp"

#include <algorithm>

#include "facet/mesh/parallel.hpp"

namespace facet::detail {
namespace {

/// A cell is in a layer if two of its faces have nearly all of its area. A simplex has no two that are parallel.
Point across_layer(const Mesh& mesh, Index cell) {
  constexpr double least_share = 0.87;
  const auto faces = mesh.cell_faces[cell];
  if (mesh.dimension == 1 || std::ssize(faces) <= mesh.dimension + 1) return {};
  const auto area = [&](Index face) { return planar_area(mesh, face); };
  const Point& axis = mesh.face_normal[*std::ranges::max_element(faces, {}, area)];
  Point sum{};
  double total = 0;
  for (const Index face : faces) {
    const double alignment = dot(mesh.face_normal[face], axis);
    if (std::abs(alignment) > 0.9) sum += std::copysign(area(face), alignment) * mesh.face_normal[face];
    total += area(face);
  }
  return norm(sum) > least_share * total ? 2 * planar_volume(mesh, cell) / dot(sum, sum) * sum : Point{};
}

}  // namespace

Layers::Layers(const Mesh& mesh) : mesh_(mesh) {
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Point across = across_layer(mesh, cell);
    if (dot(across, across) == 0) continue;
    across_.resize(mesh.cell_count_with_ghosts());
    across_[cell] = across;
  }
  if (!parallel::any(!across_.empty())) return;
  across_.resize(mesh.cell_count_with_ghosts());
  mesh.halo.exchange(std::span(across_));
}

Point Layers::bend(Index cell, const Point& offset, const Point& shared, const Point& other_normal) const {
  const Point own_normal = normal(cell), beyond = offset - (shared - mesh_.cell_centre[cell]);
  const double alignment = dot(own_normal, other_normal);
  if (std::abs(alignment) < 0.8) return {};
  return dot(beyond, std::copysign(1.0, alignment) * other_normal - own_normal) * own_normal;
}

double Layers::share_unfolded(Index cell, const Point& bend) const {
  return std::clamp(2 * norm(bend) / norm(across_[cell]) - 0.5, 0.0, 1.0);
}

Tensor Layers::stretch(Index cell) const {
  if (!is_thin(cell)) return identity_tensor;
  const double thickness = norm(across_[cell]), footprint = planar_volume(mesh_, cell) / thickness;
  const double length = mesh_.dimension == 2 ? footprint : std::sqrt(footprint);
  return identity_tensor + (length / thickness - 1) * outer(normal(cell), normal(cell));
}

bool is_thin_simplex(const Mesh& mesh, Index cell) {
  const auto faces = mesh.cell_faces[cell];
  if (mesh.dimension == 1 || std::ssize(faces) > mesh.dimension + 1) return false;
  double base = 0;
  for (const Index face : faces) base = std::max(base, planar_area(mesh, face));
  const double height = mesh.dimension * planar_volume(mesh, cell) / base;
  return 10 * height < (mesh.dimension == 2 ? base : std::sqrt(2 * base));
}

}  // namespace facet::detail
