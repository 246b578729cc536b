#include "gas/radiation.hpp"

#include "common/radiation/gas.hpp"

namespace facet {
namespace {

radiation::Surface radiant_surface(const GasBoundary& boundary, double gas_constant) {
  using Kind = radiation::Surface::Kind;
  using Type = GasBoundary::Type;
  if (boundary.has_state()) return radiation::held_at(boundary.state, gas_constant);
  if (boundary.type == Type::isothermal_wall || boundary.type == Type::velocity_inlet)
    return radiation::held_at(boundary.temperature);
  if (boundary.is_inlet()) return radiation::held_at(boundary.total_temperature);
  if (boundary.type == Type::convective_wall) return {Kind::wall};
  if (boundary.type == Type::symmetry) return {Kind::symmetry};
  return {boundary.is_closed() ? Kind::mirror : Kind::transmissive};
}

}  // namespace

void add_gas_radiation(March& march, const GasCase& gas) {
  if (!radiation::is_wanted(march.settings())) return;
  if (gas.rotation) radiation::refuse(march.settings(), "radiation in a gas takes no [rotation]");
  radiation::Gas radiant{gas.model.gas, gas.model.dimension};
  for (const GasBoundary& boundary : gas.boundaries)
    radiant.add_patch(radiant_surface(boundary, gas.model.gas.gas_constant), boundary.is_closed());
  radiation::add_to_gas(march, std::move(radiant));
}

}  // namespace facet
