#pragma once

#include <vector>

#include "facet/mesh/adjacency.hpp"
#include "facet/mesh/vector.hpp"

namespace facet {

/// The numbers of a problem that vary from place to place. Each array is either empty or whole.
struct ProblemData {
  std::vector<double> boundary;  ///< For each boundary face, the row that its condition is given.
  std::vector<double> source;    ///< For each cell, a row that is added to ∂q/∂t.
  /// For each cell, the limiter factor of each slope and the shock indicator, if those are held rather than found.
  std::vector<double> held_limiter;
  std::vector<double> parameter;  ///< For each cell, the last argument of the law's own source.
  std::vector<Point> gravity;     ///< For each cell, the acceleration of free fall.

  /// While a predictor has put `boundary` ahead of the state, its rows at the state's own time, for the gradients.
  std::vector<double> boundary_of_state;

  /// A second array like `source`, for a step hook, which does not own the first.
  std::vector<double> hook_source{};

  /// For each cell, a row of the law's auxiliaries. They may be changed between steps.
  std::vector<double> auxiliary{};
  /// Their row for each face. If this is empty, they are interpolated linearly along the normal, and a boundary face
  /// has those of its cell. A face's own velocity, as in a turning frame, is given here, so that it can be exactly
  /// free of divergence.
  std::vector<double> face_auxiliary{};

  /// For a law with an `interface_flux`: a number for each cell and ghost, such as `Mesh::cell_region`. Faces between
  /// unequal numbers are interfaces. It is read once, when the problem is discretised.
  std::vector<Index> zone{};

  /// If it is given an entry for each face, every residual writes there the flux of one equation times the face's area,
  /// out of its owner: the mass flow that carries passive scalars, for example.
  std::vector<double> face_flow{};
  int face_flow_equation = 0;

  /// A rotating frame, for a law like Euler's: the speed of each face along its normal, and the angular velocity in
  /// each cell. Velocities stay absolute. The volumes that a cell's faces sweep must sum to zero. Hancock's predictor
  /// and a `FluxContext` do not see the frame.
  std::vector<double> face_speed{};
  std::vector<Point> angular_velocity{};

  bool has_sources() const {
    return !source.empty() || !hook_source.empty() || !gravity.empty() || !angular_velocity.empty();
  }
};

/// The primitive variables on a boundary face, and the fluxes through it: per unit area, out of the domain.
struct BoundaryValues {
  const double *surface, *convective, *diffusive;
};

}  // namespace facet
