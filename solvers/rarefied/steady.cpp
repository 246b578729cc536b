#include "rarefied/steady.hpp"

#include "facet/fv/scalar/detail/anderson.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::rarefied {
namespace {

constexpr double round_off = 2e-15;
constexpr double stale_change = 0.03;  // After a larger relative change, the flow is linearised again.
constexpr double least_courant = 0.1, largest_courant = 1e8;

/// The largest change in density, velocity or temperature, each over its own scale.
double relative_change(const Flow& from, const Flow& to) {
  const Flow change = to - from;
  return std::max({std::abs(change.rho) / from.rho, norm(change.u) / std::sqrt(from.theta + dot(from.u, from.u)),
                   std::abs(change.theta) / from.theta});
}

/// The share of a change that a cell can safely take, and the relative size of the whole change.
std::pair<double, double> safe_share(const Molecules& gas, const Flow& from, const Moments& change) {
  constexpr double largest_change = 0.4;
  const auto size = [&](double share) { return relative_change(from, gas.flow(gas.conserved(from) + share * change)); };
  double share = 1;
  while (share > 1e-6 && !(size(share) < largest_change)) share *= 0.7;
  return {share, size(1)};
}

double total_mass(const Scheme& scheme) {
  double mass = 0;
  for (Index cell = 0; cell < scheme.mesh.cell_count; ++cell) {
    mass += scheme.mesh.cell_volume[cell] * moments(scheme.grid, scheme.f[cell])[0];
  }
  return parallel::sum(mass);
}

Moments moment_scales(double density, double speed) { return density * Moments{1, speed, speed, speed, speed * speed}; }

}  // namespace

SteadyMethod::SteadyMethod(Scheme& scheme, double density, int history)
    : scheme_(scheme),
      mesh_(scheme.mesh),
      scales_(moment_scales(density, scheme.grid.unit_speed)),
      history_(history),
      sweeps_(scheme),
      predictor_(scheme, scales_),
      equilibrium_(scheme.grid),
      start_(mesh_.cell_count, scheme.grid.width()),
      previous_(start_),
      imbalance_(mesh_.cell_count),
      is_closed_(!parallel::any(!std::ranges::all_of(scheme.surroundings.surfaces, &Surface::is_closed))),
      mass_(total_mass(scheme)) {}

/// The root mean square of the changes that one local step would make: in f, and in its moments.
double SteadyMethod::residual() {
  scheme_.stream(std::nullopt, scheme_.options.order);
  double sum = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const Moments gain = scheme_.imbalance(cell);
    for (int i = 0; i < 5; ++i)
      sum += square(gain[i] / scales_[i] * scheme_.stable_step(cell) / mesh_.cell_volume[cell]);
  }
  scheme_.collide();
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double rate = 1 / scheme_.stable_step(cell) + 1 / scheme_.gas.collision_time(scheme_.bulk(cell).flow);
    sum += sum_of_squares(scheme_.grid, scheme_.gains[cell]) / square(rate * mesh_.cell_volume[cell] * scales_[0]);
  }
  return std::sqrt(parallel::sum(sum) / static_cast<double>(mesh_.global_cell_count));
}

/// This and `add_prediction` return the largest relative change that they wanted on this rank.
double SteadyMethod::add_sweeps() {
  double largest = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double* const change = sweeps_.change(cell);
    const auto [share, size] = safe_share(scheme_.gas, scheme_.bulk(cell).flow, moments(scheme_.grid, change));
    add_scaled(scheme_.grid, {share, change}, scheme_.f[cell]);
    largest = std::max(largest, size);
  }
  return largest;
}

double SteadyMethod::add_prediction() {
  scheme_.stream(std::nullopt, scheme_.options.order);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) imbalance_[cell] = scheme_.imbalance(cell);
  predictor_.solve(imbalance_);
  double largest = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const Flow& before = scheme_.bulk(cell).flow;
    const auto [share, size] = safe_share(scheme_.gas, before, imbalance_[cell]);
    equilibrium_.set(before);
    equilibrium_.add({.share = -1}, scheme_.f[cell]);
    equilibrium_.set(scheme_.gas.flow(scheme_.gas.conserved(before) + share * imbalance_[cell]));
    equilibrium_.add({.share = 1}, scheme_.f[cell]);
    largest = std::max(largest, size);
  }
  return largest;
}

/// The steady equations of a closed domain hold for any amount of gas.
void SteadyMethod::restore_mass() {
  const double excess = mass_ / total_mass(scheme_) - 1;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    add_scaled(scheme_.grid, {excess, scheme_.f[cell]}, scheme_.f[cell]);
}

SteadyMethod::Run SteadyMethod::run(const Goal& goal) {
  constexpr int short_run = 4, long_run = 30;

  const std::span<double> f = scheme_.f.first(mesh_.cell_count), previous = previous_.all();
  const int length = courant_ < 1e4 ? short_run : long_run;
  scalar::Anderson anderson(history_, 1);
  Run result;
  double travelled = 0;
  for (int passes = 0;; ++result.corrections) {
    if ((result.failed_at = scheme_.observe())) return result;
    result.last = residual();
    if (result.corrections == 0) result.first = result.last;
    const double target = std::max(goal.tolerance * std::max(goal.largest_residual, result.first), round_off);
    if (result.last <= target || result.corrections == length) return result;

    if (result.corrections == 0 || travelled > stale_change) {
      predictor_.linearise(courant_);
      anderson = scalar::Anderson(history_, 1);
      travelled = 0;
    }
    std::ranges::copy(f, previous.begin());
    passes = sweeps_.solve(courant_, passes);
    const double swept = add_sweeps();
    if ((result.failed_at = scheme_.observe())) return result;
    const double size = parallel::max(std::max(swept, add_prediction()));
    if (is_closed_) restore_mass();
    travelled += size;
    result.is_linear = result.is_linear && size < stale_change;
    if (travelled > stale_change) continue;
    for (std::size_t i = 0; i < f.size(); ++i) previous[i] = std::exchange(f[i], previous[i]) - previous[i];
    anderson.advance(f, previous, result.last);
  }
}

Step SteadyMethod::iterate(const Goal& goal) {
  constexpr int patience = 30;
  const std::span<double> f = scheme_.f.first(mesh_.cell_count);
  std::ranges::copy(f, start_.all().begin());
  const Run made = run(goal);
  Step step{.residual = made.last,
            .starting_residual = made.first,
            .inner_iterations = made.corrections,
            .monitors = {{"cfl", courant_}}};
  // A small change may stir up sound, whose residual dwarfs that of slow diffusion. That is no reason to hold back.
  const bool is_promising = made.last < made.first || (made.is_linear && std::isfinite(made.last));
  if (made.failed_at || !(is_promising || made.last < 10 * made.first)) {
    std::ranges::copy(start_.all(), f.begin());
    step.residual = made.first;
    courant_ = std::min(courant_, 1e4) / 8;
    if (courant_ < least_courant) {
      step.divergence = Divergence{"even the smallest step makes the gas unphysical", made.failed_at.value_or(Point{})};
    }
  } else {
    courant_ = std::clamp(courant_ * (is_promising ? 10 : 0.5), 1.0, largest_courant);
  }

  const bool has_improved = best_ == 0 || step.residual < 0.9 * best_;
  if (has_improved) best_ = step.residual;
  idle_iterations_ = has_improved ? 0 : idle_iterations_ + 1;
  step.at_round_off = step.residual <= round_off || (idle_iterations_ > 0 && step.residual <= 100 * round_off);
  step.stalled = idle_iterations_ > 0 && idle_iterations_ % patience == 0;
  return step;
}

void SteadyMethod::checkpoint(State& state) {
  if (!state.number("steady/mass", mass_)) mass_ = total_mass(scheme_);
  state.number("steady/courant", courant_);
  state.number("steady/best", best_);
  state.number("steady/idle_iterations", idle_iterations_);
}

}  // namespace facet::rarefied
