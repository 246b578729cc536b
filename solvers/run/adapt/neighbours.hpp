#pragma once

#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet {

/// The least-squares gradient over a cell's faces, with weights 1/distance². It is made for one cell at a time, since
/// a mesh lasts too few steps to repay a stored `GradientStencil`.
///
/// It leaves out cells of other regions, where a field may have a kink, and images across a rotational periodic pair,
/// whose vectors would have to be turned.
class FaceNeighbours {
 public:
  struct Neighbour {
    Index row, face;  ///< The rows are the cells, their ghosts and then the boundary faces.
    Point offset;
    Point weight;  ///< ∇φ = Σ weight (φ(row) − φ(cell)).
  };

  FaceNeighbours(const Mesh& mesh, bool with_boundary);

  /// Of an owned cell. It lasts until the next call.
  std::span<const Neighbour> of(Index cell);

 private:
  const Mesh& mesh_;
  bool with_boundary_;
  std::vector<bool> is_turned_;  ///< For each ghost.
  std::vector<Neighbour> found_;
};

}  // namespace facet
