#include "common/reaction.hpp"

#include <algorithm>

#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

const Choice<Reaction::Coupling> coupling{
    flow_numerics,
    "time.sources",
    "strang",
    "How an explicit run takes a source that depends on the solution.",
    {{"strang", Reaction::Coupling::strang, "Half a step before the fluxes and half after: second order."},
     {"point-implicit", Reaction::Coupling::point_implicit, "Linearised and implicit in each cell: first order."}}};

}  // namespace

Reaction::Reaction(const Settings& settings, const Plan& plan, const Mesh& mesh, ScalarValue source,
                   const Target& target)
    : source_(std::move(source), Elements::cells(mesh)), target_(target), coupling_(settings.get(coupling)) {
  if (plan.is_implicit()) {
    throw InputError(source_.value().place(),
                     "a source that depends on the solution needs [time] and an explicit scheme");
  }
}

void Reaction::linearise(const ExplicitSystem& system, std::span<const double> w, double from, double to) {
  const std::span centres = std::span(system.mesh().cell_centre).first(system.mesh().cell_count);
  const double step = to - from;
  const auto row = [&, size = system.size()](std::size_t cell) { return &w[cell * size]; };
  const auto find_rates = [&](std::span<const double> at, std::span<double> rates) {
    source_.evaluate(from, to, at, rates);
    for (std::size_t cell = 0; cell < rates.size(); ++cell) rates[cell] *= target_.gain / unit(row(cell));
  };
  for (std::vector<double>* each : {&unknown_, &rate_, &slope_, &nudged_}) each->resize(centres.size());
  for (std::size_t cell = 0; cell < centres.size(); ++cell)
    unknown_[cell] = row(cell)[target_.variable] / unit(row(cell));
  find_rates(unknown_, rate_);
  for (std::size_t cell = 0; cell < centres.size(); ++cell) {
    nudged_[cell] = unknown_[cell] + 1e-8 * (std::abs(unknown_[cell]) + step * std::abs(rate_[cell]));
  }
  find_rates(nudged_, slope_);
  for (std::size_t cell = 0; cell < centres.size(); ++cell) {
    const double nudge = nudged_[cell] - unknown_[cell];
    slope_[cell] = nudge > 0 ? (slope_[cell] - rate_[cell]) / nudge : 0;
  }
}

void Reaction::set(double volume, double& variable, double value) {
  const double amount = volume * (value - variable) / target_.gain;
  supplied_ += {0, amount, 0.5 * std::abs(amount)};
  variable = value;
}

/// The exponential Rosenbrock-Euler step (Pope, 1963): of second order, and exact for a linear source.
std::optional<Divergence> Reaction::relax(const ExplicitSystem& system, std::span<double> w, double time, double step) {
  linearise(system, w, time, time + step);
  const int size = system.size();
  for (std::size_t cell = 0; cell < rate_.size(); ++cell) {
    double* const row = &w[cell * size];
    const double growth = step * slope_[cell];
    const double gain = unit(row) * step * rate_[cell] * (growth == 0 ? 1 : std::expm1(growth) / growth);
    set(system.mesh().cell_volume[cell], row[target_.variable], row[target_.variable] + gain);
  }
  return failure(system, w);
}

/// Names the lowest place of failure, so that it is the same on any number of ranks.
std::optional<Divergence> Reaction::failure(const ExplicitSystem& system, std::span<const double> w) const {
  const Mesh& mesh = system.mesh();
  const std::size_t size = system.size();
  Index failed = -1;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double value = w[cell * size + target_.variable];
    if (std::isfinite(value) && (value > 0 || !target_.gas_constant)) continue;
    if (failed < 0 || mesh.cell_id[cell] < mesh.cell_id[failed]) failed = cell;
  }
  constexpr double nowhere = std::numeric_limits<double>::max();
  const double own = failed < 0 ? nowhere : static_cast<double>(mesh.cell_id[failed]);
  const double first = parallel::min(own);
  if (first == nowhere) return std::nullopt;
  Point place = own == first ? mesh.cell_centre[failed] : Point{};
  parallel::sum(place.entries);
  return Divergence{"the source makes the state unphysical", place};
}

void Reaction::before_fluxes(const Attempt& attempt) {
  const auto& [span, system, w, supplied, result] = attempt;
  supplied_ = {};
  if (coupling_ == Coupling::strang) {
    result.divergence = relax(system, w, span.time, 0.5 * span.length);
  } else {
    linearise(system, w, span.time, span.time + span.length);
  }
}

void Reaction::after_fluxes(const Attempt& attempt) {
  const auto& [span, system, w, supplied, result] = attempt;
  const double step = span.length;
  if (coupling_ == Coupling::strang) {
    result.divergence = relax(system, w, span.time + 0.5 * step, 0.5 * step);
  } else {
    const int size = system.size();
    for (std::size_t cell = 0; cell < rate_.size(); ++cell) {
      double* const row = &w[cell * size];
      const double change = row[target_.variable] / unit(row) - unknown_[cell] + step * rate_[cell];
      // A source that feeds on itself stays explicit, or the divisor could vanish.
      set(system.mesh().cell_volume[cell], row[target_.variable],
          unit(row) * (unknown_[cell] + change / (1 - step * std::min(slope_[cell], 0.0))));
    }
    result.divergence = failure(system, w);
  }
  supplied[target_.variable] += supplied_;
}

}  // namespace facet
