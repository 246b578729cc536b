#pragma once

#include "facet/fv/stepping/detail/conjugate_system.hpp"
#include "facet/run/march.hpp"
#include "facet/run/pace.hpp"
#include "march/directions.hpp"
#include "march/step_budgets.hpp"

namespace facet {

struct March::Implementation {
  Implementation(March& march, Settings settings, Plan plan, std::unique_ptr<ExplicitSystem> system,
                 std::vector<double> initial);

  static std::optional<Divergence> implicit_failure(const std::optional<Point>& place);

  /// What the implicit methods work on: the flow's equations and state, or those joined with the solids'. Where they
  /// have changed that state, `split` brings the flow's own up to date.
  ImplicitEquations& solved_equations() { return conjugate ? *joint_equations : *equations; }
  std::vector<double>& solved_state();
  void split();

  /// Makes the implicit methods, with no memory, for `equations` as they are now.
  void make_methods();
  void visit_methods(State& state);
  void pose(const StepSpan& span);

  // In time_steps.cpp.
  double longest_step(double time);
  Step advance(double time, double step);
  double previous_step() const;  ///< Zero unless the next step is one of BDF2.
  double stable_step() const;
  double present_stable_step(double time);
  void review_fixed_step(double time);
  bool ends_at_jump(double time, double step) const;
  bool copies_start() const { return !hooks.empty() || !stepper || split_stepper; }
  void remember_start();
  void return_to_start(bool has_failed);
  std::optional<double> shorter_step(const Step& result, double step, int failures);
  Step try_step(const StepSpan& span);
  void take_fluxes(const StepSpan& span, Step& result);

  March& march;
  Settings settings;
  Plan plan;
  std::unique_ptr<ExplicitSystem> system;
  std::vector<double>& w;
  std::vector<std::shared_ptr<StepHook>> hooks;
  bool has_fluxes = true;  ///< No hook replaces them.
  bool has_boundary_values = false;
  StepBudgets budgets;

  std::optional<ExplicitStepper> stepper;
  std::unique_ptr<detail::SplitStepper> split_stepper;  ///< If set, it takes the steps in place of `stepper`.
  std::optional<ImplicitEquations> equations;

  // With solids.
  std::unique_ptr<detail::ConjugateSystem> conjugate;
  std::function<void(const StepSpan&)> pose_solids;
  std::optional<ImplicitEquations> joint_equations;
  std::vector<double> joint_state;

  std::unique_ptr<SteadyMethod> method;
  std::optional<DualTime> dual_time;

  // Of a steady run.
  double residual_factor = 1;  ///< See `start_again`.
  std::optional<double> unfrozen_residual;
  std::int64_t coarse_iterations = 0;

  // Of a transient run.
  double now = 0;
  std::optional<Pace> pace;
  bool data_vary = false;
  std::optional<double> known_stable_step;  ///< Of the present state, at a Courant number of one.
  int steps_unreviewed = 0;
  std::vector<double> start;  ///< With the next, a copy from which a step can be taken again.
  DualTime::Memory start_memory;
};

}  // namespace facet
