#pragma once

#include <memory>

#include "facet/run/given_values.hpp"
#include "facet/run/plan.hpp"
#include "facet/run/simulation.hpp"
#include "facet/run/step_hook.hpp"

namespace facet {

struct ConjugateProblem;

/// A simulation that marches a system in time or to a steady state, by the plan's method. It chooses the steps, takes
/// one again if it must, keeps the balances and saves all that for a restart. A physics adds its `outputs`.
class March : public Simulation {
 public:
  /// `initial` has a row of primitive variables for each owned cell.
  March(Settings settings, Plan plan, std::unique_ptr<System> system, Scales scales, std::vector<double> initial);

  /// For a system that has no implicit method. Refuses a plan that needs one.
  March(Settings settings, Plan plan, std::unique_ptr<ExplicitSystem> system, std::vector<double> initial);
  ~March() override;

  const Settings& settings() const;
  const Plan& plan() const;
  ExplicitSystem& system() const;

  /// The rows may move in a step, so keep the vector and not a pointer into it.
  const std::vector<double>& state() const { return w_; }
  std::vector<double>& state() { return w_; }

  /// Must follow a change to the state or to the system's data between steps or iterations.
  void notice_change();

  /// Before the first step.
  void add_hook(std::shared_ptr<StepHook> hook);

  /// Solves conduction in solids together with the flow, by Newton-Krylov: see `SchemeTraits::is_coupled`. The system,
  /// the state and the hooks stay those of the fluid alone, but the solids' supply joins that of its energy equation.
  /// `pose_solids` is called whenever `pose` is. Before the first step; collective.
  void couple(ConjugateProblem problem, std::function<void(const StepSpan&)> pose_solids);

  /// Of a coupled run: the solids' state and the method's memory, on the whole mesh. It follows `checkpoint`.
  void checkpoint_coupled(State& whole);

  /// Keeps the steps short enough to follow those of the values that depend on time. A boundary state is taken at
  /// instants, so a step that the user has fixed may pass over a pulse in it. Collective.
  enum class Given { boundary_state, amount };
  void follow(Given kind, const GivenValues& values, std::span<const Point> points);

  /// Has the driver keep the account of an equation. `density` gives its conserved variable from a row of the state.
  void add_balance(Outputs& outputs, std::string name, int equation,
                   const std::function<double(const double*)>& density) const;

  /// Adds the results of the hooks. Call it last in `outputs`.
  void add_hook_outputs(Outputs& outputs) const;

  Step iterate(const Goal& goal) override;
  int default_iteration_limit() const override;
  double longest_step(double time) override;
  Step advance(double time, double step) override;
  void refresh(Need need) override;
  void conclude() override;
  void audit() override;
  std::vector<Figure> figures() const override;
  void checkpoint(State& state, double time) override;

  /// For the methods and the hooks. A physics adds its fields, and the `Transfer` of the state, named "primitive".
  void describe_adaptation(Adaptation& adaptation) const override;
  void take_over(const Simulation& old, const Remeshing& remeshing) override;

 protected:
  /// Sets the data that are amounts, such as sources, to the rates that deliver them over a step. Collective.
  virtual void pose(const StepSpan& /*span*/) {}

  /// Null in an explicit run.
  ImplicitEquations* implicit_equations();

  /// Gives a steady run's method new scales, and no memory. `start_again` is for equations that have changed in the
  /// course of a run: it returns their residual, which is counted as no larger than the first. Collective.
  void rescale(Scales scales);
  double start_again(Scales scales, const Goal& goal);

 private:
  struct Implementation;
  std::vector<double> w_;
  std::unique_ptr<Implementation> self_;
};

}  // namespace facet
