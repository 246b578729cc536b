#include "mhd/case.hpp"

#include "facet/run/centres.hpp"
#include "facet/run/patches.hpp"

namespace facet::mhd {
namespace {

const Setting<double> specific_gas_constant{topic, "gas.gas_constant", 287.058, "R in p = rho R T.", positive};

constexpr Form three_components{.three_components = true};

struct PlasmaSettings : StateSettings {
  Setting<VectorValue> field;

  PlasmaSettings(const std::string& table, const std::string& where, const char* usual_field)
      : StateSettings(topic, table, where, three_components, false),
        field(topic, table + ".B", unset(usual_field), "The magnetic field " + where + "; its pressure is B^2/2.",
              any_number, three_components) {}
};

const PlasmaSettings at_start{"initial", "at the start", "zero"};
const Setting<VectorValue> initial_potential{
    topic, "initial.A", unset(), "In place of B, its vector potential.", any_number, three_components};
const PlasmaSettings on_boundary{"boundary.*", "on the boundary", "initial.B"};

const Choice<BoundaryKind> type{
    topic,
    "boundary.*.type",
    required,
    "The condition on the patch.",
    {{"slip-wall", BoundaryKind::slip, "A perfect conductor that nothing crosses. Field lines may end on it."},
     {"conducting-wall", BoundaryKind::slip, "The same as slip-wall."},
     {"wall", BoundaryKind::wall, "A perfect conductor at rest, on which a viscous gas does not slip."},
     {"symmetry", BoundaryKind::symmetry, "A plane of symmetry that no field line crosses."},
     {"state",
      BoundaryKind::imposed,
      "A given state.",
      {&on_boundary.rho, &on_boundary.velocity, &on_boundary.p, &on_boundary.temperature, &on_boundary.field}},
     {"transmissive", BoundaryKind::transmissive, "The gas and field outside are like those inside."}}};

/// A given flow has a density only for the coefficients that use it. Its pressure is too small to be seen, and keeps
/// the limiters' scales from vanishing.
GivenBarotrope read_given_flow(const Settings& settings, const Scheme& scheme, const VectorValue& velocity) {
  constexpr double no_pressure = 1e-100;
  const std::optional<ScalarValue> rho = uses_density(scheme) ? settings.find(at_start.rho) : ScalarValue(1);
  if (!rho) settings.refuse(at_start.rho, "this is needed, since a coefficient uses rho");
  return {Barotrope(ScalarValue(no_pressure)), *rho, velocity};
}

GivenPlasma read_state(const Settings& settings, const PlasmaSettings& keys, const Case& input,
                       const VectorValue& usual_field) {
  const Scheme& scheme = input.scheme;
  GivenPlasma state{.gas = {}, .field = settings.find(keys.field).value_or(usual_field)};
  if (scheme.given_flow) {
    state.gas = &keys == &at_start ? read_given_flow(settings, scheme, *scheme.given_flow) : input.initial.gas;
  } else if (scheme.barotrope) {
    for (const Declaration* key : {&keys.p, &keys.temperature}) {
      if (settings.has(*key)) settings.refuse(*key, "this gas's pressure follows from its density: give rho alone");
    }
    const std::optional<ScalarValue> rho = settings.find(keys.rho);
    if (!rho) settings.refuse(keys.rho, "this is needed");
    state.gas = GivenBarotrope{*scheme.barotrope, *rho, settings.get(keys.velocity, VectorValue())};
  } else {
    state.gas = GivenState(settings, keys, {.gas = {.gas_constant = input.gas_constant}});
  }
  return state;
}

BoundaryKind read_type(const Settings& patch, const Scheme& scheme) {
  const BoundaryKind kind = patch.get(type);
  if (kind == BoundaryKind::wall && !scheme.viscosity)
    patch.refuse(type, "a no-slip wall needs gas.viscosity; without it, use \"conducting-wall\"");
  if (kind == BoundaryKind::symmetry && scheme.hall)
    patch.refuse(type, "the Hall term is not the same in a mirror; use the whole domain, or \"conducting-wall\"");
  return kind;
}

}  // namespace

std::vector<GasState> GivenBarotrope::at(std::span<const Point> points, double time) const {
  const std::vector<double> densities = rho.at(points, time), p = barotrope.pressures(points, densities);
  const std::vector<Point> v = velocity.at(points, time);
  std::vector<GasState> states(points.size());
  for (std::size_t i = 0; i < states.size(); ++i) states[i] = {densities[i], v[i], p[i]};
  return states;
}

GivenValues GivenPlasma::values() const {
  GivenValues all = std::visit([](const auto& state) { return state.values(); }, gas);
  all.vectors.push_back(field);
  return all;
}

bool GivenPlasma::depends_on_time() const {
  return field.depends_on_time() || std::visit([](const auto& state) { return state.depends_on_time(); }, gas);
}

void GivenPlasma::write(std::span<const Point> points, double time, double* rows) const {
  const std::vector<GasState> w = std::visit([&](const auto& state) { return state.at(points, time); }, gas);
  const std::vector<Point> b = field.at(points, time);
  for (std::size_t i = 0; i < points.size(); ++i) {
    std::ranges::copy(join(w[i].rho, w[i].v, w[i].p, b[i], 0.0), rows + width * i);
  }
}

Case::Case(const Settings& settings, const Mesh& mesh)
    : scheme(read_scheme(settings, mesh)),
      gas_constant(scheme.has_energy_equation() ? settings.get(specific_gas_constant) : 0),
      initial(read_state(settings, at_start, *this, {})),
      potential(settings.find(initial_potential)) {
  if (potential && settings.has(at_start.field))
    settings.refuse(initial_potential, "give B or its potential A, not both");
  for (const Settings& patch : settings.boundaries(mesh)) {
    const BoundaryKind kind = read_type(patch, scheme);
    if (kind == BoundaryKind::symmetry) require_flat(patch, type, mesh, mesh.patches[scheme.boundaries.size()]);
    if (kind == BoundaryKind::imposed && potential && !patch.has(on_boundary.field)) {
      patch.refuse(on_boundary.field, "this is needed, since there is no initial.B to take it from");
    }
    scheme.boundaries.push_back(kind == BoundaryKind::wall ? BoundaryKind::slip : kind);
    scheme.is_no_slip.push_back(kind == BoundaryKind::wall);
    boundary_states.push_back(kind == BoundaryKind::imposed ? read_state(patch, on_boundary, *this, initial.field)
                                                            : GivenPlasma());
  }
}

void Case::write_boundary_states(const Mesh& mesh, double time, bool all, std::span<double> rows) const {
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    if (scheme.boundaries[p] != BoundaryKind::imposed || !(all || boundary_states[p].depends_on_time())) continue;
    const Patch& patch = mesh.patches[p];
    boundary_states[p].write(face_centres(mesh, patch), time,
                             rows.data() + width * (patch.begin - mesh.interior_face_count));
  }
}

}  // namespace facet::mhd
