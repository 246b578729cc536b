#pragma once

#include <limits>

#include "facet/fv/stepping/implicit.hpp"
#include "incompressible/problem.hpp"

namespace facet::incompressible {

/// The least and the greatest of some values.
struct Spread {
  double lowest = std::numeric_limits<double>::max(), highest = std::numeric_limits<double>::lowest();

  void include(double value) { *this = {std::min(lowest, value), std::max(highest, value)}; }
  double width() const { return std::max(highest - lowest, 0.0); }

  /// Makes it that of all ranks.
  void agree();
};

/// The strongest of all that drives a flow, from which its `Magnitudes` are estimated. Calls are collective.
class Drives {
 public:
  /// The mesh must outlive this.
  explicit Drives(const Mesh& mesh) : mesh_(mesh) {}

  void include(const FlowProblem& problem);

  Magnitudes magnitudes(const FlowProblem& problem, std::span<const double> initial) const;

  Spread temperatures;
  double heat = 0;  ///< The sum of the sizes of the sources and fluxes.

 private:
  const Mesh& mesh_;
  Spread pressures_;
  double speed_ = 0, frame_speed_ = 0, force_ = 0, gravity_ = 0;
  double viscous_drag_ = 0, inertial_drag_ = 0;  ///< Their means over the volume.
};

Scales scales_of(const Mesh& mesh, const FlowProblem& problem);

}  // namespace facet::incompressible
