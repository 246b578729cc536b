#include "gas/boundaries.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/conjugate/conjugate.hpp"
#include "common/rotation.hpp"
#include "facet/run/patches.hpp"
#include "gas/piston.hpp"

namespace facet {
namespace {

using Type = GasBoundary::Type;

const Setting<VectorValue> velocity{
    gas_dynamics, "boundary.*.velocity", unset("at rest"),
    "An inlet's or a piston's velocity; or a wall's, of which the part along the wall is used."};
const Setting<ScalarValue> temperature{
    gas_dynamics, "boundary.*.temperature", unset(),
    "A wall's temperature, or that of gas which enters at a velocity or flows back through an outlet.", positive};
const Setting<ScalarValue> heat_flux{gas_dynamics, "boundary.*.heat_flux", 0, "The heat into the gas, per unit area."};
const WallExchangeSettings exchange{gas_dynamics, unset("none"), at_least(0)};
const Setting<bool> vortex{gas_dynamics, "boundary.*.vortex", false,
                           "Add the point vortex of the walls' lift to a far field: for steady subsonic 2-D flow."};
const StateSettings state{gas_dynamics, "boundary.*", "on the boundary"};
const Setting<ScalarValue> total_pressure{gas_dynamics, "boundary.*.total_pressure", unset("the free stream's"),
                                          "The pressure in the reservoir.", positive};
const Setting<ScalarValue> total_temperature{gas_dynamics, "boundary.*.total_temperature",
                                             unset("the free stream's, or else that at the start"),
                                             "The temperature in the reservoir.", positive};
const Setting<VectorValue> direction{gas_dynamics, "boundary.*.direction", unset("normal to the boundary"),
                                     "The direction in which gas enters."};
const Setting<ScalarValue> mass_flow{gas_dynamics, "boundary.*.mass_flow", unset(),
                                     "The mass that passes through the whole patch in unit time.", at_least(0)};
const Setting<ScalarValue> pressure{gas_dynamics, "boundary.*.pressure", unset("the free stream's"),
                                    "The static pressure at an outlet.", positive};

/// A piston is a slip wall with a velocity.
struct NamedType {
  NamedType(Type kind, bool moves = false) : type(kind), is_piston(moves) {}

  Type type;
  bool is_piston;
};

const Choice<NamedType> type{
    gas_dynamics,
    "boundary.*.type",
    required,
    "The condition on the patch.",
    {{"slip-wall", Type::slip_wall, "Nothing crosses it, and it has no friction.", {&rotating_wall}},
     {"wall",
      Type::wall,
      "No slip; adiabatic unless a temperature, a heat flux, h or an emissivity is given.",
      {&velocity, &rotating_wall, &temperature, &heat_flux, &exchange.transfer_coefficient, &exchange.ambient,
       &exchange.emissivity, &exchange.surroundings, &gas_turbulence.roughness}},
     {"piston", {Type::slip_wall, true}, "A wall that moves along a 1-D mesh, whose cells follow it.", {&velocity}},
     {"symmetry", Type::symmetry, "A plane of symmetry, or the axis of an axisymmetric mesh."},
     {"farfield", Type::farfield, "The free stream enters along the incoming characteristics.", {&vortex}},
     {"state",
      Type::state,
      "A given state, or the free stream: for supersonic inflow, or as a far field.",
      {&state.rho, &state.velocity, &state.p, &state.temperature, &gas_turbulence.intensity,
       &gas_turbulence.eddy_ratio}},
     {"inlet",
      Type::total_inlet,
      "Subsonic inflow at a total pressure, a mass flow or a velocity.",
      {&total_pressure, &mass_flow, &total_temperature, &direction, &velocity, &temperature, &gas_turbulence.intensity,
       &gas_turbulence.eddy_ratio}},
     {"outlet",
      Type::outlet,
      "Outflow at a static pressure, which allows backflow, or at a mass flow.",
      {&pressure, &temperature, &mass_flow}},
     {"transmissive", Type::transmissive, "The gas outside is like that inside."}}};

/// The user's value, or else what the free stream gives, if there is one.
ScalarValue value_or(const Settings& patch, const Setting<ScalarValue>& setting, std::optional<double> otherwise) {
  if (patch.has(setting)) return patch.get(setting);
  if (!otherwise) patch.refuse(setting, "this is needed, since there is no [freestream] to take it from");
  return ScalarValue(*otherwise);
}

/// Refuses the others beside the setting, if that is given.
void exclude(const Settings& patch, const Declaration& setting, std::initializer_list<const Declaration*> others) {
  const auto name = [](const Declaration& key) { return key.key.substr(key.key.rfind('.') + 1); };
  for (const Declaration* other : others) {
    if (patch.has(setting) && patch.has(*other)) {
      patch.refuse(*other, fmt::format("give {} or {}, not both", name(setting), name(*other)));
    }
  }
}

void read_wall(const Settings& patch, const GasModel& model, GasBoundary& wall) {
  if (!model.transport) {
    patch.refuse(type, "an inviscid gas cannot stick to a wall: use \"slip-wall\", or physics = \"navier-stokes\"");
  }
  exclude(patch, temperature, {&heat_flux, &exchange.transfer_coefficient, &exchange.emissivity});
  wall.velocity = patch.find(velocity);
  wall.roughness = gas_turbulence.read_roughness(patch, model.turbulence);
  if (patch.has(temperature)) {
    wall.type = Type::isothermal_wall;
    wall.temperature = patch.get(temperature);
    return;
  }
  wall.heat_flux = patch.get(heat_flux);
  if (patch.has(exchange.transfer_coefficient) || patch.has(exchange.emissivity)) {
    wall.type = Type::convective_wall;
    wall.exchange = exchange.read(patch, patch.has(exchange.transfer_coefficient), patch.has(exchange.emissivity));
  } else if (patch.has(exchange.ambient)) {
    patch.refuse(exchange.ambient, "this needs h or emissivity, by which the wall loses heat");
  }
}

void read_inlet(const Settings& patch, const GasModel& model, const GasState& ambient, GasBoundary& inlet) {
  exclude(patch, velocity, {&total_pressure, &mass_flow, &total_temperature, &direction});
  exclude(patch, total_pressure, {&mass_flow});
  if (patch.has(velocity)) {
    inlet.type = Type::velocity_inlet;
    inlet.velocity = patch.get(velocity);
    inlet.temperature = value_or(patch, temperature, model.temperature(ambient));
    return;
  }
  if (patch.has(temperature)) patch.refuse(temperature, "this goes with a velocity; give total_temperature");
  const double heating = 1 + 0.5 * dot(ambient.v, ambient.v) / (model.gas.cp() * model.temperature(ambient));
  inlet.direction = patch.find(direction);
  inlet.total_temperature = value_or(patch, total_temperature, heating * model.temperature(ambient));
  if (patch.has(mass_flow)) {
    inlet.type = Type::mass_flow_inlet;
    inlet.mass_flow = patch.get(mass_flow);
  } else {
    const double of_stream = ambient.p * std::pow(heating, model.gas.gamma / (model.gas.gamma - 1));
    inlet.total_pressure = value_or(patch, total_pressure, model.freestream ? std::optional(of_stream) : std::nullopt);
  }
}

void read_outlet(const Settings& patch, const GasModel& model, const GasState& ambient, GasBoundary& outlet) {
  exclude(patch, mass_flow, {&pressure, &temperature});
  if (patch.has(mass_flow)) {
    outlet.type = Type::mass_flow_outlet;
    outlet.mass_flow = patch.get(mass_flow);
    return;
  }
  outlet.temperature = value_or(patch, temperature, model.temperature(ambient));
  outlet.pressure = value_or(patch, pressure, model.freestream ? std::optional(ambient.p) : std::nullopt);
}

void read_farfield(const Settings& patch, const Mesh& mesh, const GasModel& model, GasBoundary& boundary) {
  if (!model.freestream) patch.refuse(type, "a far field needs a [freestream]");
  boundary.state = GivenState(*model.freestream);
  boundary.has_vortex = patch.get(vortex);
  const double mach = model.freestream->mach;
  if (boundary.has_vortex &&
      (mesh.dimension != 2 || mesh.axisymmetric || mach <= 0 || mach >= 1 || patch.has_table("time"))) {
    patch.refuse(vortex, "the point vortex is that of a steady, subsonic, plane flow");
  }
}

void read_piston(const Settings& patch, const Mesh& mesh, const GasModel& model, GasBoundary& piston) {
  if (mesh.dimension != 1) patch.refuse(type, "a piston stretches a line of cells, so it needs a 1-D mesh");
  if (model.transport) patch.refuse(type, "the viscous terms need a mesh at rest; use physics = \"euler\"");
  if (!patch.has(velocity)) patch.refuse(velocity, "a piston needs this");
  piston.velocity = patch.get(velocity);
}

/// Its h and ambient temperature stand in for those that the solids will set.
GasBoundary read_interface(const Settings& patch, const GasModel& model, const GasState& ambient) {
  return {.type = Type::convective_wall,
          .velocity = patch.find(velocity),
          .exchange = {ScalarValue(1.0), ScalarValue(model.temperature(ambient))},
          .roughness = gas_turbulence.read_roughness(patch, model.turbulence)};
}

GasBoundary read_boundary(const Settings& patch, const Mesh& mesh, const GasModel& model, const GasState& ambient) {
  if (conjugate::is_interface(patch)) return read_interface(patch, model, ambient);
  const NamedType named = patch.get(type);
  GasBoundary boundary{named.type};
  if (named.is_piston) read_piston(patch, mesh, model, boundary);
  if (boundary.type == Type::wall) read_wall(patch, model, boundary);
  if (boundary.type == Type::total_inlet) read_inlet(patch, model, ambient, boundary);
  if (boundary.type == Type::farfield) read_farfield(patch, mesh, model, boundary);
  if (boundary.type == Type::state) boundary.state = GivenState(patch, state, model);
  if (boundary.type == Type::outlet) read_outlet(patch, model, ambient, boundary);
  const bool has_own_inflow = boundary.is_inlet() || boundary.type == Type::state;
  boundary.inflow = has_own_inflow ? gas_turbulence.read_inflow(patch, model.turbulence) : model.turbulence.ambient;
  return boundary;
}

}  // namespace

bool has_piston(const Settings& settings, const Mesh& mesh) {
  return mesh.dimension == 1 && std::ranges::any_of(settings.boundaries(mesh), [](const Settings& patch) {
           return !conjugate::is_interface(patch) && patch.get(type).is_piston;
         });
}

GivenValues GasBoundary::states() const {
  if (has_state()) return state.values();
  return {{total_pressure, total_temperature, pressure, temperature, exchange.transfer_coefficient, exchange.ambient,
           exchange.emissivity, exchange.surroundings},
          {velocity.value_or(VectorValue()), direction.value_or(VectorValue())}};
}

bool GasBoundary::depends_on_time() const {
  const GivenValues all = states();
  return mass_flow.depends_on_time() || inflow.depends_on_time() || heat_flux.depends_on_time() ||
         std::ranges::any_of(all.scalars, &ScalarValue::depends_on_time) ||
         std::ranges::any_of(all.vectors, &VectorValue::depends_on_time);
}

std::vector<GasBoundary> read_gas_boundaries(const Settings& settings, const Mesh& mesh, const GasModel& model,
                                             const GasState& ambient) {
  std::vector<GasBoundary> boundaries;
  for (const Settings& patch : settings.boundaries(mesh)) {
    const Patch& faces = mesh.patches[boundaries.size()];
    GasBoundary& boundary = boundaries.emplace_back(read_boundary(patch, mesh, model, ambient));
    if (boundary.type == Type::symmetry) require_flat(patch, type, mesh, faces);
    // Whatever the case calls it, the axis is a line of symmetry.
    if (mesh.axisymmetric && total_area(mesh, faces) == 0) boundary = {Type::symmetry};
  }
  return boundaries;
}

}  // namespace facet
