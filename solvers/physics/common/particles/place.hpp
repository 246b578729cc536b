#pragma once

#include <concepts>

#include "facet/mesh/mesh.hpp"

/// A cell is tiled by simplices, each between its centre and a part of a face: the whole face in 1-D and 2-D, and in
/// 3-D the triangle between an edge and the mean of the face's vertices. Neighbours agree on those parts, so the tiling
/// has no gaps at warped or hanging faces.
namespace facet::particles {

/// Calls `visit(corner, spokes)` for the parts of a face. The spokes lead from `apex` to the face's mean, to its vertex
/// number `corner` and to the next. Those that a lower dimension lacks are unit vectors across the mesh.
template <std::invocable<int, Tensor> Visit>
void for_each_simplex(const Mesh& mesh, Index face, const Point& apex, Visit visit) {
  const std::span vertices = mesh.face_vertices[face];
  const auto spoke = [&](std::size_t i) { return mesh.points[vertices[i]] - apex; };
  if (mesh.dimension < 3)
    return visit(0, Tensor{Point{0, 0, 1}, spoke(0), mesh.dimension == 2 ? spoke(1) : Point{0, 1}});
  Point mean{};
  for (std::size_t i = 0; i < vertices.size(); ++i) mean += spoke(i);
  mean = mean / static_cast<double>(vertices.size());
  for (std::size_t i = 0; i < vertices.size(); ++i)
    visit(static_cast<int>(i), Tensor{mean, spoke(i), spoke(i + 1 == vertices.size() ? 0 : i + 1)});
}

/// Where the ray from an apex in an owned cell towards a point leaves that cell.
struct Place {
  Index cell = -1, face = -1;
  int corner = 0;
  Point weights{};  ///< Of the simplex's spokes, whose weighted sum leads to the point.

  /// The distance to the point, over that to the face. Above 1, the point is beyond it.
  double gauge() const { return weights[0] + weights[1] + weights[2]; }
  bool is_inside() const { return gauge() <= 1 + 1e-9; }
};

Place find_place(const Mesh& mesh, Index cell, const Point& apex, const Point& point);

/// From the centre, so that the weights are barycentric coordinates.
inline Place find_place(const Mesh& mesh, Index cell, const Point& point) {
  return find_place(mesh, cell, mesh.cell_centre[cell], point);
}

/// The unit normal, either way, of that part of the face.
Point normal_at(const Mesh& mesh, const Place& place);

/// The cell's widths that a velocity crosses in unit time.
double crossing_rate(const Mesh& mesh, Index cell, const Point& velocity);

}  // namespace facet::particles
