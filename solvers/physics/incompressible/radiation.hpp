#pragma once

#include "common/radiation/medium.hpp"
#include "facet/run/plan.hpp"
#include "facet/run/step_hook.hpp"
#include "incompressible/flow_case.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// The fluid as a participating medium. Its radiation is solved for in each iteration of the flow, steady or within a
/// time step. Calls are collective.
class FlowRadiation final : public StepHook {
 public:
  /// The problem has its `RadiantHeating`, and `state` is the initial one. The flow and the system must outlive this.
  FlowRadiation(const FlowCase& flow, FlowSystem& system, std::span<const double> state);

  /// The plan, with a method that takes turns with the radiation.
  Plan joined_to(Plan plan);

  /// From now on the results follow this state, which must outlive this.
  void watch(std::vector<double>& state) { state_ = &state; }

  /// Surrounds the flow's own changes to its boundary conditions.
  void change_boundary(const std::function<void()>& change);

  void before_fluxes(const Attempt& attempt) override;
  void finish_step(const StepSpan& span, Step& result) override;
  void add_outputs(Outputs& outputs) const override { medium_.add_outputs(outputs); }
  void refresh(Need need) override;
  void checkpoint(State& state) override;
  void describe_adaptation(Adaptation& adaptation) const override { medium_.describe_adaptation(adaptation); }

 private:
  class Method;

  /// The system must hold the residual of this state.
  radiation::Medium::Matter matter(std::span<const double> w) const;
  void impose();

  /// Brings the radiation into balance with a state that is new to it, and leaves the system with that residual.
  void settle(std::span<double> w);

  FlowSystem& system_;
  FlowProblem& problem_;
  const Mesh& mesh_;
  radiation::Medium medium_;
  std::vector<double>* state_ = nullptr;
  bool is_settled_ = false;
};

/// Gives the problem its `RadiantHeating`, if the case asks for radiation.
void prepare_for_radiation(const FlowCase& flow, FlowProblem& problem);

}  // namespace facet::incompressible
