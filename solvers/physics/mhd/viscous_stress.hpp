#pragma once

#include "mhd/coefficient.hpp"
#include "mhd/system.hpp"
#include "mhd/vector_gradients.hpp"

namespace facet::mhd {

/// The isotropic stress τ = μ (∇v + ∇vᵀ − 2/3 ∇·v), and its work.
class ViscousStress {
 public:
  /// Collective.
  explicit ViscousStress(MhdSystem& system);

  /// Returns the work that is done through the boundary. The ghosts of `w` are filled. Collective.
  Budget add(std::span<const double> w, double time, std::span<double> r);

  /// See `ExplicitSystem::wave_rates`.
  void add_rates(std::span<const double> w, double time, std::span<double> rates);

  /// The force per unit area on a boundary face, in the last residual.
  const Point& traction(Index face) const { return tractions_[face - mesh_.interior_face_count]; }

 private:
  FaceGradient on_boundary(std::size_t patch, Index face) const;

  MhdSystem& system_;
  const Mesh& mesh_;
  Coefficient viscosity_;
  VectorGradients velocity_;
  std::vector<Point> tractions_;
};

}  // namespace facet::mhd
