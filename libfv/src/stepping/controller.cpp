#include "stepping/controller.hpp"

#include <algorithm>
#include <array>

namespace facet::detail {
namespace {

/// Defect correction takes these limits in turn. A cycle that it falls into at one is seldom there at the next.
constexpr std::array defect_correction_courants{1e3, 1e2, 1e4, 30.0};
constexpr double largest_courant = 1e10;

/// Keeps the lowest value so far, and the step at which it was last bettered by a clear margin.
void note_low(double value, double step, double& lowest, double& lowest_at) {
  if (lowest > 0 && value > 0.8 * lowest) return;
  lowest = value;
  lowest_at = step;
}

}  // namespace

Controller Controller::near_solution() {
  Controller controller(1e8);
  controller.is_newton_ = controller.is_linear_ = true;
  return controller;
}

double Controller::linear_tolerance() const { return is_newton_ && is_linear_ ? 0.02 : 0.1; }

/// Short steps couple only nearby cells.
bool Controller::wants_coarse_levels() const { return trusts_coarse_levels_ && courant_ > 30; }

/// A front that crosses a fine mesh can hold the residual level for hundreds of steps.
bool Controller::has_stalled() const { return idle_steps() > std::max(400.0, lowest_at_); }

bool Controller::judge(const Observation& step) {
  ++steps_;
  highest_ = std::max(highest_, step.residual);
  // Coarse levels can do harm across strong shocks, and nothing but trying tells.
  if (!(step.linear_reduction < 0.3)) trusts_coarse_levels_ = !wants_coarse_levels();
  const bool was_newton = is_newton_;
  const bool keep = is_newton_ ? judge_newton(step) : judge_defect_correction(step);
  const double residual = keep ? step.growth * step.residual : step.residual;
  note_low(residual, steps_, lowest_, lowest_at_);
  if (was_newton == is_newton_) note_low(residual, steps_, stage_lowest_, stage_lowest_at_);
  return keep;
}

bool Controller::judge_defect_correction(const Observation& step) {
  // A short step follows the flow's own transient, in which the residual may well jump.
  if (!(step.linear_reduction <= 1 && step.growth < (courant_ < 1 ? 1e3 : 10))) {
    courant_ /= 10;
    return false;
  }
  // A few cells that are cut back have their own Courant numbers lowered, so they only slow the growth here.
  double factor = step.excess > 4 ? 1.1 : (step.excess > 1 ? 1.5 : 3);
  if (step.linear_reduction > 0.7 || (step.cut_back > 0.04 && courant_ > 3)) factor = 0.6;
  const double limit =
      defect_correction_courants[static_cast<std::size_t>(retreats_) % defect_correction_courants.size()];
  courant_ = std::min(factor * courant_, limit);

  const bool is_settled = step.excess < 0.25 && courant_ >= std::min(limit, 100.0);
  const double patience = step.excess > 1 ? 40 : 6;
  if ((is_settled && retreats_ == 0) || (steps_ - stage_lowest_at_ > patience && courant_ >= 30 && step.excess < 10) ||
      (is_settled && step.growth > 0.8 && courant_ == limit)) {
    enter_stage(true);
  }
  return true;
}

bool Controller::judge_newton(const Observation& step) {
  const bool keep = step.linear_reduction <= 1 && fits(step.misfit) && step.growth < 10;
  is_linear_ = keep && step.share == 1 && step.misfit < 1.5 * step.linear_reduction;
  if (!keep) {
    courant_ = std::min(courant_, 1e4) / 4;
  } else if (step.linear_reduction > 0.5 || step.share < 0.3) {
    courant_ = std::min(courant_, 1e6) / 2;
  } else if (step.share == 1 && step.misfit < 1) {
    courant_ = std::min(largest_courant, courant_ * (is_linear_ ? 10 : 3));
  }
  if (courant_ < 10 || steps_ - stage_lowest_at_ > 12) enter_stage(false);
  return keep;
}

void Controller::enter_stage(bool newton) {
  is_newton_ = newton;
  is_linear_ = false;
  stage_lowest_ = 0;
  stage_lowest_at_ = steps_;
  if (!newton) {
    ++retreats_;
    courant_ = std::min(courant_, 30.0);
  } else if (static_cast<int>(retreats_) % 2 == 1) {
    courant_ = 1e5;  // A steady state that is unstable in pseudo-time can be reached only by steps that leap over it.
  }
}

void Controller::visit_memory(const MemoryVisitor& visit) {
  for (const auto& [name, value] : {std::pair{"courant", &courant_},
                                    {"retreats", &retreats_},
                                    {"steps", &steps_},
                                    {"highest", &highest_},
                                    {"lowest", &lowest_},
                                    {"lowest_at", &lowest_at_},
                                    {"stage_lowest", &stage_lowest_},
                                    {"stage_lowest_at", &stage_lowest_at_}}) {
    visit(std::string("newton.") + name, {value, 1}, 0);
  }
  for (const auto& [name, flag] : {std::pair{"is_newton", &is_newton_},
                                   {"is_linear", &is_linear_},
                                   {"trusts_coarse_levels", &trusts_coarse_levels_}}) {
    double stored = *flag ? 1 : 0;
    visit(std::string("newton.") + name, {&stored, 1}, 0);
    *flag = stored != 0;
  }
}

}  // namespace facet::detail
