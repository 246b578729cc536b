#pragma once

#include <limits>

#include "facet/fv/stepping/system.hpp"
#include "facet/run/simulation.hpp"
#include "facet/run/step_span.hpp"

namespace facet {

/// One try at a time step. If it fails or proves too long, the state is put back and a shorter one is tried.
struct Attempt {
  const StepSpan& span;
  ExplicitSystem& system;
  std::vector<double>& w;
  std::span<Budget> supplied;  ///< For each equation. Add what you give this rank's cells, for the balances.
  Step& result;                ///< Set its `divergence`, on all ranks, to end the try as failed.
};

/// What a physics adds to the steps of a `March`: an operator that is split from the fluxes, or unknowns of its own
/// that follow the system's. All calls are collective. A time step is
///
///     begin_step
///     for each try:  before_fluxes of each hook, the fluxes (after_stage), after_fluxes in the reverse order
///     finish_step
///
/// so half a step before the fluxes and half after is Strang splitting, for any number of hooks.
class StepHook {
 public:
  virtual ~StepHook() = default;

  /// From the present state. It is asked only where the run chooses its steps.
  virtual double longest_step() const { return std::numeric_limits<double>::max(); }

  virtual void begin_step() {}

  /// Nothing of the hook's own is put back between tries, so keep what must last for `finish_step`.
  virtual void before_fluxes(const Attempt& /*attempt*/) {}

  /// In an explicit run, while the system holds the stage's residual. A rate's integral over the step is the sum
  /// S = (1 − stage.share) S + stage.step × rate.
  virtual void after_stage(const Stage& /*stage*/) {}

  /// Not called in a try that has failed. In dual time, the system holds the residual of the new state.
  virtual void after_fluxes(const Attempt& /*attempt*/) {}

  /// For the try that is kept. If it changes the system's state, call `March::notice_change`.
  virtual void finish_step(const StepSpan& /*span*/, Step& /*result*/) {}

  /// In a steady run, after each iteration that has not failed, while the system holds the state's residual.
  virtual void after_iteration(const Goal& /*goal*/, Step& /*result*/) {}

  /// The results of its own unknowns: see `March::add_hook_outputs`.
  virtual void add_outputs(Outputs& /*outputs*/) const {}

  /// As for a `Simulation`, and after the `March`'s own.
  virtual void refresh(Need /*need*/) {}
  virtual void conclude() {}
  virtual void audit() {}
  virtual void checkpoint(State& /*state*/) {}
  virtual void add_figures(std::vector<Figure>& /*figures*/) const {}

  /// Likewise. A hook whose checkpoint has no array of cells or faces needs neither.
  virtual void describe_adaptation(Adaptation& /*adaptation*/) const {}
  virtual void take_over(const StepHook& /*old*/, const Remeshing& /*remeshing*/) {}

  /// If so, `before_fluxes` does the fluxes' work in a way of its own, and the run keeps no balances. Add it last.
  virtual bool replaces_fluxes() const { return false; }
};

}  // namespace facet
