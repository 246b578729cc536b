#pragma once

#include <functional>
#include <span>
#include <vector>

#include "facet/fv/stepping/system.hpp"

namespace facet {

/// Typical sizes, one for each variable, which free norms and linear systems of units.
struct Scales {
  std::vector<double> unknowns;  ///< Of a change in each primitive variable.
  std::vector<double> fluxes;    ///< Of each equation's flux.
};

/// The equations that an implicit method solves: R(w) + physical V q(w) + history = 0. All calls that take a state or a
/// residual are collective.
class ImplicitEquations {
 public:
  /// The system must outlive this.
  ImplicitEquations(System& system, Scales scales);

  System& system;
  const Scales scales;

  /// The real time derivative, which `DualTime` sets. Both stay empty in a steady problem.
  double physical = 0;
  std::vector<double> history;

  /// Optional: restores to a trial state what the equations leave open, such as the mass in a closed domain.
  std::function<void(std::span<double> w)> constrain;

  /// So many of the last unknowns start from the physics' own guess, which need not be uniform for grid sequencing.
  int guessed_unknowns = 0;

  /// Writes their residual to `r`. Returns the number of this rank's cells that fell back to first order.
  Index evaluate(std::span<double> w, std::span<double> r, const Pass& pass = {});

  /// For each entry of a residual, one over its scale and over the area of its cell's faces.
  std::span<const double> weights() const { return weights_; }

  /// The root mean square of the weighted residual over the cells of all ranks.
  double norm(std::span<const double> r) const;

  /// The size of the rounding errors in a state, relative to the scales of its unknowns.
  double noise(std::span<const double> w) const;

  /// The centre of the cell with the largest weighted residual.
  Point place_of_largest(std::span<const double> r) const;

 private:
  std::vector<double> weights_;
};

}  // namespace facet
