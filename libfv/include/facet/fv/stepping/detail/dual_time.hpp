#pragma once

#include "facet/fv/stepping/detail/implicit.hpp"

namespace facet {

struct DualTimeOptions {
  int order = 2;             ///< Of the backward difference.
  double tolerance = 1e-4;   ///< For the residual of a step, relative to that of the state it starts from.
  int most_iterations = 50;  ///< For one step.
};

struct DualTimeReport {
  int iterations = 0;
  double starting_residual = 0, residual = 0;
  bool converged = false;
  std::int64_t fallbacks = 0;
  std::optional<Point> failed_at{};  ///< The state is then that from before the step.
};

/// Backward differences in real time, each step solved by a steady method (Jameson, 1991). Steps may differ in length.
class DualTime {
 public:
  DualTime(ImplicitEquations& equations, SteadyMethod& method, const DualTimeOptions& options);

  DualTimeReport advance(std::vector<double>& w, double time, double step);
  void visit_memory(const MemoryVisitor& visit);

 private:
  void pose_step(std::span<const double> w, double step);

  ImplicitEquations& equations_;
  SteadyMethod& method_;
  DualTimeOptions options_;
  std::vector<double> previous_;
  double previous_step_ = 0;  ///< Zero before the first step, which is therefore of first order.
};

}  // namespace facet
