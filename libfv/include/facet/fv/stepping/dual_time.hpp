#pragma once

#include "facet/fv/stepping/steady.hpp"

namespace facet {

struct DualTimeOptions {
  int order = 2;                   ///< Of the backward difference: 1 or 2.
  double tolerance = 1e-4;         ///< For the residual of a step, relative to that of the state it starts from.
  int most_iterations = 50;        ///< For one step.
  bool is_crank_nicolson = false;  ///< With `order` 1: the residual is the mean of those at the step's two ends.
};

/// The same on all ranks, but for the budgets.
struct DualTimeReport {
  int iterations = 0;
  double starting_residual = 0, residual = 0;
  bool converged = false;  ///< If not, the step is taken all the same, unless it has failed.
  std::int64_t fallbacks = 0;
  std::optional<Point> failed_at{};        ///< The state and the memory are then those from before the step.
  std::vector<Budget> starting_budgets{};  ///< Of Crank-Nicolson: this rank's rates at the start of the step.
};

/// Dual time stepping (Jameson, 1991): backward differences in real time, each step solved by a steady method. Steps
/// may differ in length.
class DualTime {
 public:
  /// What one step leaves to the next.
  struct Memory {
    std::vector<double> previous;  ///< The state before the last step.
    double previous_step = 0;      ///< Zero before the first step, which is therefore of first order.
  };

  /// `method` must solve `equations`, and both must outlive this.
  DualTime(ImplicitEquations& equations, SteadyMethod& method, const DualTimeOptions& options = {});

  /// Collective.
  DualTimeReport advance(std::vector<double>& w, double time, double step);

  /// To take a step again, save the memory and the state before it, and restore both.
  const Memory& memory() const { return memory_; }
  void restore(const Memory& saved) { memory_ = saved; }

  /// Makes the next step a first one, as is right after a jump in the data.
  void forget() { memory_.previous_step = 0; }

  void visit_memory(const MemoryVisitor& visit);

 private:
  void pose_step(std::span<const double> w, double step);

  ImplicitEquations& equations_;
  SteadyMethod& method_;
  DualTimeOptions options_;
  Memory memory_;
};

}  // namespace facet
