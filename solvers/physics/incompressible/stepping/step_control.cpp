#include "incompressible/stepping/step_control.hpp"

#include <array>

#include "facet/mesh/parallel.hpp"

namespace facet::incompressible {
namespace {

constexpr double first_share = 1e-3;                 ///< The first step, of the flow's own time.
constexpr double safety = 0.85, fastest_growth = 2;  ///< BDF2 is stable up to a growth of 1 + √2.
constexpr double growth_with_scalars = 1.1;  ///< A step is then under a tenth of the time that they have diffused.
constexpr double largest_excess = 4;         ///< A step with more than this times the tolerance is retaken,
constexpr int most_rejections = 6;           ///< but only so often: after a jump in the data, no step is short enough.
constexpr double least_scale = 0.03;         ///< Of the typical size, for a field that is still nearly uniform.
constexpr double settled = 1e-6;             ///< Below this unsteadiness, the Courant number is free;
constexpr double least_unstable_reynolds = 10;  ///< and so it is in a slower flow than this.

}  // namespace

StepControl::StepControl(const FlowSystem& system, const std::vector<double>& w, const Options& options)
    : system_(system),
      w_(w),
      options_(options),
      past_{std::vector<double>(system.owned_size()), std::vector<double>(system.owned_size())},
      trial_(past_) {
  const Magnitudes& typical = system.problem().typical;
  const double diffusivity =
      typical.conductivity / (system.problem().fluid.density * system.problem().fluid.specific_heat);
  next_ = first_share * typical.length / std::max(typical.speed, diffusivity / typical.length);
}

double StepControl::longest_step() const {
  const Mesh& mesh = system_.mesh();
  const FlowProblem& problem = system_.problem();
  std::array<double, 2> largest{};  // The speed, and the rate at which the fluid crosses the length of a cell.
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double speed = norm(system_.relative_velocity(&w_[std::size_t(system_.size()) * cell], cell));
    largest = {std::max(largest[0], speed), std::max(largest[1], speed * system_.sizes().inverse_length[cell])};
  }
  parallel::max(largest);
  const double reynolds = problem.fluid.density * largest[0] * problem.typical.length / problem.typical.viscosity;
  const bool is_free = !options_.has_scalars && (unsteadiness_ < settled || reynolds < least_unstable_reynolds);
  if (is_free || largest[1] == 0) return next_;
  return std::min(next_, options_.courant / largest[1]);
}

void StepControl::begin_step() {
  start_ = w_;
  rejections_ = 0;
}

// The root mean square over the cells, over that of the field's departure from its mean.
double StepControl::error_of_step(double length) {
  const FlowProblem& problem = system_.problem();
  const int size = system_.size(), end = problem.layout.first_turbulent();
  const double two_steps = length + past_.last, three_steps = two_steps + past_.before;
  const double of_third = square(two_steps) / (length + two_steps);
  std::vector<double> sums(4 * std::size_t(end));  // For each unknown: Σ error², Σ rate², Σ value and Σ value².
  for (std::size_t row = 0; row < system_.owned_size(); row += size) {
    for (int k = 1; k < end; ++k) {
      const std::size_t i = row + k;
      trial_.first[i] = (w_[i] - start_[i]) / length;
      trial_.second[i] = (trial_.first[i] - past_.first[i]) / two_steps;
      const double third = (trial_.second[i] - past_.second[i]) / three_steps;
      const double error = square(length) * (options_.order == 1 ? trial_.second[i] : of_third * third);
      const double value = w_[i] - (k > problem.layout.components ? problem.typical.temperature : 0);
      double* const own = &sums[4 * std::size_t(k)];
      own[0] += square(error);
      own[1] += square(trial_.first[i]);
      own[2] += value;
      own[3] += square(value);
    }
  }
  parallel::sum(sums);
  for (double& sum : sums) sum /= static_cast<double>(system_.mesh().global_cell_count);
  trial_.last = length;
  trial_.before = past_.last;

  std::array<Vector<double, 3>, 2> fields{};  // The velocity's, and the temperature's: error², rate² and variance.
  for (int k = 1; k < end; ++k) {
    const double* const own = &sums[4 * std::size_t(k)];
    fields[k > problem.layout.components ? 1 : 0] += Vector<double, 3>{own[0], own[1], own[3] - square(own[2])};
  }
  const Magnitudes& typical = problem.typical;
  trial_unsteadiness_ = std::sqrt(fields[0][1]) * typical.length / square(typical.speed);
  const auto relative = [](const Vector<double, 3>& field, double scale) {
    return std::sqrt(field[0] / std::max(field[2], square(least_scale * scale)));
  };
  return std::max(relative(fields[0], typical.speed), relative(fields[1], typical.temperature_change));
}

void StepControl::after_fluxes(const Attempt& attempt) {
  excess_ = error_of_step(attempt.span.length) / options_.tolerance;
  if (excess_ > largest_excess && rejections_++ < most_rejections)
    attempt.result.divergence = Divergence{"no step is short enough to meet time.tolerance"};
}

void StepControl::finish_step(const StepSpan& span, Step& /*result*/) {
  constexpr double deepest_cut = 0.5;
  std::swap(past_, trial_);
  unsteadiness_ = trial_unsteadiness_;
  const double factor = safety * std::pow(excess_, -1.0 / (options_.order + 1));
  next_ = std::clamp(factor, deepest_cut, options_.has_scalars ? growth_with_scalars : fastest_growth) * span.length;
}

void StepControl::checkpoint(State& state) {
  state.cells("step-control.first_difference", past_.first, system_.size());
  state.cells("step-control.second_difference", past_.second, system_.size());
  state.number("step-control.last", past_.last);
  state.number("step-control.before", past_.before);
  state.number("step-control.next", next_);
  state.number("step-control.unsteadiness", unsteadiness_);
}

}  // namespace facet::incompressible
