#pragma once

#include "scalar/boundaries.hpp"

namespace facet::scalar {

/// The given flow that carries the field, as a mass flux through each face.
class Carrier {
 public:
  Carrier(const Settings& settings, const Mesh& mesh, const Boundaries& boundaries);

  /// Evaluates the flux, unless it is known already and does not vary.
  void set_time(double time);

  const FaceField& mass_flux() const { return flux_; }
  const VectorValue& velocity() const { return velocity_; }
  const ScalarValue& density() const { return density_; }
  bool always_projects() const { return always_projects_; }

  /// That of the velocity as it was given.
  double divergence() const { return divergence_; }

  /// Whether a uniform field has stayed so until now: the flow neither diverges nor meets a closed boundary.
  bool keeps_uniform() const { return !diverges_ && !meets_closed_; }

 private:
  void check_inflows();

  Settings settings_;
  const Mesh& mesh_;
  VectorValue velocity_;
  ScalarValue density_;
  bool always_projects_, is_known_ = false, diverges_ = false, meets_closed_ = false, lets_out_ = false;
  std::vector<Index> walls_, mirrors_, inflows_, closed_, open_patches_;
  FaceField flux_;
  double divergence_ = 0;
};

}  // namespace facet::scalar
