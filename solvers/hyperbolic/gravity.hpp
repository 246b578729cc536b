#pragma once

#include <memory>

#include "hyperbolic/plan.hpp"
#include "results/state.hpp"

namespace facet {

/// Keeps a system's `ProblemData::gravity` up to date: a given acceleration, and that of the fluid's own mass.
class Gravity {
 public:
  /// The density is the first variable of `state`. `is_mirror` marks the patches that are planes of symmetry.
  Gravity(const Settings& settings, const Plan& plan, System& system, const std::vector<double>& state,
          const std::vector<bool>& is_mirror);
  ~Gravity();

  bool acts() const { return given_ || own_; }

  /// A cold gas has no waves to limit the step, but must not fall far within one. Collective.
  double longest_step() const;

  /// Sets the acceleration for a step that is about to be taken. Collective.
  void prepare(double time, double step);

  void checkpoint(State& state);

 private:
  class OwnField;

  System& system_;
  const std::vector<double>& state_;
  double lead_;  ///< The share of a step at which the time scheme wants its sources.
  bool limits_step_;
  std::optional<VectorValue> given_;
  std::vector<Point> given_values_;
  double fall_time_ = 0;  ///< The shortest in which the given acceleration takes gas from rest across a cell.
  std::unique_ptr<OwnField> own_;
};

}  // namespace facet
