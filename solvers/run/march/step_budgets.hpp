#pragma once

#include "facet/fv/stepping/system.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/state.hpp"
#include "facet/run/step_span.hpp"

namespace facet {

/// What boundaries and sources have given each equation on this rank, summed over a step as its time scheme sums them.
class StepBudgets {
 public:
  explicit StepBudgets(const ExplicitSystem& system);

  void open_step();

  /// Each takes the rates of the system's last residual.
  void add_stage(const Stage& stage);
  void add_implicit_step(const StepSpan& span, std::span<const Budget> at_start);  ///< Empty but for Crank-Nicolson.
  void take_steady_rates(const System& system, std::span<const double> w);

  /// For each equation, from the sources that are split from the fluxes.
  std::span<Budget> split() { return split_; }

  void close_step() { previous_ = integrated_; }

  Budget supply(int equation) const;

  /// BDF2 carries a share of each step's amounts into the next.
  void checkpoint(State& state);

 private:
  const ExplicitSystem* system_;
  std::vector<Budget> integrated_, split_, previous_;
};

}  // namespace facet
