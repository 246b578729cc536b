#pragma once

#include <vector>

#include "facet/fv/gradient/stencil.hpp"
#include "facet/fv/hyperbolic/boundary.hpp"
#include "facet/fv/solenoidal/face_moments.hpp"

namespace facet::mhd {

/// From a face to the centre of one of its cells, along the normal.
inline double depth_of(const Mesh& mesh, Index face, Index cell) {
  return std::abs(dot(mesh.face_centre[face] - mesh.cell_centre[cell], mesh.face_normal[face]));
}

/// A vector at a face. Its gradient there is  slope + jump ⊗ n,  which on a line is the difference of the two cells'
/// values over their distance. The second term damps odd-even modes, and vanishes for a linear field.
struct FaceGradient {
  Point value;  ///< The mean of the two sides' profiles; on a boundary, the value on the surface.
  Tensor slope;
  Point jump;  ///< Between the profiles, over the distance.
};

/// The gradient of the velocity or of the field, for diffusive terms. It is not limited, since a limiter would turn
/// smooth extrema into jumps.
class VectorGradients {
 public:
  /// `column` is where the vector starts in a row of the state. Collective.
  VectorGradients(const Mesh& mesh, std::span<const BoundaryKind> boundaries, int column);

  /// From a state whose ghosts are filled. Collective.
  void find(std::span<const double> w);

  /// Of a cell or a ghost.
  const LinearField& operator[](Index cell) const { return cells_[cell]; }

  FaceGradient between_cells(Index face) const {
    const Index l = mesh_.owner[face], r = mesh_.neighbour[face];
    const double depth_l = depth_of(mesh_, face, l), depth_r = depth_of(mesh_, face, r);
    const double inverse = 1 / (depth_l + depth_r);
    const Point left = at_face(face, l), right = at_face(face, r);
    return {0.5 * (left + right), inverse * (depth_l * cells_[l].slope + depth_r * cells_[r].slope),
            inverse * (right - left)};
  }

  /// On a boundary where the vector is given, and on one where it does not vary along the normal.
  FaceGradient with_value(Index face, const Point& surface) const;
  FaceGradient without_normal_slope(Index face) const;

  Point at_face(Index face, Index cell) const {
    return cells_[cell].value + cells_[cell].slope * (mesh_.face_centre[face] - mesh_.cell_centre[cell]);
  }

 private:
  const Mesh& mesh_;
  int column_;
  GradientStencil stencil_;
  std::vector<Point> values_;  ///< For each of the stencil's rows.
  std::vector<LinearField> cells_;
};

}  // namespace facet::mhd
