#include "scalar/adaptation.hpp"

#include <numeric>

#include "facet/mesh/parallel.hpp"

namespace facet::scalar {
namespace {

/// The zero of a rising function between two values, to the last digits, by the Illinois method.
double rising_root(const std::function<double(double)>& f, double low, double high) {
  constexpr int most_iterations = 200;
  double below = f(low), above = f(high), root = -below < above ? low : high;
  for (int i = 0, last_side = 0; i < most_iterations && below < 0 && above > 0; ++i) {
    root = std::lerp(low, high, below / (below - above));
    if (root <= low || root >= high) break;
    const double value = f(root);
    const int side = value < 0 ? -1 : 1;
    (side < 0 ? low : high) = root;
    (side < 0 ? below : above) = value;
    if (side == std::exchange(last_side, side)) (side < 0 ? above : below) /= 2;
  }
  return root;
}

}  // namespace

Remapping::Remapping(Problem& problem)
    : problem_(problem),
      is_nonlinear_(problem.numerics.is_transient && problem.settings.has_table("adapt") &&
                    problem.medium.has_steady_capacity() &&
                    (problem.medium.enthalpy.can_melt || problem.medium.enthalpy.factor.varies())) {
  if (!is_nonlinear_) return;
  data_.assign(problem.mesh.regions.size(), std::numeric_limits<double>::max());
  for (Index cell = 0; cell < problem.mesh.cell_count; ++cell) {
    double& datum = data_[problem.mesh.cell_region[cell]];
    datum = std::min(datum, problem.field.values[cell]);
  }
  parallel::min(data_);
}

double Remapping::sensible(Index cell, double value) const {
  const double datum = data_[problem_.mesh.cell_region[cell]];
  const Property& factor = problem_.medium.enthalpy.factor;
  return factor.at(cell, datum) * datum + factor.mean(cell, datum, value) * (value - datum);
}

double Remapping::latent(Index cell) const {
  const Enthalpy& stored = problem_.medium.enthalpy;
  return stored.melts(cell) ? stored.latent[cell] / stored.capacity[cell] : 0;
}

double Remapping::enthalpy(Index cell) const {
  const Enthalpy& stored = problem_.medium.enthalpy;
  const double value = problem_.field.values[cell];
  return is_nonlinear_ ? stored.capacity[cell] * sensible(cell, value) + stored.latent_part(cell)
                       : stored.amount(cell, value);
}

void Remapping::invert(Index cell, double held, std::span<double> row) const {
  double &value = row[0], &fraction = row[1];
  fraction = 0;
  if (latent(cell) > 0) {
    const Enthalpy::MeltingRange& range = problem_.medium.enthalpy.range(cell);
    const auto at = [&](double molten) { return std::lerp(range.solidus, range.liquidus, molten); };
    const auto excess = [&](double molten) { return sensible(cell, at(molten)) + molten * latent(cell) - held; };
    fraction = excess(0) >= 0 ? 0 : excess(1) <= 0 ? 1 : rising_root(excess, 0, 1);
    if (excess(0) <= 0 && excess(1) >= 0) {
      value = at(fraction);
      return;
    }
  }
  constexpr double first_reach = 1e-6;  // Of the field's scale.
  constexpr int most_doublings = 60;
  const auto excess = [&](double trial) { return sensible(cell, trial) + fraction * latent(cell) - held; };
  double low = value, high = value, reach = first_reach * problem_.scale;
  for (int i = 0; i < most_doublings && excess(low) > 0; ++i, reach *= 2) high = std::exchange(low, low - reach);
  for (int i = 0; i < most_doublings && excess(high) < 0; ++i, reach *= 2) low = std::exchange(high, high + reach);
  value = rising_root(excess, low, high);
}

void Remapping::describe(Adaptation& adaptation) const {
  const auto capacity = [this](Index cell) { return problem_.medium.enthalpy.capacity[cell]; };
  const auto conserved = [this](Index cell, std::span<const double> row, std::span<double> held) {
    held[0] = sensible(cell, row[0]) + row[1] * latent(cell);
    held[1] = 0;
  };
  const auto primitive = [this](Index cell, std::span<const double> held, std::span<double> row) {
    invert(cell, held[0], row);
    return std::isfinite(row[0]);
  };
  std::vector<TransferRule>& rules = adaptation.transfers;
  rules.push_back({"scalar.enthalpy", conserved, primitive, capacity});
  rules.push_back({.name = problem_.name, .is_dropped = is_nonlinear_});
  if (problem_.numerics.is_transient) rules.back().weight = capacity;
  rules.push_back({.name = "liquid_fraction", .is_dropped = is_nonlinear_});
  for (const char* name : {"scalar.enthalpy_rate", "scalar.first_difference", "scalar.second_difference"})
    rules.push_back({name});
  adaptation.fields = {problem_.name, "liquid_fraction"};
  adaptation.scales = {{"liquid_fraction", 1}};
  if (problem_.light) problem_.light->describe_adaptation(adaptation);
  adaptation.resamples_amounts = std::ranges::any_of(problem_.medium.materials(), [](const Material& material) {
    return material.density.depends_on_position() || material.specific_heat.depends_on_position() ||
           (material.latent_heat && material.latent_heat->depends_on_position());
  });
}

void Remapping::checkpoint(State& state) {
  if (!is_nonlinear_) return;
  state.numbers("scalar.enthalpy_data", data_);
  if (!state.is_adapting()) return;
  Enthalpy& stored = problem_.medium.enthalpy;
  std::vector<double>& values = problem_.field.values;
  std::vector<double> rows;
  for (Index cell = 0; cell < problem_.mesh.cell_count; ++cell)
    rows.insert(rows.end(), {values[cell], stored.can_melt ? stored.liquid_fraction[cell] : 0});
  state.cells("scalar.enthalpy", rows, 2);
  for (std::size_t cell = 0; cell < rows.size() / 2; ++cell) {
    values[cell] = rows[2 * cell];
    if (stored.can_melt) stored.liquid_fraction[cell] = rows[2 * cell + 1];
  }
}

}  // namespace facet::scalar
