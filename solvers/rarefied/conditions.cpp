#include "rarefied/conditions.hpp"

#include "centres.hpp"
#include "driver/simulation.hpp"
#include "facet/mesh/parallel.hpp"
#include "physics.hpp"

namespace facet::rarefied {
namespace {

using Kind = Surface::Kind;
constexpr Form three{.three_components = true};  ///< Molecules move in three directions on any mesh.

const StateSettings initial_state{topic, "initial", "at the start", three};
const StateSettings state{topic, "boundary.*", "on the boundary", three};
const Setting<VectorValue> body_force{
    topic, "source.momentum", unset("none"), "A force per unit volume, which does work on the gas.", any_number, three};
const Setting<VectorValue> velocity{topic,
                                    "boundary.*.velocity",
                                    unset("at rest"),
                                    "A wall's velocity, of which the part along the wall is used.",
                                    any_number,
                                    three};
const Setting<ScalarValue> temperature{topic, "boundary.*.temperature", unset(), "A wall's temperature.", positive};
const Setting<ScalarValue> wall_heating{topic, "boundary.*.heat_flux", 0, "The heat into the gas, per unit area."};
const Setting<double> accommodation{topic, "boundary.*.accommodation", 1,
                                    "The share of the molecules that a wall emits diffusely; the others bounce.",
                                    between(0, 1)};
const Setting<ScalarValue> pressure{topic, "boundary.*.pressure", required, "The pressure beyond an outlet.", positive};
const Setting<ScalarValue> total_pressure{topic, "boundary.*.total_pressure", required,
                                          "The pressure in the reservoir.", positive};
const Setting<ScalarValue> total_temperature{topic, "boundary.*.total_temperature", required,
                                             "The temperature in the reservoir.", positive};

struct Type {
  Kind kind;
  bool is_symmetry = false, is_freestream = false;
};

const Choice<Type> type{
    topic,
    "boundary.*.type",
    required,
    "The condition on the patch.",
    {{"wall",
      {Kind::wall},
      "Maxwell's diffuse wall; adiabatic unless a temperature or heat flux is given.",
      {&velocity, &temperature, &wall_heating, &accommodation}},
     {"slip-wall", {Kind::specular}, "A specular wall: molecules bounce."},
     {"symmetry", {Kind::specular, true}, "A plane of symmetry."},
     {"state",
      {Kind::state},
      "Molecules enter from a given state, and leave freely.",
      {&state.rho, &state.velocity, &state.p, &state.temperature}},
     {"farfield", {Kind::state, false, true}, "Molecules enter from the free stream, and leave freely."},
     {"inlet",
      {Kind::inlet},
      "Molecules enter from a reservoir, at the speed of the gas inside.",
      {&total_pressure, &total_temperature}},
     {"outlet",
      {Kind::outlet},
      "Molecules enter at a given pressure, and the velocity and temperature inside.",
      {&pressure}},
     {"transmissive", {Kind::transmissive}, "The gas outside is like that inside."}}};

bool is_aligned(const Mesh& mesh, const Patch& patch) {
  const std::span normals = std::span(mesh.face_normal).subspan(patch.begin, patch.end - patch.begin);
  return !parallel::any(std::ranges::any_of(normals, [](const Point& n) { return axis_along(n) < 0; }));
}

GasMedium read_medium(const Settings& settings, const Mesh& mesh) {
  const auto refuse = [&](std::string_view key, const std::string& cause) { settings.refuse(declared(key), cause); };
  if (mesh.axisymmetric) refuse("mesh.axisymmetric", "a rarefied gas needs a plane or 3-D mesh");
  if (parallel::any(!mesh.halo.turned().empty())) {
    refuse("mesh.periodic", "the grid of velocities cannot be turned, so periodic patches must be parallel");
  }
  GasMedium medium = read_gas_medium(settings, mesh, true);
  if (medium.is_turbulent) refuse("gas.turbulence", "a rarefied gas has no turbulence model");
  if (medium.gas.gamma > 1.67) refuse("gas.gamma", "molecules move in three directions, so this is at most 5/3");
  if (medium.transport->prandtl > 1.5) refuse("gas.prandtl", "Shakhov's model needs a Prandtl number of at most 1.5");
  return medium;
}

std::vector<Flow> flows(const GivenState& given, std::span<const Point> points, double time) {
  std::vector<Flow> result;
  result.reserve(points.size());
  for (const GasState& w : given.at(points, time)) result.push_back({w.rho, w.v, w.p / w.rho});
  return result;
}

}  // namespace

const Declaration& declared(std::string_view key) {
  return **std::ranges::find(declarations(), key, &Declaration::key);
}

Conditions::Conditions(const Settings& settings, const Mesh& mesh)
    : mesh_(mesh),
      medium_(read_medium(settings, mesh)),
      initial_(settings, initial_state, medium_),
      force_(settings.find(body_force)) {
  for (const Settings& patch : settings.boundaries(mesh)) {
    boundaries_.push_back(read_boundary(patch, mesh.patches[boundaries_.size()]));
  }
  const auto sets_temperature = [](const Boundary& b) {
    return b.kind == Kind::state || b.kind == Kind::inlet || (b.accommodation > 0 && b.has_temperature);
  };
  if (!is_transient(settings) && std::ranges::none_of(boundaries_, sets_temperature)) {
    settings.refuse(physics_choice,
                    "a steady state needs a wall with a temperature, or a boundary where gas "
                    "enters; add one, or a [time] table");
  }
}

Conditions::Boundary Conditions::read_boundary(const Settings& settings, const Patch& patch) const {
  const Type chosen = settings.get(type);
  Boundary boundary{chosen.kind, chosen.is_symmetry};
  if (chosen.is_freestream) {
    if (!medium_.freestream) settings.refuse(type, "a far field needs a [freestream]");
    boundary.state = GivenState(*medium_.freestream);
  } else if (chosen.kind == Kind::state) {
    boundary.state = GivenState(settings, state, medium_);
  } else if (chosen.kind == Kind::inlet) {
    boundary.pressure = settings.get(total_pressure);
    boundary.thermal = settings.get(total_temperature);
  } else if (chosen.kind == Kind::outlet) {
    boundary.pressure = settings.get(pressure);
  } else if (chosen.kind == Kind::wall) {
    boundary.has_temperature = settings.has(temperature);
    if (boundary.has_temperature && settings.has(wall_heating)) {
      settings.refuse(wall_heating, "give temperature or heat_flux, not both");
    }
    boundary.thermal = settings.get(boundary.has_temperature ? temperature : wall_heating);
    boundary.velocity = settings.find(velocity).value_or(VectorValue());
    boundary.accommodation = settings.get(accommodation);
    if (boundary.accommodation == 0 && settings.has(wall_heating)) {
      settings.refuse(wall_heating, "a wall with no accommodation passes no heat");
    }
    if (boundary.accommodation == 0) boundary.kind = Kind::specular;
  }
  if (boundary.kind == Kind::specular && !is_aligned(mesh_, patch)) {
    boundary = {.kind = Kind::wall, .is_symmetry = boundary.is_symmetry, .has_temperature = false};
  }
  return boundary;
}

bool Conditions::is_wall(Index patch) const {
  return Surface{boundaries_[patch].kind}.is_closed() && !boundaries_[patch].is_symmetry;
}

bool Conditions::depends_on_time() const {
  const auto varies = [](const Boundary& b) {
    return b.state.depends_on_time() || b.thermal.depends_on_time() || b.pressure.depends_on_time() ||
           b.velocity.depends_on_time();
  };
  return std::ranges::any_of(boundaries_, varies) || (force_ && force_->depends_on_time());
}

std::vector<Flow> Conditions::initial() const { return flows(initial_, owned_centres(mesh_), 0); }

void Conditions::append_surfaces(const Boundary& boundary, const Patch& patch, double time,
                                 std::vector<Surface>& surfaces) const {
  const std::span centres = face_centres(mesh_, patch);
  const std::vector<double> thermal = boundary.thermal.at(centres, time), p = boundary.pressure.at(centres, time);
  const std::vector<Point> u = boundary.velocity.at(centres, time);
  const std::vector<Flow> states =
      boundary.kind == Kind::state ? flows(boundary.state, centres, time) : std::vector<Flow>();
  for (std::size_t i = 0; i < centres.size(); ++i) {
    Surface surface{boundary.kind, {}, boundary.accommodation, boundary.has_temperature};
    const double theta = boundary.has_temperature ? medium_.gas.gas_constant * thermal[i] : 0;
    const Point& n = mesh_.face_normal[patch.begin + i];
    if (!boundary.has_temperature) surface.heating = thermal[i];
    if (boundary.kind == Kind::wall) surface.given = {1, along_face(u[i], n), theta};
    if (boundary.kind == Kind::state) surface.given = states[i];
    if (boundary.kind == Kind::inlet) surface.given = {p[i] / theta, {}, theta};
    if (boundary.kind == Kind::outlet) surface.given = {p[i], {}, 1};
    surfaces.push_back(surface);
  }
}

Surroundings Conditions::surroundings(double time) const {
  Surroundings result;
  for (std::size_t p = 0; p < boundaries_.size(); ++p) {
    append_surfaces(boundaries_[p], mesh_.patches[p], time, result.surfaces);
    result.is_symmetry.push_back(boundaries_[p].kind == Kind::specular);
  }
  if (force_) result.force = force_->at(owned_centres(mesh_), time);
  return result;
}

}  // namespace facet::rarefied
