#pragma once

#include <memory>

#include "facet/fv/stepping/detail/cell_lines.hpp"
#include "facet/fv/stepping/explicit.hpp"

namespace facet::detail {

/// Dimensional splitting: a step is a sweep along each direction of the mesh in turn, by an explicit scheme that sees
/// only that direction's faces and an equal share of the sources. All calls are collective.
///
/// On a curved mesh one direction's faces do not close, and a sweep would disturb a uniform flow. So it takes away the
/// flow of each cell's own state through the gap. That state is the step's first, so that the sweeps' corrections
/// cancel and the step conserves.
class SplitStepper {
 public:
  /// If `is_symmetric`, the sweeps are X/2 Y X/2 (Strang, 1968), and otherwise X Y. The system must outlive this.
  SplitStepper(System& system, const CellLines& lines, const ExplicitScheme& scheme, bool is_symmetric, bool fallback);
  ~SplitStepper();

  /// The step at which the fastest direction has a Courant number of one.
  double stable_step(std::span<const double> w) const;

  /// If the step fails, `w` is left as the sweeps before made it. What this rank was given is added to `supplied`.
  ExplicitReport advance(std::vector<double>& w, double time, double step, std::span<Budget> supplied);

 private:
  class OneDirection;
  std::unique_ptr<OneDirection> system_;
  ExplicitStepper stepper_;
  std::vector<std::pair<int, double>> sweeps_;  ///< A direction, and its share of the step.
};

}  // namespace facet::detail
