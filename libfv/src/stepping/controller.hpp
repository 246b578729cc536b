#pragma once

#include "facet/fv/stepping/detail/implicit.hpp"

namespace facet::detail {

/// What was seen in one step in pseudo-time. Ratios are to the residual before it.
struct Observation {
  double linear_reduction;
  double share;     ///< Of the step that the line search kept.
  double excess;    ///< The largest ratio of a cell's change to its safe change.
  double growth;    ///< The steady residual after the step, as a ratio.
  double misfit;    ///< The residual of the pseudo-time step's own equation, as a ratio.
  double cut_back;  ///< The share of the cells whose change was cut back.
  double residual;  ///< Before the step.
};

/// Steers Newton-Krylov from what it observes, with no regard to the case or its settings.
///
/// Far from the solution, shocks and layers have yet to find their places, and Newton's method would move them by a
/// cell a step. Defect correction, whose Jacobian is that of the first-order scheme, moves them freely but cannot
/// finish. So a run starts with defect correction, hands over to Newton when the changes are small or it gains no more,
/// and goes back when Newton fails or gains no more.
class Controller {
 public:
  explicit Controller(double courant) : courant_(courant) {}

  /// For a state that is already close, as in a step of dual time.
  static Controller near_solution();

  bool is_newton() const { return is_newton_; }
  double courant() const { return courant_; }
  double linear_tolerance() const;
  int linear_iterations() const { return is_newton_ ? 40 : 8; }
  bool wants_coarse_levels() const;

  /// Whether a line search can stop.
  static bool fits(double misfit) { return misfit < 1.5; }

  /// Returns whether the step is to be kept.
  bool judge(const Observation& step);

  /// How many steps have passed since the residual last made a new low.
  double idle_steps() const { return steps_ - lowest_at_; }
  bool has_stalled() const;

  /// Newton has handed back again and again, close to the solution: the mark of a limiter that chatters in a shock.
  bool suspects_limiter() const { return retreats_ >= 3 && is_newton_ && lowest_ < 2e-3 * highest_; }
  bool has_failed() const { return courant_ < 1e-5; }

  void visit_memory(const MemoryVisitor& visit);

 private:
  bool judge_defect_correction(const Observation& step);
  bool judge_newton(const Observation& step);
  void enter_stage(bool newton);

  double courant_;
  bool is_newton_ = false;
  bool is_linear_ = false;  ///< The last step did nearly what its linearisation promised.
  bool trusts_coarse_levels_ = true;
  double retreats_ = 0;  ///< How often Newton has handed back.
  double steps_ = 0, highest_ = 0, lowest_ = 0, lowest_at_ = 0;
  double stage_lowest_ = 0, stage_lowest_at_ = 0;
};

}  // namespace facet::detail
