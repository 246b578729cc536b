#include <algorithm>
#include <utility>

#include "facet/fv/detail/phase.hpp"
#include "facet/mesh/parallel.hpp"
#include "stepping/controller.hpp"
#include "stepping/frozen_limiter.hpp"
#include "stepping/linearisation.hpp"
#include "stepping/place.hpp"
#include "stepping/tuning.hpp"

namespace facet {
namespace {

namespace tuning = detail::tuning;
using detail::Controller;
using Verdict = Controller::Verdict;
using Operator = detail::Linearisation::Operator;

/// What a preconditioner was built from, so that a resumed run can build the same.
struct Basis {
  std::vector<double> w, pseudo;
  double courant = 0, coarse_levels = 0;

  void visit_memory(const MemoryVisitor& visit, const System& system) {
    if (w.empty()) w = system.new_state();
    pseudo.resize(system.mesh().cell_count);
    visit("newton.basis.primitive", w, system.size());
    visit("newton.basis.pseudo", pseudo, 1);
    visit("newton.basis.courant", {&courant, 1}, 0);
    visit("newton.basis.coarse_levels", {&coarse_levels, 1}, 0);
  }
};

class NewtonKrylov final : public SteadyMethod {
 public:
  NewtonKrylov(ImplicitEquations& equations, double courant)
      : equations_(equations),
        system_(equations.system),
        controller_(courant),
        limiter_(equations),
        trial_(system_.new_state()),
        r_(system_.new_residual()),
        trial_r_(r_),
        change_(system_.owned_size()),
        pseudo_(system_.mesh().cell_count),
        relative_update_(pseudo_),
        local_cfl_(pseudo_.size(), 1.0) {
    if (uses_petsc_) linearisation_.emplace(equations);  // So that bad options are refused before the run starts.
  }

  IterationReport iterate(std::vector<double>& w, double target) override {
    const detail::InPhase timed(detail::Phase::update);
    if (!is_evaluated_) evaluate(w);
    const double noise = equations_.noise(w), courant = controller_.courant();
    IterationReport report{.before = norm_, .after = norm_, .courant = courant, .at_round_off = is_round_off(noise)};
    if (report.at_round_off) {
      review_limiter(w, target, report);
      return report;
    }

    const detail::KrylovReport linear = find_change(w, std::max(target, noise));
    const detail::Observation step = search_line(w, linear.reduction, report);
    report.inner_iterations = linear.iterations;
    const Verdict verdict = controller_.judge(step);
    if (verdict == Verdict::keep || verdict == Verdict::keep_as_best) {
      w.swap(trial_);
      r_.swap(trial_r_);
      norm_ = trial_norm_;
      drift_ += step.relative_update;
    } else if (verdict == Verdict::undo) {
      evaluate(w);
      drift_ = stale;
    }
    adapt_local_cfl(courant);
    if (verdict == Verdict::keep_as_best && is_steady()) best_ = w;
    if (verdict == Verdict::return_to_best) return_to_best(w);
    report.after = norm_;
    using namespace tuning::continuation;
    report.at_round_off = controller_.idle_steps() >= level_steps && is_round_off(level_round_off * noise);
    review_limiter(w, target, report);
    report.stalled = controller_.has_stalled();
    if (controller_.idle_steps() >= idle_before_naming) report.stalled_at = equations_.place_of_largest(r_);
    if (controller_.has_failed()) report.failed_at = detail::place_of_largest(system_.mesh(), relative_update_);
    if (report.stalled && !report.failed_at && is_steady() && controller_.prefers_best(norm_)) {
      return_to_best(w);
      report.after = norm_;
      report.returned_to_best = true;
    }
    if (norm_ <= target && is_steady() && !uses_petsc_ && !std::exchange(has_met_target_, true)) {
      linearisation_.reset();
      is_prepared_ = false;
    }
    return report;
  }

  void notice_change() override {
    is_evaluated_ = false;
    drift_ = stale;
  }

  void begin_time_step() override {
    controller_ = Controller::near_solution();
    std::ranges::fill(local_cfl_, 1.0);
    notice_change();
  }

  void visit_memory(const MemoryVisitor& visit) override {
    controller_.visit_memory(visit);
    visit("newton.restraint", local_cfl_, 1);
    if (best_.empty()) best_ = system_.new_state();
    visit("newton.best", best_, system_.size());
    limiter_.visit_memory(visit);
    visit("newton.drift", {&drift_, 1}, 0);
    if (drift_ < stale) basis_.visit_memory(visit, system_);
    is_evaluated_ = false;
  }

 private:
  static constexpr double stale = tuning::lagging::largest_drift;

  void evaluate(std::span<double> w) {
    equations_.evaluate(w, r_);
    norm_ = equations_.norm(r_);
    is_evaluated_ = true;
  }

  /// A step of dual time is too short a run to need its best state.
  bool is_steady() const { return equations_.physical == 0; }

  void return_to_best(std::vector<double>& w) {
    w = best_;
    evaluate(w);
    drift_ = stale;
    std::ranges::fill(local_cfl_, 1.0);
  }

  bool is_round_off(double noise) const {
    return norm_ < noise && tuning::round_off::may_excuse(norm_, controller_.first_residual());
  }

  /// Freezes or thaws the limiter, and reports it once the residual has fallen as it could not with the limiter free.
  /// `trial_` is the state before the step, or the one that was undone.
  void review_limiter(std::span<double> w, double target, IterationReport& report) {
    const bool has_converged = report.at_round_off || norm_ <= target;
    if (!limiter_.is_frozen()) {
      if (has_converged || !is_steady() || !controller_.suspects_limiter()) return;
      limiter_.freeze_if_to_blame(w, trial_);
    } else if (!has_converged && controller_.clears_limiter()) {
      limiter_.thaw();
    } else if (const double unfrozen = limiter_.unfrozen_norm(w);
               has_converged || norm_ < tuning::freezing::cure * unfrozen) {
      report.unfrozen = unfrozen;
    }
    evaluate(w);
  }

  /// Defect correction's matrix is its operator too, and so is never kept.
  bool keeps_preconditioner() const {
    using namespace tuning::lagging;
    return controller_.is_newton() && drift_ < stale &&
           basis_.courant >= std::min(controller_.courant() / courant_rise, steady_courant) &&
           basis_.courant <= courant_fall * controller_.courant() &&
           (basis_.coarse_levels != 0) == controller_.wants_coarse_levels();
  }

  void prepare(std::span<double> w) {
    if (!linearisation_) {
      const detail::InPhase timed(detail::Phase::factor);
      linearisation_.emplace(equations_);
    }
    if (!keeps_preconditioner()) {
      basis_.w.assign(w.begin(), w.end());
      basis_.pseudo = pseudo_;
      basis_.courant = controller_.courant();
      basis_.coarse_levels = controller_.wants_coarse_levels() ? 1 : 0;
      drift_ = 0;
      linearisation_->prepare(w, pseudo_, basis_.coarse_levels != 0);
    } else if (!is_prepared_) {  // The run has been resumed, or goes on past a target.
      evaluate(basis_.w);
      linearisation_->prepare(basis_.w, basis_.pseudo, basis_.coarse_levels != 0);
      evaluate(w);
    }
    is_prepared_ = true;
  }

  detail::KrylovReport find_change(std::span<double> w, double target) {
    system_.wave_rates(w, true, pseudo_);
    for (std::size_t i = 0; i < pseudo_.size(); ++i) pseudo_[i] /= controller_.courant() * local_cfl_[i];
    prepare(w);
    using namespace tuning::continuation;
    const double tolerance =
        std::max(controller_.linear_tolerance(), std::min(loosest_forcing, share_of_target * target / norm_));
    const Operator kind = controller_.is_newton() ? Operator::exact : Operator::first_order;
    return linearisation_->solve({kind, w, r_, pseudo_, trial_, trial_r_}, tolerance, controller_.linear_iterations(),
                                 change_);
  }

  /// Leaves the new state in `trial_`. Only Newton's steps are shortened: the others do not descend this residual.
  detail::Observation search_line(std::span<const double> w, double linear_reduction, IterationReport& report) {
    detail::Observation step{.residual = norm_, .linear_reduction = linear_reduction};
    std::vector<double> taken(controller_.is_newton() ? change_.size() : 0);
    for (;; step.step_length *= tuning::line_search::backtrack) {
      system_.add_limited_update(w, step.step_length, change_, trial_, relative_update_);
      // The constraint is no step in pseudo-time. Its shift of an absolute pressure would swamp the step's own change.
      for (std::size_t i = 0; i < taken.size(); ++i) taken[i] = trial_[i] - w[i];
      if (equations_.constrain) equations_.constrain(trial_);
      report.fallbacks = parallel::sum(std::int64_t{equations_.evaluate(trial_, trial_r_)});
      trial_norm_ = equations_.norm(trial_r_);
      if (!controller_.is_newton()) break;
      step.unsteady_residual = unsteady_norm(w, taken) / norm_;
      if (controller_.accepts_length(step) || step.step_length < tuning::line_search::shortest) break;
    }
    step.growth = trial_norm_ / norm_;
    for (std::size_t i = 0; i < change_.size(); i += system_.size()) step.net_change += trial_[i] - w[i];
    step.net_change = parallel::sum(step.net_change);
    step.relative_update = parallel::max(relative_update_.empty() ? 0 : *std::ranges::max_element(relative_update_));
    const std::int64_t limited = std::ranges::count_if(relative_update_, [](double update) { return update > 1; });
    step.limited_share =
        static_cast<double>(parallel::sum(limited)) / static_cast<double>(system_.mesh().global_cell_count);
    return step;
  }

  /// The norm of the trial state's residual with its pseudo-time derivative.
  double unsteady_norm(std::span<const double> w, std::span<const double> taken) {
    std::vector<double> unsteady = trial_r_;
    system_.add_mass_matrix_product(w, pseudo_, taken, unsteady);
    return equations_.norm(unsteady);
  }

  /// A cell whose update was limited gets a lower Courant number of its own, so that it holds no other cell back. The
  /// floor holds for the others too: when the controller's number falls, a small factor would freeze its cell.
  void adapt_local_cfl(double last_courant) {
    using namespace tuning::local_cfl;
    const double courant = controller_.courant();
    for (std::size_t i = 0; i < local_cfl_.size(); ++i) {
      const double lowered = local_cfl_[i] * last_courant / std::min(relative_update_[i], deepest_cut) / courant;
      const double wanted = relative_update_[i] > 1 ? lowered : recovery * local_cfl_[i];
      local_cfl_[i] = std::min(1.0, std::max(wanted, least_courant / courant));
    }
  }

  ImplicitEquations& equations_;
  System& system_;
  /// Most of a run's memory. It is made once any coarser meshes are done with theirs, and freed when the target is
  /// first met, for the results to be written in.
  std::optional<detail::Linearisation> linearisation_;
  const bool uses_petsc_ = detail::Linearisation::is_petscs();
  Controller controller_;
  detail::FrozenLimiter limiter_;
  Basis basis_;
  std::vector<double> best_;  ///< The state with the least residual so far.
  std::vector<double> trial_, r_, trial_r_, change_, pseudo_, relative_update_;
  std::vector<double> local_cfl_;  ///< The local CFL factor: each cell's Courant number over the controller's.
  double norm_ = 0, trial_norm_ = 0, drift_ = stale;
  bool is_evaluated_ = false, is_prepared_ = false, has_met_target_ = false;
};

}  // namespace

std::unique_ptr<SteadyMethod> newton_krylov(ImplicitEquations& equations, std::optional<double> courant) {
  return std::make_unique<NewtonKrylov>(equations, courant.value_or(tuning::continuation::first_courant));
}

}  // namespace facet
