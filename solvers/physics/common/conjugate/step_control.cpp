#include "common/conjugate/step_control.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "common/conjugate/settings.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::conjugate {
namespace {

const Setting<double> step_tolerance{topic, "time.tolerance", 1e-4,
                                     "The local error of a step in the solids, over their change since the start.",
                                     between(1e-10, 1)};

}  // namespace

SolidStepControl::SolidStepControl(const Settings& settings, const Flow& flow, const CellField& temperature)
    : flow_(flow),
      temperature_(temperature),
      tolerance_(settings.get(step_tolerance)),
      initial_(temperature.values.begin(), temperature.values.begin() + temperature.mesh.cell_count) {
  for (const double value : initial_) past_.push_back({value, 0, 0});
}

double SolidStepControl::temperature_scale() const {
  constexpr double share_of_range = 0.03, share_of_size = 1e-6;
  const ExplicitSystem& system = flow_.march->system();
  std::array most{std::numeric_limits<double>::lowest(), std::numeric_limits<double>::lowest()};
  const auto include = [&](double value) { most = {std::max(most[0], value), std::max(most[1], -value)}; };
  for (std::size_t row = 0; row < system.owned_size(); row += system.size())
    include(flow_.side.temperature(&flow_.march->state()[row]));
  double changes = 0;
  for (std::size_t cell = 0; cell < initial_.size(); ++cell) {
    include(temperature_.values[cell]);
    changes += square(temperature_.values[cell] - initial_[cell]);
  }
  parallel::max(most);
  return std::max({std::sqrt(parallel::sum(changes) / static_cast<double>(temperature_.mesh.global_cell_count)),
                   share_of_range * (most[0] + most[1]), share_of_size * std::max(most[0], most[1])});
}

void SolidStepControl::finish_step(const StepSpan& span, Step& /*result*/) {
  constexpr double safety = 0.85, deepest_cut = 0.5;
  const int order = flow_.march->plan().dual_time->order;
  const double step = span.length, two_steps = step + last_, three_steps = two_steps + before_;
  double errors = 0;
  for (std::size_t cell = 0; cell < past_.size(); ++cell) {
    const Vector<double, 3> past = past_[cell];
    const double value = temperature_.values[cell], first = (value - past[0]) / step;
    const double second = (first - past[1]) / two_steps, third = (second - past[2]) / three_steps;
    errors += square(square(step) * (order == 1 ? second : square(two_steps) / (step + two_steps) * third));
    past_[cell] = {value, first, second};
  }
  const double error = std::sqrt(parallel::sum(errors) / static_cast<double>(temperature_.mesh.global_cell_count));
  const double allowed = tolerance_ * temperature_scale();
  const bool is_known = before_ > 0 && error > 0;
  next_ = is_known ? step * std::max(deepest_cut, safety * std::pow(allowed / error, 1.0 / (order + 1)))
                   : std::numeric_limits<double>::max();
  before_ = std::exchange(last_, step);
}

void SolidStepControl::checkpoint_solids(State& state) {
  state.cells("solid-steps.past", {reinterpret_cast<double*>(past_.data()), 3 * past_.size()}, 3);
  state.number("solid-steps.last", last_);
  state.number("solid-steps.before", before_);
  state.number("solid-steps.next", next_);
}

}  // namespace facet::conjugate
