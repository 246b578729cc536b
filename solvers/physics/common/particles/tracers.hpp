#pragma once

#include "common/particles/cloud.hpp"
#include "facet/fv/gradient/stencil.hpp"

namespace facet::particles {

/// Carries massless particles by a velocity that is linear in time over a step. Each takes short steps of its own, so
/// none limits the flow's.
class Tracers {
 public:
  /// Collective. `courant` is the share of a cell that a tracer crosses at once.
  Tracers(const Mesh& mesh, const Cloud& cloud, double courant);

  /// Starts a step from the last velocity to this one, in the owned cells. Collective.
  void advance_flow(std::vector<Point> velocity, double step);

  /// As a `Swarm::Aim`. It sets the tracer's velocity too.
  bool aim(Particle& tracer) const;

 private:
  const Mesh& mesh_;
  const Cloud& cloud_;
  GradientStencil stencil_;
  double courant_, step_ = 0;
  std::vector<Point> start_, end_;
};

}  // namespace facet::particles
