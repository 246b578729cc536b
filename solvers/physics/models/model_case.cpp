#include "models/model_case.hpp"

#include <algorithm>

#include "common/reaction.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/patches.hpp"
#include "facet/run/simulation.hpp"

namespace facet {
namespace {

const Setting<VectorValue> initial_velocity{model_equations, "initial.U", unset("zero"), "The velocity at the start."};
const Setting<VectorValue> boundary_velocity{model_equations, "boundary.*.U", unset("zero"), "The velocity outside."};
const Setting<ScalarValue> fixed_value{model_equations, "boundary.*.value", required, "The scalar outside."};

enum class Type { transmissive, state, fixed, slip_wall, symmetry };

const Choice<Type> type{
    model_equations,
    "boundary.*.type",
    required,
    "The condition on the patch.",
    {{"transmissive", Type::transmissive, "The state outside is like that inside."},
     {"outflow", Type::transmissive, "The same."},
     {"state", Type::state, "The waves that enter bring a state, given by the names of its fields."},
     {"fixed", Type::fixed, "The same, for advection and burgers.", {&fixed_value}},
     {"slip-wall", Type::slip_wall, "Nothing crosses it: for acoustics and isothermal."},
     {"symmetry", Type::symmetry, "A plane of symmetry, for the same two."}}};

const Choice<ModelFlux> flux_choice{model_equations,
                                    "numerics.flux",
                                    "auto",
                                    "The numerical flux of a model equation.",
                                    {{"auto", ModelFlux::exact, "exact."},
                                     {"exact", ModelFlux::exact, "Godunov's flux, from the exact Riemann solution."},
                                     {"roe", ModelFlux::roe, "With the entropy fix of Harten and Hyman."},
                                     {"osher", ModelFlux::osher, "Engquist and Osher's, for advection and burgers."},
                                     {"hll", ModelFlux::hll, "With Davis's speeds."},
                                     {"rusanov", ModelFlux::rusanov, "With the fastest speed."},
                                     {"force", ModelFlux::force, "Centred."}}};

/// Notes the largest values too. Collective.
GivenRow read_given(const Settings& settings, const Setting<ScalarValue>& scalar, const Setting<VectorValue>* velocity,
                    std::span<const Point> points, ModelCase& model) {
  const ScalarValue value = settings.get(scalar);
  for (const double at : value.at(points)) model.largest_scalar = std::max(model.largest_scalar, std::abs(at));
  if (!velocity) return {value};
  const VectorValue vector = settings.get(*velocity, VectorValue());
  for (const Point& at : vector.at(points)) {
    for (const double component : at) model.largest_speed = std::max(model.largest_speed, std::abs(component));
  }
  return {value, vector};
}

void read_boundaries(const Settings& settings, const Mesh& mesh, const Unknowns& unknowns, ModelCase& model) {
  for (const Settings& patch : settings.boundaries(mesh)) {
    const Patch& faces = mesh.patches[model.outside.size()];
    const Type chosen = patch.get(type);
    const bool reflects = chosen == Type::slip_wall || chosen == Type::symmetry;
    if (unknowns.has_velocity ? chosen == Type::fixed : reflects) {
      patch.refuse(type, "this physics has no such boundary; use \"state\" or \"transmissive\"");
    }
    if (chosen == Type::symmetry) require_flat(patch, type, mesh, faces);
    GivenRow& given = model.outside.emplace_back();
    if (reflects) {
      model.boundaries.push_back(chosen == Type::symmetry ? BoundaryKind::symmetry : BoundaryKind::slip);
    } else if (chosen == Type::transmissive) {
      model.boundaries.push_back(BoundaryKind::transmissive);
    } else {
      model.boundaries.push_back(BoundaryKind::open);
      given = read_given(patch, chosen == Type::fixed ? fixed_value : unknowns.boundary,
                         unknowns.has_velocity ? &boundary_velocity : nullptr, face_centres(mesh, faces), model);
    }
  }
}

}  // namespace

Unknowns::Unknowns(const std::string& scalar, bool with_velocity, Range range)
    : name(scalar),
      has_velocity(with_velocity),
      initial(model_equations, "initial." + scalar, range.contains(0) ? Default(0) : required,
              "The field " + scalar + " at the start.", range),
      boundary(model_equations, "boundary.*." + scalar, required, "The field " + scalar + " outside.", range) {}

std::vector<LineEnd> ModelCase::line_ends() const {
  std::vector<LineEnd> ends(boundaries.size());
  std::ranges::transform(boundaries, ends.begin(), [](BoundaryKind kind) {
    if (kind == BoundaryKind::transmissive) return LineEnd::inner;
    return kind == BoundaryKind::open ? LineEnd::given : LineEnd::mirrored;
  });
  return ends;
}

ModelCase read_model_case(const Settings& settings, const Mesh& mesh, const Unknowns& unknowns,
                          const std::optional<ScalarValue>& source) {
  if (mesh.axisymmetric) refuse_physics(settings, "the model equations have no axisymmetric form");
  ModelCase model{read_plan(settings, false, {.has_line_schemes = mesh.dimension == 1, .can_be_split = true})};
  if (!model.plan.line_scheme) model.flux = settings.get(flux_choice);
  if (model.flux == ModelFlux::osher && unknowns.has_velocity)
    settings.refuse(flux_choice, "this is for advection and burgers");

  const GivenRow initial = read_given(settings, unknowns.initial, unknowns.has_velocity ? &initial_velocity : nullptr,
                                      owned_centres(mesh), model);
  model.variables.push_back({unknowns.name, initial[0]});
  if (unknowns.has_velocity) model.variables.push_back({"U", initial[1]});
  model.conserved = unknowns.name == "rho" ? "mass" : unknowns.name;
  read_boundaries(settings, mesh, unknowns, model);
  model.source = source;
  model.largest_scalar = parallel::max(model.largest_scalar);
  model.largest_speed = parallel::max(model.largest_speed);
  return model;
}

void add_split_source(March& march, const ScalarValue& source) {
  const Mesh& mesh = march.system().mesh();
  march.add_hook(std::make_shared<Reaction>(march.settings(), march.plan(), mesh, source, Reaction::Target{}));
  march.follow(March::Given::amount, {{source}}, owned_centres(mesh));
}

}  // namespace facet
