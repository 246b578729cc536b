#pragma once

#include <concepts>

#include "facet/mesh/mesh.hpp"

namespace facet::detail {

/// A vector field that is linear in a cell.
struct LinearField {
  Point value;
  Tensor slope;
};

/// Without divergence, the integral of a field over a cell is  Σ ∫ (B·n)(x − x_cell) dS = Σ Φ (x_face − x_cell) + Σ m,
/// where Φ is a face's flux and m = ∫ (B·n)(x − x_face) dS is its moment. The moments cancel between opposite faces
/// that are alike. On any other mesh, the sum is only of first order without them.
class FaceMoments {
 public:
  /// The mesh must outlive this. Collective.
  explicit FaceMoments(const Mesh& mesh);

  /// The same on all ranks.
  bool matter() const { return matter_; }

  /// From the fields of the cells and ghosts.
  Point of(Index face, std::span<const LinearField> cells) const;

 private:
  const Mesh& mesh_;
  bool matter_ = false;
  std::vector<Tensor> spread_;  ///< ∫ (x − x_face)(x − x_face)ᵀ dS, in 3-D.
  std::vector<Tensor> warp_;    ///< ∫ (x − x_face) nᵀ dS, if any face is not plane.
};

/// Calls `visit(a, b, c)` for the triangles between the edges of a 3-D face and its mean point, with their corners
/// measured from its centre.
template <std::invocable<Point, Point, Point> Visit>
void for_each_triangle(const Mesh& mesh, Index face, Visit visit) {
  const auto vertices = mesh.face_vertices[face];
  Point middle{};
  for (const Index vertex : vertices) middle += mesh.points[vertex] - mesh.face_centre[face];
  middle = middle / static_cast<double>(vertices.size());
  Point last = mesh.points[vertices.back()] - mesh.face_centre[face];
  for (const Index vertex : vertices) {
    const Point next = mesh.points[vertex] - mesh.face_centre[face];
    visit(middle, last, next);
    last = next;
  }
}

}  // namespace facet::detail
