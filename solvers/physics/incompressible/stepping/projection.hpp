#pragma once

#include "facet/fv/solenoidal/flux_projection.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// Makes mass fluxes, and the velocity with them, free of divergence (Chorin, 1968). Calls are collective.
class MassProjection {
 public:
  /// The system must outlive this.
  explicit MassProjection(FlowSystem& system);

  /// Whether the flux of a face is given, and not for the pressure to change.
  bool is_given(Index face) const {
    const Mesh& mesh = system_.mesh();
    return mesh.is_boundary(face) && system_.problem().flow_conditions[face - mesh.interior_face_count].is_open == 0;
  }

  /// Cuts the cells' imbalance thirtyfold, and to `tolerance` times the typical flux. Returns whether it could.
  [[nodiscard]] bool project_fluxes(std::vector<double>& fluxes, double tolerance);

  /// What the last projection amounts to: the pressure's impulse in each cell, and the change in its velocity.
  const std::vector<double>& impulse() const { return projection_.potential(); }
  std::vector<Point> velocity_changes() const;

  struct Start {
    std::vector<double> fluxes, coupling;  ///< See `FaceFluxes`.
    double change = 0;  ///< The root mean square of what was done to the velocity, over the typical speed.
  };

  /// Gives a first state its fluxes. A velocity that is far from free of divergence, as one at rest behind an inlet is,
  /// becomes what an impulsive start makes of it.
  Start start(std::span<double> w, double tolerance);

 private:
  std::vector<double> conductances() const;

  FlowSystem& system_;
  FluxProjection projection_;
  std::vector<double> flows_;
};

}  // namespace facet::incompressible
