#include "hyperbolic/march.hpp"

#include <algorithm>
#include <utility>

#include "facet/fv/stepping/detail/sequencing.hpp"

namespace facet {
namespace {

std::optional<Divergence> divergence(const std::optional<Point>& place, const char* cause) {
  return place ? std::optional(Divergence{cause, *place}) : std::nullopt;
}

constexpr const char* no_step_helps = "even the smallest step makes the residual grow without bound";

}  // namespace

March::March(Settings settings, Plan plan, std::unique_ptr<System> system, Scales scales, std::vector<double> initial)
    : settings_(std::move(settings)), plan_(std::move(plan)), system_(std::move(system)), w_(system_->new_state()) {
  std::ranges::copy(std::exchange(initial, {}), w_.begin());
  system_->step_estimate = plan_.step_estimate;
  if (plan_.explicit_scheme) {
    stepper_.emplace(*system_, *plan_.explicit_scheme, plan_.fallback);
    return;
  }
  equations_.emplace(*system_, std::move(scales));
  method_ = plan_.method(*equations_, plan_.pseudo_courant);
  if (plan_.dual_time) dual_time_.emplace(*equations_, *method_, *plan_.dual_time);
}

Step March::iterate(const Goal& goal) {
  double cold_residual = 0;
  if (goal.largest_residual == 0 && plan_.starts_coarse) {
    const auto coarse = detail::start_on_coarser_meshes(*equations_, w_).value_or(detail::SequencingReport{});
    cold_residual = coarse.cold_residual;
    coarse_iterations_ = coarse.iterations;
  }
  const IterationReport report = method_->iterate(w_, goal.tolerance * goal.largest_residual);
  has_boundary_values_ = true;
  if (report.unfrozen) {
    unfrozen_residual_ = *report.unfrozen / goal.largest_residual;
    settings_.warn("the limiter kept the run from converging and was frozen; see unfrozen_residual in the summary");
  }
  return {.residual = report.after,
          .starting_residual = std::max(report.before, cold_residual),
          .at_round_off = report.at_round_off,
          .stalled = report.stalled,
          .divergence = divergence(report.failed_at, no_step_helps),
          .fallbacks = report.fallbacks,
          .inner_iterations = report.inner_iterations,
          .monitors = {{"cfl", report.courant}}};
}

std::vector<Figure> March::figures() const {
  std::vector<Figure> figures;
  if (coarse_iterations_ > 0) figures.push_back({"coarse_iterations", static_cast<double>(coarse_iterations_)});
  if (unfrozen_residual_) figures.push_back({"unfrozen_residual", *unfrozen_residual_});
  return figures;
}

double March::longest_step(double /*time*/) {
  if (plan_.step && !plan_.keeps_step_stable) return *plan_.step;
  const double stable = stable_step(*system_, w_);
  if (plan_.step && *plan_.step <= stable) return *plan_.step;
  if (plan_.step) {
    settings_.warn(fixed_time_step,
                   "the explicit scheme is unstable with this step, so shorter ones are taken; "
                   "set time.scheme = \"bdf2\" to keep it");
  }
  return plan_.courant * stable;
}

Step March::advance(double time, double step) {
  const auto carry = [&] { return transport(time, step); };
  Step result = reaction ? reaction->around(carry, *system_, w_, time, step) : carry();
  if (!result.divergence) time_ = time + step;
  has_boundary_values_ = !random_choice;
  return result;
}

Step March::transport(double time, double step) {
  Step result;
  if (random_choice) {
    system_->set_time(time);
    random_choice(*system_, w_, step, samples_++);
  } else if (stepper_) {
    const ExplicitReport report = stepper_->advance(w_, time, step);
    result.divergence = divergence(report.failed_at, "the state is unphysical, perhaps from too long a time step,");
    result.fallbacks = report.fallbacks;
  } else {
    const DualTimeReport report = dual_time_->advance(w_, time, step);
    result.residual = report.residual;
    result.starting_residual = report.starting_residual;
    result.divergence = divergence(report.failed_at, no_step_helps);
    result.fallbacks = report.fallbacks;
    result.inner_iterations = report.iterations;
    result.inner_unconverged = !report.converged;
  }
  return result;
}

void March::refresh(Need need) {
  if (need == Need::everything || !has_boundary_values_) {
    std::vector<double> residual = system_->new_residual();
    system_->set_time(time_);
    system_->residual(w_, residual, {});
    has_boundary_values_ = true;
  } else if (need == Need::cells) {
    system_->complete(w_);
  }
}

void March::checkpoint(State& state, double time) {
  state.cells("primitive", w_, system_->size());
  const MemoryVisitor visit = [&](const std::string& name, std::span<double> values, int width) {
    width == 0 ? state.numbers(name, values) : state.cells(name, values, width);
  };
  if (random_choice) state.number("random-choice.steps", samples_);
  if (plan_.starts_coarse) state.number("coarse_iterations", coarse_iterations_);
  if (dual_time_) {
    dual_time_->visit_memory(visit);
  } else if (method_) {
    method_->visit_memory(visit);
  }
  if (state.is_loading()) {
    time_ = time;
    has_boundary_values_ = false;
  }
}

}  // namespace facet
