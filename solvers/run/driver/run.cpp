#include "driver/run.hpp"

#include <fmt/core.h>

#include <array>
#include <csignal>

#include "driver/clock.hpp"
#include "driver/growth.hpp"
#include "driver/result_writer.hpp"
#include "driver/settling.hpp"
#include "driver/signals.hpp"
#include "driver/swing.hpp"
#include "driver/tally.hpp"
#include "facet/fv/detail/phase.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"
#include "results/checkpoint.hpp"
#include "results/history.hpp"

namespace facet {
namespace {

/// Forces that hold still while the residual is higher than this have not yet felt the flow.
constexpr double residual_before_settling = 1e-2;

/// A steady run that stops short of converging, with a residual above this, refines no further.
constexpr double residual_before_refining = 1e-3;

/// A run that reaches round-off with a residual above this had nothing to do.
constexpr double residual_of_an_exact_start = 1e-2;

/// A steady method that gives up with its residual this far above the reference has diverged, not stalled.
constexpr double residual_of_a_blow_up = 100;

/// Takes back a folder that the run has made, if the case is refused before anything is written there.
struct NewFolder {
  std::filesystem::path path;

  ~NewFolder() {
    std::error_code not_empty;
    if (!path.empty()) std::filesystem::remove(path, not_empty);
  }
};

class Run {
 public:
  Run(PreparedCase& prepared, const RunOptions& options)
      : setup_(prepared.setup),
        adapter_(prepared.adapter),
        schedule_(setup_->schedule),
        options_(options),
        progress_(parallel::is_root() ? options.display : Display::quiet),
        results_(prepared, options),
        residual_(schedule_.is_transient) {
    if (schedule_.settle) settling_.emplace(*schedule_.settle);
    on_root([&] {
      if (options.resume && !exists(checkpoint_path())) {
        throw InputError(checkpoint_path().string(), "there is no checkpoint to resume from");
      }
      std::error_code unreachable;
      const bool is_new = !exists(options.folder, unreachable);
      lock_ = lock_folder(options.folder);
      if (is_new) new_folder_.path = options.folder;
    });
    if (options.resume) resume();
    if (!setup_->accounts.empty()) setup_->simulation->refresh(schedule_.is_transient ? Need::cells : Need::everything);
    setup_->accounts.open();
    on_root([&] { history_.emplace(options.folder, options.resume, tally_.history_rows); });
    catch_stop_signals();
    progress_.say(fmt::format("Facet {}: {}{}", FACET_VERSION, setup_->describe(),
                              options.resume ? ", resumed " + moment() : ""));
    results_.end_setup();
  }

  Outcome to_the_end() {
    Outcome outcome = schedule_.is_transient ? march() : converge_on_each_mesh();
    results_.end_solve();
    progress_.say(outcome.exit_status == 0 ? outcome.message : "Stopped " + moment());
    if (tally_.unconverged_steps > 0) {
      setup_->settings.warn(fmt::format("the inner iterations did not converge in {} of {} steps",
                                        tally_.unconverged_steps, std::max(tally_.steps, tally_.iterations)));
    }
    save();  // It comes first, as it matters most.
    results_.write({outcome, tally_, clock_.shown(), residual_.relative()}, progress_);
    return outcome;
  }

 private:
  std::filesystem::path checkpoint_path() const { return options_.folder / "checkpoint.h5"; }

  std::string moment() const {
    if (schedule_.is_transient) return fmt::format("at t = {:.6g}, after {} steps", clock_.shown(), tally_.steps);
    return fmt::format("after {} iterations, with a residual of {:.2e}", tally_.iterations, residual_.relative());
  }

  /// A mesh on the way that has not quite converged still shows where to refine.
  Outcome converge_on_each_mesh() {
    for (;;) {
      Outcome outcome = converge();
      if (!outcome.has_result()) return outcome;
      setup_->simulation->conclude();
      if (!adapter_ || (outcome.exit_status != 0 && residual_.relative() > residual_before_refining)) return outcome;
      try {
        if (!adapter_->refine()) return outcome;
      } catch (const InputError& error) {
        return diverged(error.what());
      }
      progress_.say(fmt::format("Refined to {} cells {}", setup_->mesh.global_cell_count, moment()));
      earlier_iterations_ = tally_.iterations;
      residual_.start_again();
      runaway_ = {};
      if (settling_) settling_.emplace(*schedule_.settle);
    }
  }

  Outcome converge() {
    // A run that had used up its limit is given as many iterations again.
    const bool is_spent = tally_.iterations - earlier_iterations_ >= schedule_.iteration_limit;
    const std::int64_t limit = schedule_.iteration_limit + (is_spent ? tally_.iterations : earlier_iterations_);
    Step step;
    while (tally_.iterations < limit) {
      const Goal goal{schedule_.tolerance, residual_.reference()};
      if (auto failure = attempt(step, [&] { return setup_->simulation->iterate(goal); })) return *failure;

      const double residual = residual_.relative();
      record({{"iteration", static_cast<double>(tally_.iterations)}, {"residual", residual}}, step,
             std::log(residual) / std::log(schedule_.tolerance));
      if (residual <= schedule_.tolerance) return {"converged", 0, "Converged " + moment()};
      if (step.at_round_off && residual > residual_of_an_exact_start) {
        return {"converged", 0, "Converged: the starting state is already the solution"};
      }
      if (step.at_round_off) return {"converged", 0, "Converged " + moment() + ", which is at round-off"};
      if (const auto cause = runaway_.find(residual_, watched_, kinds_)) return diverged(*cause + explanation(step));
      const bool has_settled =
          settling_ && settling_->has_settled(tally_.iterations - earlier_iterations_, watched_, kinds_);
      if (has_settled && residual < residual_before_settling) return {"converged", 0, "The totals settled " + moment()};
      if (step.stalled && residual > residual_of_a_blow_up)
        return diverged("the residual has grown, and will not fall");
      if (step.stalled) return not_converged("stalled", step);
      if (auto stop = between_steps()) return *stop;
    }
    return not_converged("solver.max_iterations was reached", step);
  }

  static std::string explanation(const Step& step) { return step.stall_cause.empty() ? "" : "; " + step.stall_cause; }

  Outcome not_converged(std::string_view how, const Step& last) const {
    const std::string swing = describe_swing(options_.folder / "history.csv", watched_, kinds_, last.stalled);
    return {"not-converged", 3, fmt::format("not converged: {} {}{}{}", how, moment(), explanation(last), swing)};
  }

  Outcome diverged(const std::string& cause) const {
    return {"diverged", 4, fmt::format("diverged {}: {}", moment(), cause)};
  }

  Outcome march() {
    while (clock_.shown() < schedule_.end) {
      const double target = next_output_time(clock_.shown(), schedule_.interval, schedule_.end);
      // The first step may yet show the case to be wrong, so the state before it is written only afterwards.
      std::optional<ResultWriter::Snapshot> starting_state;
      if (is_at_output_time_ && !results_.series().ends_at(clock_.shown())) {
        setup_->refresh(Need::cells);
        starting_state = results_.take_snapshot();
        if (has_stepped_ || (adapter_ && adapter_->is_due()))
          results_.add_to_series(clock_.shown(), *std::exchange(starting_state, {}));
      }

      Step step;
      const auto advance = [&] {
        if (adapter_ && adapter_->is_due()) adapter_->follow(clock_.now());
        const double length = clock_.step_towards(target, setup_->simulation->longest_step(clock_.now()));
        if (!(length > 1e-15 * schedule_.end)) return Step{.residual = std::nan(""), .taken = length};
        average(clock_.now() + length);
        Step result = setup_->simulation->advance(clock_.now(), length);
        result.taken = result.taken.value_or(length);
        return result;
      };
      const std::optional<Outcome> failure = attempt(step, advance);
      if (starting_state) results_.add_to_series(clock_.shown(), *starting_state);
      if (failure) return *failure;
      setup_->accounts.add_step();
      clock_.advance(*step.taken, target);
      ++tally_.steps;
      is_at_output_time_ = clock_.shown() == target;
      average(clock_.now());

      record({{"step", static_cast<double>(tally_.steps)},
              {"time", clock_.shown()},
              {"time_step", *step.taken},
              {"residual", residual_.relative()}},
             step, clock_.shown() / schedule_.end);
      if (auto stop = between_steps(); stop && clock_.shown() < schedule_.end) return *stop;
    }
    return {"finished", 0, "Finished " + moment()};
  }

  /// Takes a step and counts it, or says why the run has diverged.
  std::optional<Outcome> attempt(Step& step, const std::function<Step()>& take) {
    try {
      step = take();
    } catch (const InputError& error) {
      // A value may go out of range only as the run goes on, and what was solved until then is worth keeping.
      if (!has_stepped_) throw;
      return diverged(error.what());
    }
    has_stepped_ = true;
    if (step.divergence) return diverged(step.divergence->cause + " at " + position_text(step.divergence->position));
    if (step.taken && !(*step.taken > 1e-15 * schedule_.end)) {
      return diverged(fmt::format("the time step has fallen to {:.3g}", *step.taken));
    }
    if (!std::isfinite(step.residual)) return diverged("the residual is not finite");
    tally_.add(step);
    residual_.add(step);
    if (adapter_) adapter_->count(step);
    return std::nullopt;
  }

  /// Completes a row of the history, writes it and shows it.
  void record(std::vector<Figure> row, const Step& step, double share_done) {
    const Probes& probes = setup_->probes;
    setup_->refresh(probes.empty() ? Need::watched_totals : probes.touch_boundary() ? Need::everything : Need::cells);
    if (adapter_) row.push_back({"cells", static_cast<double>(setup_->mesh.global_cell_count)});
    row.insert(row.end(), step.monitors.begin(), step.monitors.end());
    watched_.clear();
    kinds_.clear();
    setup_->totals.watch(setup_->outputs.totals, watched_, kinds_);
    row.insert(row.end(), watched_.begin(), watched_.end());
    probes.watch(setup_->outputs.fields, row);
    on_root([&] { history_->append(row); });
    ++tally_.history_rows;
    progress_.show_step(row, share_done);
  }

  /// Writes a checkpoint if one is due, and stops if any rank has had a signal.
  std::optional<Outcome> between_steps() {
    std::array news{static_cast<double>(stop_signal()), since_checkpoint_.seconds(), options_.since_start.seconds()};
    parallel::max(news);
    if (const auto signal = static_cast<int>(news[0])) {
      return Outcome{"interrupted", 128 + signal,
                     fmt::format("interrupted by {} {}; continue with --resume",
                                 signal == SIGINT ? "SIGINT" : "SIGTERM", moment())};
    }
    if (schedule_.most_seconds && news[2] >= *schedule_.most_seconds)
      return Outcome{"interrupted", 3,
                     fmt::format("stopped by solver.max_seconds {}; continue with --resume", moment())};
    if (news[1] >= schedule_.checkpoint_seconds) save();
    return std::nullopt;
  }

  void average(double next_time) {
    if (!setup_->averages || !setup_->averages->needs(clock_.now(), next_time)) return;
    setup_->refresh(Need::everything);
    setup_->averages->add(clock_.now());
  }

  void describe_state(State& state) {
    bool was_transient = schedule_.is_transient;
    state.number("run/is_transient", was_transient);
    tally_.checkpoint(state);
    double steady_residual = schedule_.is_transient ? 0 : residual_.relative();
    state.number("run/steady_residual", steady_residual);
    if (schedule_.is_transient && steady_residual > residual_of_a_blow_up) {
      setup_->settings.warn(
          fmt::format("the steady run that this one resumes had blown up, with a residual of {:.2g}: start afresh, "
                      "without --resume",
                      steady_residual));
    }
    if (adapter_) adapter_->checkpoint(state);
    if (was_transient == schedule_.is_transient) describe_progress(state);
    setup_->simulation->checkpoint(state, clock_.now());
  }

  /// What a steady run cannot hand on to a transient one, nor the other way round.
  void describe_progress(State& state) {
    residual_.checkpoint(state);
    setup_->accounts.checkpoint(state);
    if (schedule_.is_transient) {
      clock_.checkpoint(state);
      results_.series().checkpoint(state);
      state.number("run/is_at_output_time", is_at_output_time_);
      if (setup_->averages) setup_->averages->checkpoint(state);
    } else {
      runaway_.checkpoint(state);
      if (adapter_) state.number("run/earlier_iterations", earlier_iterations_);
      if (settling_) settling_->checkpoint(state);
    }
  }

  void resume() {
    if (adapter_) adapter_->resume(checkpoint_path());
    load_checkpoint(checkpoint_path(), setup_->mesh, setup_->physics, [&](State& state) { describe_state(state); });
    if (clock_.shown() > schedule_.end) {
      throw InputError(checkpoint_path().string(),
                       fmt::format("the checkpoint is at t = {}, after time.end", clock_.shown()));
    }
  }

  void save() {
    const detail::InPhase timed(detail::Phase::checkpoint);
    const Stopwatch watch;
    if (schedule_.is_transient && !setup_->accounts.empty()) setup_->simulation->refresh(Need::cells);
    save_checkpoint(checkpoint_path(), setup_->mesh, setup_->physics, [&](State& state) { describe_state(state); });
    on_root([&] {
      history_->forget_earlier();
      replace_file(options_.folder / "settings.toml", values_in_force(setup_->settings.file()));
    });
    since_checkpoint_ = {};
    results_.add_output_seconds(watch.seconds());
  }

  const std::unique_ptr<RunSetup>& setup_;  ///< That of the present mesh.
  std::optional<Adapter>& adapter_;
  const Schedule schedule_;
  const RunOptions& options_;
  Progress progress_;
  ResultWriter results_;
  File lock_;
  NewFolder new_folder_;
  std::optional<History> history_;  ///< On the root.

  Tally tally_;
  std::int64_t earlier_iterations_ = 0;  ///< On coarser meshes.
  RelativeResidual residual_;
  Runaway runaway_;
  std::vector<Figure> watched_;  ///< The totals in the last row of the history.
  std::vector<std::string> kinds_;
  Clock clock_;
  std::optional<Settling> settling_;
  bool is_at_output_time_ = true, has_stepped_ = false;

  Stopwatch since_checkpoint_;
};

}  // namespace

Outcome solve(PreparedCase& prepared, const RunOptions& options) { return Run(prepared, options).to_the_end(); }

}  // namespace facet
