#pragma once

#include "common/particles/cloud.hpp"
#include "common/self_gravity.hpp"
#include "facet/fv/gradient/stencil.hpp"

namespace facet::particles {

/// The forces of the particle-mesh method (Hockney and Eastwood), for steps of kick, drift and kick. Mass is deposited
/// and the acceleration gathered with the same weights, so among equal cells no particle pulls itself. All calls but
/// `kick` are collective.
class Orbits {
 public:
  /// `given` is a further acceleration.
  Orbits(const Mesh& mesh, const Cloud& cloud, Swarm& swarm, SelfGravity& gravity, const std::vector<bool>& is_mirror,
         std::optional<VectorValue> given, double courant);

  /// Deposits the particles, for `SelfGravity::add_matter`.
  void add_density(std::span<double> total);
  const std::vector<double>& density() const { return density_; }

  /// Solves for the potential if need be, and finds each particle's acceleration. All that follows needs it.
  void accelerate();

  void kick(double duration);
  double longest_step() const;

  /// A step is so long that a particle would pass over cells.
  bool outruns_cells(double step) const;

  void add_figures(std::vector<Figure>& figures) const;

 private:
  /// For a Courant number of 1.
  double crossing_time() const;

  const Mesh& mesh_;
  const Cloud& cloud_;
  Swarm& swarm_;
  SelfGravity& gravity_;
  std::optional<VectorValue> given_;
  double courant_;
  std::vector<double> density_;

  /// Beside a mirror the force comes from the images, so that half a model has the orbits of the whole.
  std::vector<Index> mirrored_cells_;
  std::optional<GradientStencil> stencil_;
};

}  // namespace facet::particles
