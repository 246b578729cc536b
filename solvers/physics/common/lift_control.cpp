#include "common/lift_control.hpp"

#include <fmt/core.h>

#include "common/rotation.hpp"
#include "facet/fv/number/algebra.hpp"

namespace facet {
namespace {

const Setting<double> target_lift{coefficients_topic, "freestream.lift", unset(),
                                  "The cl of all the walls together, which a steady run holds by finding alpha. "
                                  "freestream.alpha is then its first guess."};

namespace lift_tuning {
constexpr double tolerance = 1e-5;   ///< In cl, or as a share of a cl above 1.
constexpr double first_slope = 0.1;  ///< For each degree: a little below a thin aerofoil's.
constexpr double longest_turn = 4, largest_angle = 60;
constexpr double shortest_secant = 0.02;  ///< A shorter turn tells more about the convergence than about the slope.
constexpr double first_fall = 1e-4, later_fall = 1e-2;  ///< Of the residual, before the lift is measured.
constexpr double steady_share = 0.02;                   ///< Of what is missing: the lift has settled if it moves less.
constexpr int least_patience = 10, most_trials = 40, most_setbacks = 4;

/// The residual that is reported for each unit of missing lift. `solver.settle` stops no run whose residual is above
/// 0.01, and so none that misses by more than 0.001.
constexpr double residual_of_a_miss = 10, most_residual_of_a_miss = 0.02;
}  // namespace lift_tuning

}  // namespace

LiftControl::LiftControl(const Settings& settings, const FlowSurface& surface, WindAxes& axes, Turn turn)
    : surface_(surface), axes_(axes), turn_(std::move(turn)), memory_{} {
  memory_.target = settings.get(target_lift);
  memory_.alpha = axes.alpha;
  memory_.slope = lift_tuning::first_slope;
  memory_.barrier = std::nan("");
}

Step LiftControl::iterate(const Goal& goal, const std::function<Step()>& iterate_flow) {
  using namespace lift_tuning;
  Memory& m = memory_;
  if (m.alpha != axes_.alpha) {
    axes_.turn_to(m.alpha);
    turn_();
    m.peak_residual = m.iterations = m.held_since = 0;
  }
  Step step = iterate_flow();
  step.monitors.push_back(figure());
  if (step.divergence) return step;

  const double lift = surface_.lift() / (surface_.dynamic_pressure * axes_.area);
  const double miss = std::abs(lift - m.target) / std::max(std::abs(m.target), 1.0);
  const bool is_measured = is_worth_measuring(lift, goal, step);
  if (miss <= tolerance) return step;

  step.at_round_off = false;
  const double reference = goal.largest_residual > 0 ? goal.largest_residual : step.starting_residual;
  step.residual =
      std::max(step.residual,
               reference * std::max(std::min(residual_of_a_miss * miss, most_residual_of_a_miss), 2 * goal.tolerance));
  if (step.residual == 0) step.residual = std::numeric_limits<double>::min();
  if (is_measured) {
    choose_angle(lift);
    step.stalled = m.alpha == axes_.alpha;
    if (!step.stalled) step.stall_cause.clear();
  }
  const Trial nearest = m.trials > 0 ? m.best : Trial{axes_.alpha, lift};
  step.stall_cause +=
      fmt::format("{}freestream.lift = {:g} {}: the nearest is cl = {:.5g}, at alpha = {:.4g}",
                  step.stall_cause.empty() ? "" : "; ", m.target,
                  is_measured && step.stalled ? "seems out of reach" : "is not met", nearest.lift, nearest.alpha);
  return step;
}

bool LiftControl::is_worth_measuring(double lift, const Goal& goal, const Step& step) {
  using namespace lift_tuning;
  Memory& m = memory_;
  m.iterations += static_cast<double>(step.iterations);
  m.peak_residual = std::max({m.peak_residual, step.starting_residual, step.residual});
  if (!(std::abs(lift - m.held_lift) <= steady_share * std::abs(lift - m.target))) {
    m.held_lift = lift;
    m.held_since = m.iterations;
  }
  const bool has_settled = m.iterations - m.held_since >= std::max<double>(least_patience, m.iterations / 2) &&
                           step.residual <= later_fall * goal.largest_residual;
  return step.at_round_off || has_settled ||
         step.residual <= (m.trials == 0 ? first_fall : later_fall) * m.peak_residual;
}

/// Leaves the angle as it is if no other promises more.
void LiftControl::choose_angle(double lift) {
  using namespace lift_tuning;
  Memory& m = memory_;
  const Trial now{axes_.alpha, lift};
  const double turn = now.alpha - m.best.alpha, slope = (now.lift - m.best.lift) / turn;
  const bool has_secant = m.trials++ > 0 && std::abs(turn) > shortest_secant;
  if (has_secant && !(slope > 0)) {  // The greatest lift has been passed.
    m.barrier = now.alpha;
    ++m.setbacks;
  } else {
    if (has_secant) m.slope = slope;
    if (!has_secant || std::abs(now.lift - m.target) < std::abs(m.best.lift - m.target)) m.best = now;
  }
  double change = std::clamp((m.target - m.best.lift) / m.slope, -longest_turn, longest_turn);
  if (change / (m.barrier - m.best.alpha) > 0.5) change = 0.5 * (m.barrier - m.best.alpha);
  const bool is_hopeless =
      m.trials > most_trials || m.setbacks >= most_setbacks || std::abs(m.best.alpha + change) > largest_angle;
  if (!is_hopeless) m.alpha = m.best.alpha + change;
}

void LiftControl::checkpoint(State& state) {
  auto stored = as_vector<double>(memory_);
  double alpha = axes_.alpha;
  if (!state.number("lift/alpha", alpha) || !state.numbers("lift/memory", stored.entries) || !state.is_loading())
    return;
  const auto earlier = from_vector<Memory>(stored);
  if (earlier.target == memory_.target) {
    memory_ = earlier;
  } else {
    memory_.alpha = alpha;
    memory_.slope = earlier.slope;
  }
  axes_.turn_to(alpha);
  turn_();
}

std::optional<LiftControl> read_lift_control(const Settings& settings, const FlowSurface& surface, WindAxes* axes,
                                             LiftControl::Turn turn) {
  if (!axes || !settings.has(target_lift)) return std::nullopt;
  const std::vector<PatchKind>& patches = surface.patches;
  if (is_transient(settings)) refuse_lift(settings, "only a steady run can find the angle; give freestream.alpha");
  if (surface.mesh.dimension == 1 || surface.mesh.axisymmetric) {
    refuse_lift(settings, "the free stream of a 1-D or axisymmetric mesh runs along x");
  }
  if (!(surface.dynamic_pressure > 0)) refuse_lift(settings, "a free stream at rest gives no lift coefficient");
  if (std::ranges::none_of(patches, is_wall)) refuse_lift(settings, "the case has no wall to give lift");
  if (std::ranges::count(patches, PatchKind::open) == 0) {
    refuse_lift(settings, "only a \"farfield\" turns with the free stream, and the case has none");
  }
  if (surface.rotation && surface.rotation->turns_open_patch()) {
    refuse_lift(settings, "a far field in the rotating frame needs a free stream along the axis");
  }
  return LiftControl(settings, surface, *axes, std::move(turn));
}

void refuse_lift(const Settings& settings, const std::string& cause) { settings.refuse(target_lift, cause); }

}  // namespace facet
