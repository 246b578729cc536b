// How a `March` chooses and takes its steps in time.
#include <algorithm>

#include "march/implementation.hpp"

namespace facet {
namespace {

/// A step is taken again if it is longer, by more than this factor, than its own result would allow.
constexpr double tolerated_overshoot = 1.6;
/// The result of a step that is far too long says little of the right one, so a new try is at least this share of it.
constexpr double deepest_cut = 0.25;
constexpr int most_failures = 12, most_tries = 60;
constexpr int steps_between_reviews = 16;

/// An implicit step whose residual has hardly fallen conserves nothing, so a shorter one is tried, a few times. A user
/// who allows only a few inner iterations has asked for such steps.
constexpr int most_unsolved_tries = 3;
bool is_unsolved(const Step& result) {
  constexpr double least_fall = 0.1;
  constexpr int fewest_iterations = 10;
  return !result.divergence && result.inner_unconverged && result.inner_iterations >= fewest_iterations &&
         result.residual > least_fall * result.starting_residual;
}

}  // namespace

void March::follow(Given kind, const GivenValues& values, std::span<const Point> points) {
  Implementation& self = *self_;
  const auto follow_one = [&](const auto& value) {
    if (self.plan.is_steady() || !value.depends_on_time()) return;
    self.data_vary = true;
    if (kind == Given::amount && self.plan.step) return;
    if (!self.pace) self.pace.emplace(self.settings.get(end_time));
    self.pace->watch(value, points);
  };
  std::ranges::for_each(values.scalars, follow_one);
  std::ranges::for_each(values.vectors, follow_one);
}

double March::Implementation::stable_step() const {
  return split_stepper ? split_stepper->stable_step(w) : facet::stable_step(*system, w);
}

double March::Implementation::present_stable_step(double time) {
  if (data_vary) {
    march.pose({time});
    system->set_time(time);
  }
  return known_stable_step && !data_vary ? *known_stable_step : stable_step();
}

/// The user has chosen both the step and the scheme, so both are kept.
void March::Implementation::review_fixed_step(double time) {
  if (stepper && steps_unreviewed++ % steps_between_reviews == 0 &&
      *plan.step > plan.stable_courant * present_stable_step(time)) {
    settings.warn(fixed_time_step, "the explicit scheme may be unstable with this step; leave it out, or shorten it");
  }
}

double March::Implementation::longest_step(double time) {
  if (!plan.chooses_step()) {
    review_fixed_step(time);
    return *plan.step;
  }
  const double stable = present_stable_step(time);
  double step = plan.courant * stable;
  if (plan.step && *plan.step <= std::min(1.0, plan.stable_courant) * stable) {
    step = *plan.step;
  } else if (plan.step) {
    settings.warn(fixed_time_step,
                  "the explicit scheme is unstable with this step, so shorter ones are taken; "
                  "set time.scheme = \"bdf2\" to keep it");
  }
  for (const auto& hook : hooks) step = std::min(step, hook->longest_step());
  return pace && !plan.step ? pace->longest_step(time, step) : step;
}

double March::Implementation::previous_step() const {
  return dual_time && plan.dual_time->order == 2 ? dual_time->memory().previous_step : 0;
}

Step March::Implementation::advance(double time, double step) {
  if (const auto place = pace && plan.step ? pace->hidden_in(time, step) : std::nullopt) {
    settings.warn(*place +
                  ": a pulse in this falls between two steps, and is not followed; shorten time.step, or leave it out");
  }
  for (const auto& hook : hooks) hook->begin_step();
  remember_start();
  for (int tries = 1, failures = 0;; ++tries) {
    const StepSpan span{time, step, previous_step(), ends_at_jump(time, step)};
    Step result = try_step(span);
    const bool has_failed = result.divergence.has_value();
    failures += has_failed ? 1 : 0;
    std::optional<double> shorter = shorter_step(result, step, failures);
    if (!shorter && tries <= most_unsolved_tries && plan.chooses_step() && is_unsolved(result))
      shorter = deepest_cut * step;
    const bool tries_again = shorter && tries < most_tries;
    if (has_failed || tries_again) return_to_start(has_failed);
    has_boundary_values = has_fluxes && !(conjugate && has_failed);
    if (tries_again) {
      step = *shorter;
      continue;
    }
    if (has_failed) return result;
    result.taken = step;
    if (conjugate) conjugate->keep_solids(joint_state);
    for (const auto& hook : hooks) hook->finish_step(span, result);
    // BDF2 would carry the slope from before a jump past it, so it starts again at first order.
    if (span.ends_at_jump && dual_time) dual_time->forget();
    budgets.close_step();
    now = time + step;
    return result;
  }
}

bool March::Implementation::ends_at_jump(double time, double step) const {
  const double brink = StepSpan::brink * step;
  return pace && pace->longest_step(time + step - brink, 2 * brink) <= brink;
}

/// Sources, and data that change during the step, may drive waves that its start did not show.
std::optional<double> March::Implementation::shorter_step(const Step& result, double step, int failures) {
  known_stable_step.reset();
  if (!plan.chooses_step()) return std::nullopt;
  if (result.divergence) {
    const bool is_users_risk = !plan.fallback || (stepper && plan.courant > plan.stable_courant);
    return is_users_risk || failures > most_failures ? std::nullopt : std::optional(deepest_cut * step);
  }
  known_stable_step = stable_step();
  const double allowed = (plan.step ? plan.stable_courant : plan.courant) * *known_stable_step;
  if (step <= tolerated_overshoot * allowed) return std::nullopt;
  return std::max(allowed, deepest_cut * step);
}

/// An explicit stepper that works alone keeps the old state anyway.
void March::Implementation::remember_start() {
  if (copies_start()) start = w;
  if (dual_time) start_memory = dual_time->memory();
}

void March::Implementation::return_to_start(bool has_failed) {
  known_stable_step.reset();
  if (copies_start()) {
    w = start;
  } else if (!has_failed) {
    stepper->undo(w);
  }
  if (dual_time) dual_time->restore(start_memory);
}

Step March::Implementation::try_step(const StepSpan& span) {
  budgets.open_step();
  pose(span);
  Step result;
  const Attempt attempt{span, *system, w, budgets.split(), result};
  for (auto hook = hooks.begin(); hook != hooks.end() && !result.divergence; ++hook) (*hook)->before_fluxes(attempt);
  if (has_fluxes && !result.divergence) take_fluxes(span, result);
  for (auto hook = hooks.rbegin(); hook != hooks.rend() && !result.divergence; ++hook) (*hook)->after_fluxes(attempt);
  return result;
}

void March::Implementation::take_fluxes(const StepSpan& span, Step& result) {
  if (stepper) {
    const ExplicitReport report = split_stepper ? split_stepper->advance(w, span.time, span.length, budgets.split())
                                                : stepper->advance(w, span.time, span.length);
    if (report.failed_at) {
      result.divergence = {"the state is unphysical, perhaps from too long a time step,", *report.failed_at};
    }
    result.fallbacks += report.fallbacks;
    return;
  }
  if (conjugate) conjugate->set_step(span.length);
  const DualTimeReport report = dual_time->advance(solved_state(), span.time, span.length);
  split();
  budgets.add_implicit_step(span, report.starting_budgets);
  result.residual = report.residual;
  result.starting_residual = report.starting_residual;
  result.divergence = implicit_failure(report.failed_at);
  result.fallbacks += report.fallbacks;
  result.inner_iterations += report.iterations;
  result.inner_unconverged = result.inner_unconverged || !report.converged;
}

}  // namespace facet
