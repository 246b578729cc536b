#pragma once

#include "common/conjugate/solids.hpp"

namespace facet::conjugate {

/// Keeps the steps that a flow chooses short enough for its solids too, whose inside it may hardly feel. The local
/// error of the backward difference comes from the divided differences of their temperature over the last steps.
class SolidStepControl final : public StepHook {
 public:
  /// The solids' temperature is the initial one. It and the flow must outlive this.
  SolidStepControl(const Settings& settings, const Flow& flow, const CellField& temperature);

  double longest_step() const override { return next_; }
  void finish_step(const StepSpan& span, Step& result) override;

  /// On the solids' mesh.
  void checkpoint_solids(State& state);

 private:
  /// Beside which an error counts: the change since the start, or a share of the present range. Collective.
  double temperature_scale() const;

  const Flow& flow_;
  const CellField& temperature_;
  const double tolerance_;
  const std::vector<double> initial_;
  std::vector<Vector<double, 3>> past_;  ///< For each cell, the last value and its first two divided differences.
  double last_ = 0, before_ = 0;         ///< The lengths of the last two steps.
  double next_ = std::numeric_limits<double>::max();
};

}  // namespace facet::conjugate
