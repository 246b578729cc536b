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
  const ScalarValue& density() const { return density_; }

  /// That of the velocity as it was given.
  double divergence() const { return divergence_; }

 private:
  Settings settings_;
  const Mesh& mesh_;
  VectorValue velocity_;
  ScalarValue density_;
  bool always_projects_, is_known_ = false, has_warned_ = false;
  std::vector<Index> walls_, mirrors_, open_patches_;
  FaceField flux_;
  double divergence_ = 0;
};

}  // namespace facet::scalar
