#pragma once

#include <functional>

#include "facet/mesh/mesh.hpp"

namespace facet::scalar {

/// A flow may cross a warped face both ways, so the value at its centre does not tell what is carried. The flux of a
/// linear field is  carried × φ + moment · ∇φ,  and without the second part convection is of first order.
class Warping {
 public:
  struct Moment {
    Index face;
    Point moment;
  };

  /// Collective.
  explicit Warping(const Mesh& mesh);

  /// Those of the warped faces, given the flux of the velocity through any face. Collective.
  std::vector<Moment> moments(const std::function<double(Index)>& carried) const;

 private:
  const Mesh& mesh_;
  std::vector<std::pair<Index, Tensor>> faces_;  ///< With the integral of (x − centre) ⊗ dS.
  bool is_anywhere_ = false;
};

}  // namespace facet::scalar
