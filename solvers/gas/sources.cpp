#include "gas/sources.hpp"

#include "centres.hpp"

namespace facet {
namespace {

const Setting<ScalarValue> mass{gas_dynamics, "source.mass", unset("none"), "Mass added per unit volume and time."};
const Setting<VectorValue> momentum{gas_dynamics, "source.momentum", unset("none"),
                                    "A force per unit volume. Its work is not added: that belongs in source.energy."};
const Setting<ScalarValue> energy{
    gas_dynamics,  "source.energy",
    unset("none"), "Total energy added per unit volume and time. It may depend on T in an explicit run.",
    any_number,    {.unknown = "T"}};

}  // namespace

GasSources::GasSources(const Settings& settings)
    : mass_(settings.find(mass)), energy_(settings.find(energy)), momentum_(settings.find(momentum)) {
  if (energy_ && energy_->depends_on_unknown()) heating_.swap(energy_);
}

std::optional<Reaction> GasSources::reaction(const Settings& settings, const Plan& plan, const GasModel& model) const {
  if (!heating_) return std::nullopt;
  const Reaction::Target pressure{model.dimension + 1, model.gas.gamma - 1, model.gas.gas_constant};
  return Reaction(settings, plan, *heating_, pressure);
}

bool GasSources::depends_on_time() const {
  const auto varies = [](const auto& value) { return value && value->depends_on_time(); };
  return varies(mass_) || varies(momentum_) || varies(energy_);
}

std::vector<double> GasSources::rows(const Mesh& mesh, const GasModel& model, double time) const {
  if (!any()) return {};
  const std::span centres = owned_centres(mesh);
  const std::vector<double> masses = mass_.value_or(ScalarValue()).at(centres, time);
  const std::vector<Point> forces = momentum_.value_or(VectorValue()).at(centres, time);
  const std::vector<double> powers = energy_.value_or(ScalarValue()).at(centres, time);
  std::vector<double> result(centres.size() * model.size());
  for (std::size_t cell = 0; cell < centres.size(); ++cell) {
    double* const row = &result[cell * model.size()];
    row[0] = masses[cell];
    std::copy_n(forces[cell].begin(), model.dimension, row + 1);
    row[model.dimension + 1] = powers[cell];
  }
  return result;
}

}  // namespace facet
