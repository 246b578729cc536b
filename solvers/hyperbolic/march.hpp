#pragma once

#include "driver/simulation.hpp"
#include "hyperbolic/line.hpp"
#include "hyperbolic/plan.hpp"
#include "hyperbolic/reaction.hpp"

namespace facet {

/// What the hyperbolic physics share: a state that is marched by the plan's method, and saved for a restart.
class March : public Simulation {
 public:
  Step iterate(const Goal& goal) override;
  int default_iteration_limit() const override { return plan_.iteration_limit; }
  double longest_step(double time) override;
  Step advance(double time, double step) override;
  void refresh(Need need) override;
  std::vector<Figure> figures() const override;
  void checkpoint(State& state, double time) override;

 protected:
  /// `initial` has a row of primitive variables for each owned cell.
  March(Settings settings, Plan plan, std::unique_ptr<System> system, Scales scales, std::vector<double> initial);

  System& system() const { return *system_; }
  const std::vector<double>& state() const { return w_; }
  std::vector<double>& state() { return w_; }

  /// Null in an explicit run.
  ImplicitEquations* implicit_equations() { return equations_ ? &*equations_ : nullptr; }
  void notice_changed_data() { method_->notice_change(); }

  /// In an explicit run: a source that depends on the state, and a step that is taken in place of the fluxes'.
  std::optional<Reaction> reaction;
  RandomChoice random_choice;

 private:
  Step transport(double time, double step);

  Settings settings_;
  Plan plan_;
  std::unique_ptr<System> system_;
  std::vector<double> w_;
  double time_ = 0;
  std::optional<double> unfrozen_residual_;
  std::int64_t coarse_iterations_ = 0;
  std::int64_t samples_ = 0;  ///< The steps that `random_choice` has taken.
  bool has_boundary_values_ = false;

  std::optional<ExplicitStepper> stepper_;
  std::optional<ImplicitEquations> equations_;
  std::unique_ptr<SteadyMethod> method_;
  std::optional<DualTime> dual_time_;
};

}  // namespace facet
