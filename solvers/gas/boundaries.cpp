#include "gas/boundaries.hpp"

#include "centres.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "hyperbolic/patches.hpp"

namespace facet {
namespace {

using Type = GasBoundary::Type;

const Setting<VectorValue> velocity{gas_dynamics, "boundary.*.velocity", unset("at rest"),
                                    "A wall's velocity, of which the part along the wall is used."};
const Setting<ScalarValue> temperature{gas_dynamics, "boundary.*.temperature", unset(),
                                       "A wall's temperature, or that of gas which flows back through an outlet.",
                                       positive};
const Setting<ScalarValue> heat_flux{gas_dynamics, "boundary.*.heat_flux", 0, "The heat into the gas, per unit area."};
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
                                     "The mass that enters through the whole patch in unit time.", at_least(0)};
const Setting<ScalarValue> pressure{gas_dynamics, "boundary.*.pressure", unset("the free stream's"),
                                    "The static pressure at an outlet.", positive};

const Choice<Type> type{
    gas_dynamics,
    "boundary.*.type",
    required,
    "The condition on the patch.",
    {{"slip-wall", Type::slip_wall, "Nothing crosses it, and it has no friction."},
     {"wall",
      Type::wall,
      "No slip; adiabatic unless a temperature or heat flux is given.",
      {&velocity, &temperature, &heat_flux}},
     {"symmetry", Type::symmetry, "A plane of symmetry, or the axis of an axisymmetric mesh."},
     {"farfield", Type::farfield, "The free stream enters along the incoming characteristics.", {&vortex}},
     {"state",
      Type::state,
      "A given state, or the free stream.",
      {&state.rho, &state.velocity, &state.p, &state.temperature}},
     {"inlet",
      Type::total_inlet,
      "Subsonic inflow at a total pressure or a mass flow.",
      {&total_pressure, &mass_flow, &total_temperature, &direction}},
     {"outlet", Type::outlet, "Outflow at a static pressure; it allows backflow.", {&pressure, &temperature}},
     {"transmissive", Type::transmissive, "The gas outside is like that inside."}}};

/// The user's value, or else what the free stream gives, if there is one.
ScalarValue value_or(const Settings& patch, const Setting<ScalarValue>& setting, std::optional<double> otherwise) {
  if (patch.has(setting)) return patch.get(setting);
  if (!otherwise) patch.refuse(setting, "this is needed, since there is no [freestream] to take it from");
  return ScalarValue(*otherwise);
}

void read_wall(const Settings& patch, const GasModel& model, GasBoundary& boundary) {
  if (!model.transport) {
    patch.refuse(type, "an inviscid gas cannot stick to a wall: use \"slip-wall\", or physics = \"navier-stokes\"");
  }
  if (patch.has(temperature) && patch.has(heat_flux))
    patch.refuse(heat_flux, "give temperature or heat_flux, not both");
  if (patch.has(temperature)) boundary.type = Type::isothermal_wall;
  boundary.v_slot = patch.find(velocity);
  boundary.p_slot = patch.get(patch.has(temperature) ? temperature : heat_flux);
}

void read_inlet(const Settings& patch, const GasModel& model, const GasState& ambient, GasBoundary& boundary) {
  const double heating = 1 + 0.5 * dot(ambient.v, ambient.v) / (model.gas.cp() * model.temperature(ambient));
  boundary.v_slot = patch.find(direction);
  boundary.p_slot = value_or(patch, total_temperature, heating * model.temperature(ambient));
  if (patch.has(mass_flow)) {
    if (patch.has(total_pressure)) patch.refuse(mass_flow, "give total_pressure or mass_flow, not both");
    boundary.type = Type::mass_flow_inlet;
    boundary.rho_slot = patch.get(mass_flow);
  } else {
    const double of_stream = ambient.p * std::pow(heating, model.gas.gamma / (model.gas.gamma - 1));
    boundary.rho_slot = value_or(patch, total_pressure, model.freestream ? std::optional(of_stream) : std::nullopt);
  }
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

GasBoundary read_boundary(const Settings& patch, const Mesh& mesh, const GasModel& model, const GasState& ambient) {
  GasBoundary boundary{patch.get(type)};
  if (boundary.type == Type::wall) read_wall(patch, model, boundary);
  if (boundary.type == Type::total_inlet) read_inlet(patch, model, ambient, boundary);
  if (boundary.type == Type::farfield) read_farfield(patch, mesh, model, boundary);
  if (boundary.type == Type::state) boundary.state = GivenState(patch, state, model);
  if (boundary.type == Type::outlet) {
    boundary.rho_slot = value_or(patch, temperature, model.temperature(ambient));
    boundary.p_slot = value_or(patch, pressure, model.freestream ? std::optional(ambient.p) : std::nullopt);
  }
  return boundary;
}

/// Unit vectors, which must point into the domain.
std::vector<Point> inlet_directions(const GasBoundary& inlet, const Patch& patch, const Mesh& mesh, double time) {
  const std::span centres = face_centres(mesh, patch);
  std::vector<Point> directions = inlet.v_slot.value_or(VectorValue()).at(centres, time);
  bool points_out = false;
  for (Index face = patch.begin; face < patch.end; ++face) {
    Point& inward = directions[face - patch.begin];
    inward = inlet.v_slot ? inward / norm(inward) : -mesh.face_normal[face];
    points_out = points_out || !(dot(inward, mesh.face_normal[face]) < -1e-3);
  }
  if (parallel::any(points_out)) {
    throw InputError(inlet.v_slot->place(), "this must point into the domain on all of the patch " + patch.name);
  }
  return directions;
}

}  // namespace

bool GasBoundary::depends_on_time() const {
  return state.depends_on_time() || rho_slot.depends_on_time() || p_slot.depends_on_time() ||
         (v_slot && v_slot->depends_on_time());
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

void write_boundary_data(const GasBoundary& boundary, const Patch& patch, const Mesh& mesh, const GasModel& model,
                         const GasState& ambient, double time, std::span<double> data) {
  const std::span centres = face_centres(mesh, patch);
  double* row = data.data() + std::size_t(model.size()) * (patch.begin - mesh.interior_face_count);
  if (boundary.type == Type::farfield || boundary.type == Type::state)
    return model.write_each(boundary.state.at(centres, time), row);

  const std::vector<double> first = boundary.rho_slot.at(centres, time), last = boundary.p_slot.at(centres, time);
  const std::vector<Point> vectors = boundary.is_inlet() ? inlet_directions(boundary, patch, mesh, time)
                                                         : boundary.v_slot.value_or(VectorValue()).at(centres, time);
  const double area = boundary.type == Type::mass_flow_inlet ? total_area(mesh, patch) : 1;
  for (std::size_t i = 0; i < centres.size(); ++i, row += model.size()) {
    GasState given{first[i] / area, vectors[i], last[i]};
    if (boundary.type == Type::outlet) given.rho = last[i] / (model.gas.gas_constant * first[i]);
    model.write(given, row);
    if (model.is_turbulent)
      row[model.size() - 1] = boundary.is_inlet() ? model.inflow_chi * model.kinematic_viscosity(ambient) : 0;
  }
}

}  // namespace facet
