#include "incompressible/boundaries.hpp"

#include <fmt/core.h>

#include "common/conjugate/conjugate.hpp"
#include "facet/run/patches.hpp"

namespace facet::incompressible {
namespace {

const Setting<VectorValue> velocity{topic,
                                    "boundary.*.velocity",
                                    unset("at rest"),
                                    "An inlet's velocity, whichever way it points; or a wall's, along the wall.",
                                    any_number,
                                    {.may_swirl = true}};
const Setting<ScalarValue> mass_flow{topic, "boundary.*.mass_flow", unset(),
                                     "The mass that enters through the whole patch in unit time, evenly and along its "
                                     "normal. It leaves if this is negative."};
const Setting<ScalarValue> total_pressure{topic, "boundary.*.total_pressure", unset(),
                                          "The pressure in the reservoir that an inlet draws from."};
const Setting<ScalarValue> pressure{topic, "boundary.*.pressure", 0, "The static pressure at an outlet."};
const Setting<ScalarValue> temperature{topic, "boundary.*.temperature",
                                       unset("insulated; at an outlet, the reference temperature or else that inside"),
                                       "A wall's temperature, or that of fluid which enters."};
const Setting<ScalarValue> heat_flux{topic, "boundary.*.heat_flux", unset("none"),
                                     "The heat into the fluid, per unit area."};
const WallExchangeSettings exchange{topic, unset("none"), any_number};

std::vector<const Declaration*> with_thermal_keys(std::vector<const Declaration*> keys) {
  keys.insert(keys.end(), {&temperature, &heat_flux, &exchange.transfer_coefficient, &exchange.ambient,
                           &exchange.emissivity, &exchange.surroundings, &rotating_wall});
  return keys;
}

const Choice<PatchKind> type{
    topic,
    "boundary.*.type",
    required,
    "The condition on the patch.",
    {{"wall", PatchKind::wall, "No slip; insulated unless a temperature, a heat flux, h or an emissivity is given.",
      with_thermal_keys({&velocity, &turbulence_keys.roughness})},
     {"slip-wall", PatchKind::slip_wall, "Nothing crosses it, and it has no friction.", with_thermal_keys({})},
     {"symmetry", PatchKind::symmetry, "A plane of symmetry, or the axis of an axisymmetric mesh."},
     {"farfield",
      PatchKind::open,
      "The free stream's velocity where that enters, and its pressure, which is zero, elsewhere.",
      {&temperature}},
     {"inlet",
      PatchKind::inlet,
      "A velocity, a mass flow or a total pressure.",
      {&velocity, &mass_flow, &total_pressure, &temperature, &turbulence_keys.intensity, &turbulence_keys.eddy_ratio}},
     {"outlet",
      PatchKind::outlet,
      "A static pressure. Fluid that flows back has it as its total pressure.",
      {&pressure, &temperature}}}};

/// Refuses all but one of the keys.
void allow_one(const Settings& patch, std::initializer_list<const Declaration*> keys) {
  const auto name = [](const Declaration* key) { return key->key.substr(key->key.rfind('.') + 1); };
  const Declaration* found = nullptr;
  for (const Declaration* key : keys) {
    if (!patch.has(*key)) continue;
    if (found) patch.refuse(*key, fmt::format("give {} or {}, not both", name(found), name(key)));
    found = key;
  }
}

void read_wall(const Mesh& mesh, const Patch& faces, const Fluid& fluid, FlowBoundary& wall) {
  const Settings& patch = wall.settings;
  if (wall.kind == PatchKind::wall) {
    allow_one(patch, {&rotating_wall, &velocity});
    wall.velocity = patch.find(velocity);
    wall.roughness = turbulence_keys.read_roughness(patch, fluid.turbulence);
  }
  if (conjugate::is_interface(patch)) return;  // The solids heat it.
  for (const Declaration* other : {&heat_flux, &exchange.transfer_coefficient, &exchange.emissivity})
    allow_one(patch, {&temperature, other});
  wall.temperature = patch.find(temperature);
  if (patch.has(heat_flux)) {
    wall.heat_flux.emplace(patch.get(heat_flux), Elements::faces(mesh, faces),
                           [patch](const std::string& message) { patch.warn(message); });
  }
  const bool convects = patch.has(exchange.transfer_coefficient), radiates = patch.has(exchange.emissivity);
  if (convects || radiates) {
    wall.exchange = exchange.read(patch, convects, radiates);
  } else if (patch.has(exchange.ambient)) {
    patch.refuse(exchange.ambient, "this needs h or emissivity, by which the wall loses heat");
  }
}

void read_inlet(const Fluid& fluid, FlowBoundary& inlet) {
  const Settings& patch = inlet.settings;
  allow_one(patch, {&velocity, &mass_flow, &total_pressure});
  inlet.velocity = patch.find(velocity);
  inlet.mass_flow = patch.find(mass_flow);
  inlet.pressure = patch.find(total_pressure);
  inlet.turbulence = turbulence_keys.read_inflow(patch, fluid.turbulence);
}

FlowBoundary read_boundary(const Settings& patch, const Mesh& mesh, const Patch& faces, const Fluid& fluid,
                           const std::optional<Stream>& stream) {
  const bool is_interface = conjugate::is_interface(patch);
  FlowBoundary boundary{patch, is_interface ? PatchKind::wall : patch.get(type)};
  boundary.turbulence = fluid.turbulence.ambient;
  require_temperature(patch, fluid, {&temperature, &heat_flux, &exchange.transfer_coefficient, &exchange.emissivity});
  if (boundary.kind == PatchKind::symmetry) require_flat(patch, type, mesh, faces);
  if (is_wall(boundary.kind)) read_wall(mesh, faces, fluid, boundary);
  if (is_closed(boundary.kind)) return boundary;

  if (boundary.kind == PatchKind::outlet) boundary.pressure = patch.get(pressure);
  if (boundary.kind == PatchKind::inlet) read_inlet(fluid, boundary);
  const bool takes_stream = !boundary.pressure && !boundary.velocity && !boundary.mass_flow;
  if (takes_stream && !stream) {
    patch.refuse(type, boundary.kind == PatchKind::open
                           ? "a far field needs a [freestream]"
                           : "an inlet needs a velocity, a mass_flow or a total_pressure, or else a [freestream]");
  }
  boundary.temperature = patch.find(temperature);
  if (fluid.expansion != 0 && !boundary.temperature && boundary.kind != PatchKind::inlet)
    boundary.temperature = ScalarValue(fluid.reference_temperature);
  if (fluid.conductivity && !boundary.temperature && boundary.kind != PatchKind::outlet)
    patch.refuse(temperature, "this is needed, for the fluid that enters");
  return boundary;
}

}  // namespace

GivenValues FlowBoundary::states() const {
  GivenValues all{{turbulence.intensity}, {velocity.value_or(VectorValue())}};
  for (const auto* value : {&mass_flow, &pressure, &temperature, &turbulence.eddy_ratio}) {
    if (*value) all.scalars.push_back(**value);
  }
  if (exchange) {
    all.scalars.insert(all.scalars.end(), {exchange->transfer_coefficient, exchange->ambient, exchange->emissivity,
                                           exchange->surroundings});
  }
  return all;
}

bool FlowBoundary::flow_depends_on_time() const {
  return kind == PatchKind::inlet &&
         ((velocity && velocity->depends_on_time()) || (mass_flow && mass_flow->depends_on_time()));
}

bool FlowBoundary::depends_on_time() const {
  const GivenValues all = states();
  return all.vectors[0].depends_on_time() || std::ranges::any_of(all.scalars, &ScalarValue::depends_on_time);
}

void FlowBoundary::refuse(const std::string& cause) const { settings.refuse(type, cause); }

std::vector<FlowBoundary> read_boundaries(const Settings& settings, const Mesh& mesh, const Fluid& fluid,
                                          const std::optional<Stream>& stream) {
  std::vector<FlowBoundary> boundaries;
  for (const Settings& patch : settings.boundaries(mesh)) {
    const Patch& faces = mesh.patches[boundaries.size()];
    FlowBoundary& boundary = boundaries.emplace_back(read_boundary(patch, mesh, faces, fluid, stream));
    // Whatever the case calls it, the axis is a line of symmetry.
    if (mesh.axisymmetric && total_area(mesh, faces) == 0)
      boundary = {.settings = patch, .kind = PatchKind::symmetry, .turbulence = fluid.turbulence.ambient};
  }
  return boundaries;
}

}  // namespace facet::incompressible
