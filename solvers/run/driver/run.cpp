#include "driver/run.hpp"

#include <fmt/core.h>

#include <array>
#include <csignal>

#include "driver/clock.hpp"
#include "driver/growth.hpp"
#include "driver/settling.hpp"
#include "driver/signals.hpp"
#include "driver/swing.hpp"
#include "driver/tally.hpp"
#include "facet/fv/detail/phase.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"
#include "report/report.hpp"
#include "results/accounts.hpp"
#include "results/checkpoint.hpp"
#include "results/face_flows.hpp"
#include "results/field_files.hpp"
#include "results/history.hpp"
#include "results/statistics.hpp"
#include "results/time_averages.hpp"

namespace facet {
namespace {

/// Forces that hold still while the residual is higher than this have not yet felt the flow.
constexpr double residual_before_settling = 1e-2;

/// A run that reaches round-off with a residual above this had nothing to do.
constexpr double residual_of_an_exact_start = 1e-2;

/// A larger error in a balance is worth a warning.
constexpr double balance_tolerance = 1e-3;

/// A steady method that gives up with its residual this far above the reference has diverged, not stalled.
constexpr double residual_of_a_blow_up = 100;

/// The run has finished, converged or stopped short of that, with a state that is worth looking at.
bool has_result(const Outcome& outcome) { return outcome.exit_status == 0 || outcome.exit_status == 3; }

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
  Run(RunSetup& setup, const RunOptions& options)
      : setup_(setup),
        simulation_(*setup.simulation),
        schedule_(setup.schedule),
        options_(options),
        progress_(parallel::is_root() ? options.display : Display::quiet),
        residual_(schedule_.is_transient),
        accounts_(setup.mesh, setup.outputs.balances, schedule_.is_transient),
        series_(options.folder, setup.mesh) {
    if (schedule_.settle) settling_.emplace(*schedule_.settle);
    if (schedule_.average_from) averages_.emplace(setup.mesh, setup.outputs, *schedule_.average_from);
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
    if (!accounts_.empty()) simulation_.refresh(schedule_.is_transient ? Need::cells : Need::everything);
    accounts_.open();
    on_root([&] { history_.emplace(options.folder, options.resume, tally_.history_rows); });
    catch_stop_signals();
    progress_.say(
        fmt::format("Facet {}: {}{}", FACET_VERSION, setup.describe(), options.resume ? ", resumed " + moment() : ""));
    setup_seconds_ = options.since_start.seconds();
  }

  Outcome to_the_end() {
    Outcome outcome = schedule_.is_transient ? march() : converge();
    if (!schedule_.is_transient && has_result(outcome)) simulation_.conclude();
    solve_seconds_ = options_.since_start.seconds() - setup_seconds_ - output_seconds_;
    progress_.say(outcome.exit_status == 0 ? outcome.message : "Stopped " + moment());
    if (tally_.unconverged_steps > 0) {
      setup_.settings.warn(fmt::format("the inner iterations did not converge in {} of {} steps",
                                       tally_.unconverged_steps, std::max(tally_.steps, tally_.iterations)));
    }
    write_results(outcome);
    return outcome;
  }

 private:
  std::filesystem::path checkpoint_path() const { return options_.folder / "checkpoint.h5"; }

  std::string moment() const {
    if (schedule_.is_transient) return fmt::format("at t = {:.6g}, after {} steps", clock_.shown(), tally_.steps);
    return fmt::format("after {} iterations, with a residual of {:.2e}", tally_.iterations, residual_.relative());
  }

  Outcome converge() {
    // A run that had used up its limit is given as many iterations again.
    const bool is_spent = tally_.iterations >= schedule_.iteration_limit;
    const std::int64_t limit = schedule_.iteration_limit + (is_spent ? tally_.iterations : 0);
    Step step;
    while (tally_.iterations < limit) {
      const Goal goal{schedule_.tolerance, residual_.reference()};
      if (auto failure = attempt(step, [&] { return simulation_.iterate(goal); })) return *failure;

      const double residual = residual_.relative();
      record({{"iteration", static_cast<double>(tally_.iterations)}, {"residual", residual}}, step,
             std::log(residual) / std::log(schedule_.tolerance));
      if (residual <= schedule_.tolerance) return {"converged", 0, "Converged " + moment()};
      if (step.at_round_off && residual > residual_of_an_exact_start) {
        return {"converged", 0, "Converged: the starting state is already the solution"};
      }
      if (step.at_round_off) return {"converged", 0, "Converged " + moment() + ", which is at round-off"};
      if (const auto cause = runaway_.find(residual_, watched_, kinds_)) return diverged(*cause + explanation(step));
      const bool has_settled = settling_ && settling_->has_settled(tally_.iterations, watched_, kinds_);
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
      std::optional<FieldArrays> starting_state;
      if (is_at_output_time_ && !series_.ends_at(clock_.shown())) {
        setup_.refresh(Need::cells);
        if (has_stepped_) add_to_series(cell_arrays(setup_.outputs.fields));
        if (!has_stepped_) starting_state = cell_arrays(setup_.outputs.fields);
      }

      Step step;
      const auto advance = [&] {
        const double length = clock_.step_towards(target, simulation_.longest_step(clock_.now()));
        if (!(length > 1e-15 * schedule_.end)) return Step{.residual = std::nan(""), .taken = length};
        average(clock_.now() + length);
        Step result = simulation_.advance(clock_.now(), length);
        result.taken = result.taken.value_or(length);
        return result;
      };
      const std::optional<Outcome> failure = attempt(step, advance);
      if (starting_state) add_to_series(*starting_state);
      if (failure) return *failure;
      accounts_.add_step();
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
    return std::nullopt;
  }

  /// Completes a row of the history, writes it and shows it.
  void record(std::vector<Figure> row, const Step& step, double share_done) {
    const Probes& probes = setup_.probes;
    setup_.refresh(probes.empty() ? Need::watched_totals : probes.touch_boundary() ? Need::everything : Need::cells);
    row.insert(row.end(), step.monitors.begin(), step.monitors.end());
    watched_.clear();
    kinds_.clear();
    setup_.totals.watch(setup_.outputs.totals, watched_, kinds_);
    row.insert(row.end(), watched_.begin(), watched_.end());
    probes.watch(setup_.outputs.fields, row);
    on_root([&] { history_->append(row); });
    ++tally_.history_rows;
    progress_.show_step(row, share_done);
  }

  /// Writes a checkpoint if one is due, and stops if any rank has had a signal.
  std::optional<Outcome> between_steps() {
    std::array<double, 2> news{static_cast<double>(stop_signal()), since_checkpoint_.seconds()};
    parallel::max(news);
    if (const auto signal = static_cast<int>(news[0])) {
      return Outcome{"interrupted", 128 + signal,
                     fmt::format("interrupted by {} {}; continue with --resume",
                                 signal == SIGINT ? "SIGINT" : "SIGTERM", moment())};
    }
    if (news[1] >= schedule_.checkpoint_seconds) save();
    return std::nullopt;
  }

  void average(double next_time) {
    if (!averages_ || !averages_->needs(clock_.now(), next_time)) return;
    setup_.refresh(Need::everything);
    averages_->add(clock_.now());
  }

  void describe_state(State& state) {
    bool was_transient = schedule_.is_transient;
    state.number("run/is_transient", was_transient);
    tally_.checkpoint(state);
    double steady_residual = schedule_.is_transient ? 0 : residual_.relative();
    state.number("run/steady_residual", steady_residual);
    if (schedule_.is_transient && steady_residual > residual_of_a_blow_up) {
      setup_.settings.warn(
          fmt::format("the steady run that this one resumes had blown up, with a residual of {:.2g}: start afresh, "
                      "without --resume",
                      steady_residual));
    }
    if (was_transient == schedule_.is_transient) describe_progress(state);
    simulation_.checkpoint(state, clock_.now());
  }

  /// What a steady run cannot hand on to a transient one, nor the other way round.
  void describe_progress(State& state) {
    residual_.checkpoint(state);
    accounts_.checkpoint(state);
    if (schedule_.is_transient) {
      clock_.checkpoint(state);
      series_.checkpoint(state);
      state.number("run/is_at_output_time", is_at_output_time_);
      if (averages_) averages_->checkpoint(state);
    } else {
      runaway_.checkpoint(state);
      if (settling_) settling_->checkpoint(state);
    }
  }

  void resume() {
    load_checkpoint(checkpoint_path(), setup_.mesh, setup_.physics, [&](State& state) { describe_state(state); });
    if (clock_.shown() > schedule_.end) {
      throw InputError(checkpoint_path().string(),
                       fmt::format("the checkpoint is at t = {}, after time.end", clock_.shown()));
    }
  }

  void save() {
    const detail::InPhase timed(detail::Phase::checkpoint);
    const Stopwatch watch;
    if (schedule_.is_transient && !accounts_.empty()) simulation_.refresh(Need::cells);
    save_checkpoint(checkpoint_path(), setup_.mesh, setup_.physics, [&](State& state) { describe_state(state); });
    on_root([&] {
      history_->forget_earlier();
      replace_file(options_.folder / "settings.toml", values_in_force(setup_.settings.file()));
    });
    since_checkpoint_ = {};
    output_seconds_ += watch.seconds();
  }

  FieldArrays cell_arrays(std::span<const Field> fields) {
    const detail::InPhase timed(detail::Phase::fields);
    const Stopwatch watch;
    FieldArrays arrays = FieldArrays::in_cells(setup_.mesh, fields);
    output_seconds_ += watch.seconds();
    return arrays;
  }

  void add_to_series(const FieldArrays& arrays) {
    const detail::InPhase timed(detail::Phase::fields);
    const Stopwatch watch;
    series_.add(clock_.shown(), arrays);
    output_seconds_ += watch.seconds();
  }

  /// Returns the statistics of the fields.
  Node write_solution(std::span<const Field> fields) {
    const FieldArrays arrays = cell_arrays(fields);
    write_vtk(options_.folder / "solution", setup_.mesh, arrays.named());
    return field_statistics(setup_.mesh, fields, arrays);
  }

  /// Likewise.
  Node write_fields(std::span<const Field> fields) {
    const detail::InPhase timed(detail::Phase::fields);
    Node statistics = write_solution(fields);
    write_boundary_fields(options_.folder, setup_.mesh, fields);
    setup_.lines.write(options_.folder, fields);
    schedule_.is_transient ? series_.finish(clock_.shown()) : series_.remove();
    return statistics;
  }

  void audit(std::span<const Statement> balances) {
    for (const auto& [name, inflow, source, stored, error] : balances) {
      if (error <= balance_tolerance) continue;
      setup_.settings.warn(
          fmt::format("the balance of {} is out by {:.2g} % of its largest term: the inflow is {:.6g}, the source "
                      "{:.6g}, and {:.6g} is stored",
                      name, 100 * error, inflow, source, stored));
    }
  }

  /// The checkpoint comes first, as it matters most, and the summary last, so that it vouches for the rest.
  void write_results(const Outcome& outcome) {
    save();
    setup_.refresh(Need::everything);
    const std::vector<Statement> balances = accounts_.statements();
    if (has_result(outcome)) simulation_.audit();
    if (outcome.exit_status == 0) audit(balances);
    Outputs outputs = setup_.outputs;
    if (averages_) averages_->extend(outputs);
    const Node statistics = write_fields(outputs.fields);
    write_face_flows(options_.folder, setup_.mesh, has_result(outcome) ? outputs : Outputs{});

    Node summary = summarise(outcome, outputs, statistics, balances);
    const Stopwatch reporting;
    write_report(options_.folder, setup_.settings.file(), setup_.mesh, outputs, summary);
    summary.set({"seconds", "report"}, Node::of(reporting.seconds()));
    put_seconds(summary);
    on_root([&] { replace_file(options_.folder / "summary.json", json_document(summary)); });
    progress_.show_results(summary, outputs.totals);
    progress_.say(
        fmt::format("Results are in {} ({:.3g} s)", options_.folder.string(), options_.since_start.seconds()));
  }

  void put_seconds(Node& summary) const {
    const double total = options_.since_start.seconds();
    summary.set({"seconds", "total"}, Node::of(total));
    summary.set({"seconds", "setup"}, Node::of(setup_seconds_));
    summary.set({"seconds", "solve"}, Node::of(solve_seconds_));
    summary.set({"seconds", "output"}, Node::of(total - setup_seconds_ - solve_seconds_));
    const auto phases = detail::phase_seconds();
    for (std::size_t i = 0; i < phases.size(); ++i) {
      if (phases[i] > 0) summary.set({"seconds", detail::phase_names[i]}, Node::of(phases[i]));
    }
  }

  Node summarise(const Outcome& outcome, const Outputs& outputs, const Node& statistics,
                 std::span<const Statement> balances) const {
    Node summary;
    const auto put = [&](std::string_view name, auto value) { summary.set(split_key(name), Node::of(value)); };
    put("status", outcome.status);
    put("message", outcome.message);
    put("version", FACET_VERSION);
    put("physics", setup_.physics);
    put("dimension", setup_.mesh.dimension);
    put("cells", setup_.mesh.global_cell_count);
    put("ranks", parallel::size());
    put("iterations", tally_.iterations);
    put("steps", tally_.steps);
    put("time", clock_.shown());
    if (schedule_.is_transient) put("longest_step", tally_.longest_step);
    put("residual", residual_.relative());
    put("fallbacks", tally_.fallbacks);
    put("inner_iterations", tally_.inner_iterations);
    put("unconverged_steps", tally_.unconverged_steps);
    summary.set({"fields"}, statistics);
    summary.set({"errors"}, setup_.exact.errors(clock_.shown()));
    summary.set({"probes"}, setup_.probes.summary(outputs.fields));
    summary.set({"boundaries"}, setup_.totals.summary(outputs.totals));
    summary.set({"balances"}, summary_of(balances));
    for (const auto& [key, share] : setup_.misfits) summary.set({"misfits", key_text(key)}, Node::of(share));
    put_seconds(summary);
    for (const Figure& figure : simulation_.figures()) put(figure.name, figure.value);
    Node warnings{.kind = Node::Kind::list};
    for (const std::string& warning : setup_.settings.file().warnings) warnings.items.push_back(Node::of(warning));
    summary.set({"warnings"}, warnings);
    return summary;
  }

  RunSetup& setup_;
  Simulation& simulation_;
  const Schedule& schedule_;
  const RunOptions& options_;
  Progress progress_;
  File lock_;
  NewFolder new_folder_;
  std::optional<History> history_;  ///< On the root.

  Tally tally_;
  RelativeResidual residual_;
  Accounts accounts_;
  Runaway runaway_;
  std::vector<Figure> watched_;  ///< The totals in the last row of the history.
  std::vector<std::string> kinds_;
  Clock clock_;
  Series series_;
  std::optional<Settling> settling_;
  std::optional<TimeAverages> averages_;
  bool is_at_output_time_ = true, has_stepped_ = false;

  Stopwatch since_checkpoint_;
  double setup_seconds_ = 0, solve_seconds_ = 0, output_seconds_ = 0;
};

}  // namespace

Outcome solve(RunSetup& setup, const RunOptions& options) { return Run(setup, options).to_the_end(); }

}  // namespace facet
