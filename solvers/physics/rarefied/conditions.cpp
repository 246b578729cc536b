#include "rarefied/conditions.hpp"

#include <fmt/core.h>

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/simulation.hpp"
#include "facet/run/text.hpp"
#include "rarefied/openings.hpp"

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
      "Molecules enter from a reservoir, whose gas follows the flow as far as it collides.",
      {&total_pressure, &total_temperature}},
     {"outlet",
      {Kind::outlet},
      "Opens on gas at a given pressure and the temperature inside, which follows the flow as far as it collides.",
      {&pressure}},
     {"transmissive", {Kind::transmissive}, "The gas outside is like that inside."}}};

bool is_aligned(const Mesh& mesh, const Patch& patch) {
  const std::span normals = std::span(mesh.face_normal).subspan(patch.begin, patch.end - patch.begin);
  return !parallel::any(std::ranges::any_of(normals, [](const Point& n) { return axis_along(n) < 0; }));
}

GasMedium read_medium(const Settings& settings, const Mesh& mesh) {
  const auto refuse = [&](std::string_view key, const std::string& cause) { settings.refuse(declared(key), cause); };
  if (mesh.axisymmetric) refuse("mesh.axisymmetric", "a rarefied gas needs a plane or 3-D mesh");
  if (parallel::any(!mesh.halo.rotational_ghosts().empty())) {
    refuse("mesh.periodic", "the grid of velocities cannot be rotated, so periodic patches must be parallel");
  }
  GasMedium medium = read_gas_medium(settings, mesh, true);
  if (medium.turbulence.is_on()) refuse("gas.turbulence", "a rarefied gas has no turbulence model");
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

auto warner(const Settings& settings) {
  return [settings](const std::string& message) { settings.warn(message); };
}

}  // namespace

const Declaration& declared(std::string_view key) {
  return **std::ranges::find(declarations(), key, &Declaration::key);
}

Conditions::Conditions(const Settings& settings, const Mesh& mesh)
    : mesh_(mesh),
      medium_(read_medium(settings, mesh)),
      initial_(settings, initial_state, medium_),
      pieces_(find_connected_pieces(mesh)),
      duration_(is_transient(settings) ? settings.read(declared("time.end")).as<double>() : 0),
      extent_(mesh_extent(mesh)),
      pace_(duration_) {
  if (const std::optional<VectorValue> force = settings.find(body_force)) {
    force_.emplace(*force, Elements::cells(mesh), warner(settings));
    if (duration_ > 0) pace_.watch(*force, owned_centres(mesh));
  }
  for (const Settings& patch : settings.boundaries(mesh)) {
    boundaries_.push_back(read_boundary(patch, mesh.patches[boundaries_.size()]));
  }
  measure_openings();
  if (!is_transient(settings)) require_heat_sinks(settings);
}

void Conditions::measure_openings() {
  std::vector<bool> grips;
  for (const Boundary& b : boundaries_) grips.push_back(b.accommodation > 0);
  for (std::size_t p = 0; p < boundaries_.size(); ++p) {
    Boundary& b = boundaries_[p];
    if (b.kind == Kind::inlet || b.kind == Kind::outlet) b.width = opening_width(mesh_, mesh_.patches[p], grips);
  }
}

void Conditions::require_heat_sinks(const Settings& settings) const {
  std::vector<double> has_sink(pieces_.count());
  for (std::size_t p = 0; p < boundaries_.size(); ++p) {
    const Boundary& b = boundaries_[p];
    if (b.kind != Kind::state && b.kind != Kind::inlet && !(b.accommodation > 0 && b.has_temperature)) continue;
    for (Index face = mesh_.patches[p].begin; face < mesh_.patches[p].end; ++face) {
      has_sink[pieces_.of_cell[mesh_.owner[face]]] = 1;
    }
  }
  parallel::max(has_sink);
  const auto piece = std::ranges::find(has_sink, 0.0) - has_sink.begin();
  if (piece == pieces_.count()) return;
  const std::string where =
      pieces_.count() > 1 ? " in the piece of the mesh at " + position_text(pieces_.position[piece]) : "";
  refuse_physics(settings,
                 fmt::format("nothing sets the temperature{}, and gas that is stirred or heated there has no steady "
                             "state: a steady state needs a wall with a temperature, or a boundary where gas enters; "
                             "add one, or a [time] table",
                             where));
}

Conditions::Boundary Conditions::read_boundary(const Settings& settings, const Patch& patch) {
  const Type chosen = settings.get(type);
  Boundary boundary{.kind = chosen.kind, .is_symmetry = chosen.is_symmetry, .is_freestream = chosen.is_freestream};
  const auto watch = [&](const auto& value) {
    if (duration_ > 0) pace_.watch(value, face_centres(mesh_, patch));
  };
  if (chosen.is_freestream) {
    if (!medium_.freestream) settings.refuse(type, "a far field needs a [freestream]");
    boundary.state = GivenState(*medium_.freestream);
  } else if (chosen.kind == Kind::state) {
    boundary.state = GivenState(settings, state, medium_);
    for (const Setting<ScalarValue>* key : {&state.rho, &state.p, &state.temperature}) {
      watch(settings.find(*key).value_or(ScalarValue()));
    }
    watch(settings.find(state.velocity).value_or(VectorValue()));
  } else if (chosen.kind == Kind::inlet) {
    boundary.pressure = settings.get(total_pressure);
    boundary.thermal = settings.get(total_temperature);
  } else if (chosen.kind == Kind::outlet) {
    boundary.pressure = settings.get(pressure);
    std::vector<Point> beside;
    for (Index face = patch.begin; face < patch.end; ++face) beside.push_back(mesh_.cell_centre[mesh_.owner[face]]);
    for (const Flow& w : flows(initial_, beside, 0)) boundary.backflow_theta.push_back(w.theta);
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
    if (settings.has(wall_heating)) {
      boundary.heating.emplace(boundary.thermal, Elements::faces(mesh_, patch), warner(settings));
    }
  }
  watch(boundary.thermal);
  watch(boundary.pressure);
  watch(boundary.velocity);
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
  return std::ranges::any_of(boundaries_, varies) || (force_ && force_->value().depends_on_time());
}

std::vector<Flow> Conditions::initial() const { return flows(initial_, owned_centres(mesh_), 0); }

void Conditions::append_surfaces(const Boundary& boundary, const Patch& patch, double from, double to,
                                 std::vector<Surface>& surfaces) const {
  const double time = 0.5 * (from + to);
  const std::span centres = face_centres(mesh_, patch);
  const std::vector<double> thermal =
      boundary.heating ? boundary.heating->over(from, to) : boundary.thermal.at(centres, time);
  const std::vector<double> p = boundary.pressure.at(centres, time);
  const std::vector<Point> u = boundary.velocity.at(centres, time);
  const std::vector<Flow> states =
      boundary.kind == Kind::state ? flows(boundary.state, centres, time) : std::vector<Flow>();
  for (std::size_t i = 0; i < centres.size(); ++i) {
    Surface surface{boundary.kind,  {},     boundary.accommodation, boundary.has_temperature, 0, boundary.is_freestream,
                    boundary.width, extent_};
    const double theta = boundary.has_temperature ? medium_.gas.gas_constant * thermal[i] : 0;
    const Point& n = mesh_.face_normal[patch.begin + i];
    if (!boundary.has_temperature) surface.heating = thermal[i];
    if (boundary.kind == Kind::wall) surface.given = {1, along_face(u[i], n), theta};
    if (boundary.kind == Kind::state) surface.given = states[i];
    if (boundary.kind == Kind::inlet) surface.given = {p[i] / theta, {}, theta};
    if (boundary.kind == Kind::outlet)
      surface.given = {p[i] / boundary.backflow_theta[i], {}, boundary.backflow_theta[i]};
    surfaces.push_back(surface);
  }
}

/// The gas beyond an outlet is at rest, unless the case has a stream: then it has the mean velocity of that.
void Conditions::move_outlets_with_stream(std::vector<Surface>& surfaces) const {
  const auto has = [&](Kind kind) { return std::ranges::count(boundaries_, kind, &Boundary::kind) > 0; };
  if (!has(Kind::outlet) || !has(Kind::state)) return;
  Vector<double, 4> sums{};
  for (Index i = 0; i < mesh_.boundary_face_count(); ++i) {
    if (surfaces[i].kind != Kind::state) continue;
    sums += mesh_.face_area[mesh_.interior_face_count + i] * join(surfaces[i].given.u, 1.0);
  }
  parallel::sum(sums);
  for (Surface& surface : surfaces) {
    if (surface.kind == Kind::outlet && sums[3] > 0) surface.given.u = slice<3>(sums) / sums[3];
  }
}

Surroundings Conditions::surroundings(double from, double to) const {
  Surroundings result;
  for (std::size_t p = 0; p < boundaries_.size(); ++p) {
    append_surfaces(boundaries_[p], mesh_.patches[p], from, to, result.surfaces);
    result.is_symmetry.push_back(boundaries_[p].kind == Kind::specular);
  }
  move_outlets_with_stream(result.surfaces);
  if (force_) result.force = force_->over(from, to);
  return result;
}

}  // namespace facet::rarefied
