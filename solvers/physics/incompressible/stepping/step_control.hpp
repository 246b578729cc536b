#pragma once

#include "facet/run/step_hook.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// Chooses implicit steps by their local error in the velocity and the temperature, which it finds from the divided
/// differences over the last steps.
///
/// A long implicit step damps a weak instability before any error shows. So while the velocity still changes, the
/// Courant number is limited too.
class StepControl final : public StepHook {
 public:
  struct Options {
    int order;
    double tolerance, courant;
    bool has_scalars;  ///< Passive ones. Their error is not measured, so the Courant number always holds.
  };

  /// The system and its state must outlive this.
  StepControl(const FlowSystem& system, const std::vector<double>& w, const Options& options);

  double longest_step() const override;
  void begin_step() override;
  void after_fluxes(const Attempt& attempt) override;
  void finish_step(const StepSpan& span, Step& result) override;
  void checkpoint(State& state) override;

 private:
  /// The first and second divided differences of the state, and the lengths of the steps that they span.
  struct Differences {
    std::vector<double> first, second;
    double last = 0, before = 0;
  };

  double error_of_step(double length);

  const FlowSystem& system_;
  const std::vector<double>& w_;
  Options options_;
  std::vector<double> start_;
  Differences past_, trial_;
  double next_ = 0;                             ///< The step that the error allows.
  double unsteadiness_ = 1;                     ///< Of the velocity: its rate of change, in the flow's own units.
  double excess_ = 0, trial_unsteadiness_ = 0;  ///< Of the last try. The first is its error over the tolerance.
  int rejections_ = 0;
};

}  // namespace facet::incompressible
