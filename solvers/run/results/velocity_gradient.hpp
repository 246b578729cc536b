#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/outputs.hpp"

namespace facet {

/// The gradient of a velocity to second order, from a quadratic that is fitted to the cells, the boundary faces and the
/// mirror images that share a vertex with a cell. No weights are stored: they would take more room than the solver.
class VelocityGradient {
 public:
  /// `is_mirror` marks the patches that are planes of symmetry, or the axis. The mesh must outlive this.
  VelocityGradient(const Mesh& mesh, Field velocity, const std::vector<bool>& is_mirror);

  /// Reads the velocity. Collective.
  void refresh();

  /// ∂u_i/∂x_j in row i, at a point in or on an owned cell. On an axisymmetric mesh the directions are x, r and θ.
  Tensor at(Index cell, const Point& point) const;

  /// Whether an owned cell may be a ghost elsewhere.
  bool touches_ghost(Index cell) const;

 private:
  const Mesh& mesh_;
  Field field_;
  Adjacency vertex_cells_, vertex_faces_;
  std::vector<bool> is_mirror_face_;
  std::vector<Point> in_cells_, on_faces_;
};

}  // namespace facet
