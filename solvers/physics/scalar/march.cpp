#include "scalar/march.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "facet/fv/stepping/bdf2.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::scalar {
namespace {

constexpr double most_growth = 2;    ///< From one step to the next. BDF2 is stable up to 1 + √2.
constexpr double restart_ratio = 3;  ///< BDF2 does not extrapolate from a step that is so much shorter.
constexpr double cut = 0.25;         ///< Of a step that has failed.

// Shares of the run's length.
constexpr double first_trial = 0.01, shortest_step = 1e-13;

constexpr int most_inaccurate_steps = 2000;

/// A step that stalls is cut down to this share of `time.step`, or of the first trial.
constexpr double shortest_for_stall = 1e-4;

Budget mixed(const Budget& a, double share_of_a, const Budget& b, double share_of_b) {
  return {share_of_a * a.inflow + share_of_b * b.inflow, share_of_a * a.source + share_of_b * b.source,
          share_of_a * a.turnover + share_of_b * b.turnover};
}

Budget over_ranks(const Budget& own) {
  std::array sums{own.inflow, own.source, own.turnover};
  parallel::sum(sums);
  return {sums[0], sums[1], sums[2]};
}

}  // namespace

March::March(Problem& problem)
    : problem_(problem),
      numerics_(problem.numerics),
      end_(problem.settings.get(end_time)),
      pulses_(problem, end_, !numerics_.time_step),
      rates_(problem.mesh.cell_count),
      next_size_(numerics_.time_step.value_or(first_trial * end_)) {
  if (!numerics_.time_step || pulses_.has_boundary_signals()) error_.emplace(problem.field);
  resume();
}

double March::weight_of_past(double size) const {
  if (last_size_ == 0 || numerics_.time_scheme == ImplicitScheme::bdf1) return 0;
  if (numerics_.time_scheme == ImplicitScheme::crank_nicolson) return 1;
  return size > restart_ratio * last_size_ ? 0 : Bdf2{size, last_size_}.weight_of_past();
}

Storage March::storage(const Trial& trial) {
  return {&problem_.medium.enthalpy, (1 + trial.weight) / trial.size, start_values_, start_latent_parts_};
}

March::Trial March::attempt(double time, double size) {
  const Interval step{time, time + size};
  const Pulses::Jumps jumps = pulses_.jumps(step);
  problem_.impose(step.to - (jumps.at_end ? Pulses::margin * size : 0));
  problem_.medium.set_times(step.from, step.to);
  if (problem_.carrier) problem_.carrier->set_time(step.to);
  const Interval past = numerics_.time_scheme == ImplicitScheme::crank_nicolson ? Interval{last_.to, last_.to} : last_;
  Trial trial{size, problem_.loads.begin_step(step, past, jumps.at_start ? 0 : weight_of_past(size)), jumps.at_end};
  trial.ends_on_jump |= problem_.loads.ends_on_jump();

  std::vector<double> more = problem_.loads.corrections();
  more.resize(rates_.size());
  for (std::size_t c = 0; c < more.size(); ++c) more[c] += trial.weight * rates_[c];
  if (problem_.light) problem_.light->begin_step(size, trial.weight);
  trial.report = problem_.solve(storage(trial), more);
  if (std::isfinite(trial.report.balance.residual)) {
    trial.failure = problem_.medium.fault();
  } else {
    trial.failure = Divergence{};
  }
  return trial;
}

bool March::is_worth_cutting(const Trial& trial) const {
  constexpr double near_enough = 1e-6;
  const SolveReport& report = trial.report;
  if (trial.failure) return trial.size > shortest_step * end_;
  if (report.converged || report.iterations >= numerics_.solver.max_iterations || has_stalled_) return false;
  if (report.residual < near_enough && report.balance.imbalance < near_enough) return false;
  return trial.size > shortest_for_stall * numerics_.time_step.value_or(first_trial * end_);
}

// Within a pulse the tolerance falls with `time.step`, so that halving that refines all of the run.
double March::tolerance() const {
  constexpr double at_whole_run = 1e-2, tightest = 1e-9, loosest = 1e-4;
  if (!numerics_.time_step) return numerics_.time_tolerance;
  return std::clamp(at_whole_run * std::pow(*numerics_.time_step / end_, 2), tightest, loosest);
}

std::vector<double> March::growth_rates() {
  constexpr double relative_nudge = 1e-7;
  const facet::scalar::Reaction& reaction = problem_.reaction();
  if (!reaction.in_cells) return {};
  const std::vector<double>& values = problem_.field.values;
  std::vector<double> nudged(values), sources(values.size()), rates(values.size());
  for (double& value : nudged) value += relative_nudge * std::max(std::abs(value), relative_nudge * problem_.scale);
  reaction.in_cells(values, sources);
  reaction.in_cells(nudged, rates);
  for (const Index c : reaction.cells) {
    rates[c] = (rates[c] - sources[c]) / (nudged[c] - values[c]) / problem_.medium.enthalpy.slope(c, values[c]);
  }
  return rates;
}

std::optional<double> March::shorter_for_accuracy(Trial& trial, double& next_size) {
  if (!error_) return std::nullopt;
  constexpr double safety = 0.8, least_share = 0.01;
  const ImplicitScheme scheme = trial.weight == 0 ? ImplicitScheme::bdf1 : numerics_.time_scheme;
  double error = error_->of_step(start_values_, trial.size, scheme);
  if (!chooses_steps()) {
    error_->accept();
    return std::nullopt;
  }
  if (problem_.loads.reacts()) error = std::max(error, error_->of_reaction(growth_rates(), end_, scheme));
  const double excess = error / tolerance();
  const double share = safety * std::pow(excess, scheme == ImplicitScheme::bdf1 ? -1.0 / 2 : -1.0 / 3);
  const double shortest = shortest_step * end_;
  if (excess > 1 && trial.size > shortest) return std::max(trial.size * std::max(share, least_share), shortest);
  if (excess > 1) {  // What is that fast has died away in a few steps of BDF1, unless the field is running away.
    problem_.settings.warn(
        "time.tolerance cannot be met at some times, where the field changes within 1e-13 of time.end");
    ++inaccurate_steps_;
    trial.ends_on_jump = true;
  }
  next_size = trial.size * std::clamp(share, 1.0 / most_growth, most_growth);
  error_->accept();
  return std::nullopt;
}

Step March::fail(double time, const Divergence& cause) {
  undo();
  problem_.look_at(time);
  return {.divergence = cause.cause.empty() ? problem_.runaway("the field runs away in however short a step") : cause};
}

Step March::advance(double time, double size) {
  const Enthalpy& enthalpy = problem_.medium.enthalpy;
  start_values_ = problem_.field.values;
  start_fractions_ = enthalpy.liquid_fraction;
  start_latent_parts_.resize(enthalpy.latent.size());
  for (Index c = 0; c < std::ssize(start_latent_parts_); ++c) start_latent_parts_[c] = enthalpy.latent_part(c);

  Step step;
  double linear_iterations = 0, next_size = most_growth * next_size_;
  const double asked = std::exchange(size, pulses_.longest_step(time, size));
  if (size < asked && !chooses_steps()) {
    is_resolving_pulse_ = last_size_ == 0 || pulses_.jumps({time, time + size}).at_start;
  }
  for (;; undo()) {
    Trial trial = attempt(time, size);
    step.inner_iterations += trial.report.iterations;
    linear_iterations += trial.report.linear_iterations;
    if (is_worth_cutting(trial)) {
      ++step.fallbacks;
      if (!trial.failure && problem_.ramp_sources()) continue;
      size *= cut;
      next_size = most_growth * size;
      continue;
    }
    if (trial.failure) return fail(time, *trial.failure);
    if (const std::optional<double> shorter = shorter_for_accuracy(trial, next_size)) {
      size = *shorter;
      continue;
    }
    if (inaccurate_steps_ > most_inaccurate_steps)
      return fail(time, problem_.runaway("no step is short enough to meet time.tolerance"));
    accept(trial, time);
    has_stalled_ = !trial.report.converged;
    next_size_ = std::max(next_size, shortest_step * end_);
    if (numerics_.time_step && (has_stalled_ || next_size_ >= *numerics_.time_step)) {
      next_size_ = *numerics_.time_step;
      is_resolving_pulse_ = false;
    }
    step.taken = size;
    step.residual = trial.report.balance.residual;
    step.inner_unconverged = !trial.report.converged;
    step.monitors = {{"linear_iterations", linear_iterations}};
    return step;
  }
}

void March::undo() {
  if (problem_.light) problem_.light->undo_step();
  problem_.field.values = start_values_;
  problem_.medium.enthalpy.liquid_fraction = start_fractions_;
}

void March::accept(const Trial& trial, double time) {
  problem_.loads.follow();
  if (problem_.light) problem_.light->accept_step();
  const bool keeps_end = numerics_.time_scheme == ImplicitScheme::crank_nicolson;
  const double w = trial.weight;
  const Storage stored = storage(trial);
  const std::vector<double>& corrections = problem_.loads.corrections();
  for (Index c = 0; c < std::ssize(rates_); ++c) {
    const double mean = stored.gain(c, problem_.field.values[c]) / trial.size;
    rates_[c] = keeps_end ? (1 + w) * mean - w * rates_[c] - (corrections.empty() ? 0 : corrections[c]) : mean;
  }

  // The scheme's own equation, summed over the cells, tells what the boundary and the sources gave.
  Budget own = problem_.supply();
  own.turnover += problem_.least_turnover(problem_.mesh.interior_face_count);
  const Budget at_end = over_ranks(own);
  const Budget applied = mixed(at_end, 1, over_ranks(problem_.loads.corrected_supply()), 1);
  const Budget mean = mixed(applied, 1 / (1 + w), past_supply_, w / (1 + w));
  delivered_ = mixed(mean, trial.size, {}, 0);
  past_supply_ = keeps_end ? at_end : mean;
  last_ = {time, time + trial.size};
  last_size_ = trial.ends_on_jump ? 0 : trial.size;
}

void March::checkpoint(State& state, double time) {
  knows_rates_ = state.cells("scalar.enthalpy_rate", rates_);
  if (!knows_rates_ && state.cells("scalar.rate", rates_)) {  // The first release kept the rate of the field itself.
    knows_rates_ = true;
    for (Index c = 0; c < std::ssize(rates_); ++c)
      rates_[c] *= problem_.medium.enthalpy.slope(c, problem_.field.values[c]);
  }
  if (knows_rates_) state.number("scalar.last_step", last_size_);
  if (!state.number("scalar.last_from", last_.from) || !state.number("scalar.last_to", last_.to))
    last_ = {knows_rates_ ? time - last_size_ : time, time};
  knows_supply_ = state.number("scalar.past_inflow", past_supply_.inflow);
  state.number("scalar.past_source", past_supply_.source);
  state.number("scalar.past_turnover", past_supply_.turnover);
  state.number("scalar.inaccurate_steps", inaccurate_steps_);
  state.number("scalar.has_stalled", has_stalled_);
  if (error_) state.number("scalar.is_resolving_pulse", is_resolving_pulse_);

  // A `time.step` that has changed holds at once.
  double given_step = numerics_.time_step.value_or(0), next_size = next_size_;
  state.number("scalar.given_step", given_step);
  state.number("scalar.next_step", next_size);
  if (given_step == numerics_.time_step.value_or(0)) next_size_ = next_size;
  pulses_.checkpoint(state);
  if (error_) error_->checkpoint(state);
}

void March::resume() {
  if (!knows_supply_) past_supply_ = over_ranks(problem_.supply());
  if (!knows_rates_) {  // Crank-Nicolson can start from the rate that the steady residual gives.
    const bool is_trapezium = numerics_.time_scheme == ImplicitScheme::crank_nicolson;
    if (is_trapezium) rates_ = problem_.solver.gains();
    last_size_ = is_trapezium ? next_size_ : 0;
  } else if (!knows_supply_) {
    const double gain = std::inner_product(rates_.begin(), rates_.end(), problem_.mesh.cell_volume.begin(), 0.0);
    past_supply_.inflow = parallel::sum(gain) - past_supply_.source;
  }
}

}  // namespace facet::scalar
