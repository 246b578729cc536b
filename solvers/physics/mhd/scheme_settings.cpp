#include "mhd/scheme_settings.hpp"

#include "facet/mesh/parallel.hpp"
#include "facet/run/simulation.hpp"

namespace facet::mhd {
namespace {

const Setting<double> specific_heat_ratio{topic, "gas.gamma", 1.4, "The ratio of specific heats.", above(1)};
const Setting<double> resistivity{topic, "gas.resistivity", 0,
                                  "The Ohmic resistivity, as a magnetic diffusivity: an area in unit time.",
                                  at_least(0)};

constexpr Form of_density{.unknown = "rho"};
const Setting<ScalarValue> hall_coefficient{
    topic, "gas.hall", unset("zero"), "The factor of J x B in the electric field.", any_number, of_density};
const Setting<ScalarValue> ambipolar_coefficient{topic,         "gas.ambipolar",
                                                 unset("zero"), "The factor of -(J x B) x B in the electric field.",
                                                 at_least(0),   of_density};
const Setting<ScalarValue> dynamic_viscosity{topic,       "gas.viscosity", unset("zero"), "The dynamic viscosity.",
                                             at_least(0), of_density};

const Setting<double> isothermal_speed{topic, "gas.sound_speed", unset(),
                                       "Makes the gas isothermal, with this speed of sound.", positive};
const Setting<ScalarValue> barotropic_pressure{
    topic,    "gas.pressure", unset(), "Makes the gas barotropic, with this pressure, which must rise with rho.",
    positive, of_density};
const Setting<VectorValue> given_velocity{
    topic,      "transport.velocity",
    unset(),    "A flow that the field does not act on. The field alone is then solved for.",
    any_number, {.three_components = true}};

const Choice<RiemannSolver> flux_choice{topic,
                                        "numerics.flux",
                                        "auto",
                                        "The numerical flux of MHD.",
                                        {{"auto", hlld, "hlld."},
                                         {"hlld", hlld, "Keeps contacts and rotational discontinuities."},
                                         {"hlli", hlli, "HLL with the slow, Alfven and entropy waves restored."},
                                         {"roe", roe, "All seven waves, with an entropy fix."},
                                         {"hll", hll, "The two fast waves alone."},
                                         {"rusanov", rusanov, "The most robust, and the most diffusive."}}};

/// The edges on the boundary need an `EdgeField` in any case.
struct EdgeMethod {
  EdgeField from_faces;
  EdgeSolver solver = EdgeSolver::none;
};

const Choice<EdgeMethod> edge_field{
    topic,
    "numerics.edge_field",
    "gardiner-stone",
    "How constrained transport finds the electric field on an edge.",
    {{"gardiner-stone", {EdgeField::gardiner_stone}, "From the faces' fluxes, upwind by the mass flux."},
     {"hll", {EdgeField::hll}, "A two-dimensional HLL solver: more diffusive."},
     {"average", {EdgeField::average}, "The mean of the faces' fluxes: it may oscillate."},
     {"dai-woodward",
      {EdgeField::gardiner_stone, EdgeSolver::dai_woodward},
      "From the means of U and B round the edge and over the step: not upwind."},
     {"roe", {EdgeField::gardiner_stone, EdgeSolver::roe}, "A two-dimensional Roe solver."},
     {"characteristics",
      {EdgeField::gardiner_stone, EdgeSolver::characteristics},
      "U and B are carried to the edge along Alfven waves."}}};

const Choice<DivergenceControl> divergence{
    topic,
    "numerics.divergence",
    "constrained-transport",
    "How the divergence of B is kept small.",
    {{"constrained-transport", DivergenceControl::constrained_transport, "It stays at round-off.", {&edge_field}},
     {"glm", DivergenceControl::glm, "Dedner's cleaning carries it away and damps it."},
     {"powell", DivergenceControl::powell, "The eight-wave source lets the gas carry it; not conservative."},
     {"projection", DivergenceControl::projection, "A Poisson solve removes it after each step."}}};

std::optional<ScalarValue> unless_zero(const Settings& settings, const Setting<ScalarValue>& key) {
  const std::optional<ScalarValue> value = settings.find(key);
  return value && value->is_constant() && value->constant() == 0 ? std::nullopt : value;
}

std::optional<Barotrope> read_barotrope(const Settings& settings) {
  const std::optional<double> speed = settings.find(isothermal_speed);
  const std::optional<ScalarValue> pressure = settings.find(barotropic_pressure);
  if (speed && pressure) settings.refuse(barotropic_pressure, "give gas.sound_speed or gas.pressure, not both");
  if (speed) return Barotrope(*speed);
  if (!pressure) return std::nullopt;
  if (pressure->depends_on_time()) settings.refuse(barotropic_pressure, "this cannot depend on time");
  if (!pressure->depends_on_unknown()) settings.refuse(barotropic_pressure, "this must depend on rho");
  return Barotrope(*pressure);
}

void read_gas(const Settings& settings, Scheme& scheme) {
  scheme.viscosity = unless_zero(settings, dynamic_viscosity);
  scheme.barotrope = read_barotrope(settings);
  scheme.gas.gamma = scheme.barotrope ? Barotrope::least_gamma : settings.get(specific_heat_ratio);
  scheme.solver = settings.get(flux_choice);
  scheme.control = settings.get(divergence);
}

/// On other cells the central field of Dai and Woodward grows without bound, or is of first order.
bool suits_dai_woodward(const Mesh& mesh) {
  bool has_others = false;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const std::size_t faces = mesh.cell_faces[cell].size();
    has_others = has_others || (mesh.dimension == 2 ? faces > 4 : faces != 6 || mesh.cell_vertices[cell].size() != 8);
  }
  return !parallel::any(has_others);
}

void read_edge_field(const Settings& settings, const Mesh& mesh, Scheme& scheme) {
  const auto [from_faces, solver] = settings.get(edge_field);
  scheme.edge_field = from_faces;
  scheme.edge_solver = solver;
  if (scheme.given_flow &&
      (from_faces == EdgeField::hll || solver == EdgeSolver::roe || solver == EdgeSolver::characteristics)) {
    settings.refuse(edge_field, "this needs the waves of the gas, which a given flow lacks; use \"gardiner-stone\"");
  }
  if (solver == EdgeSolver::dai_woodward && mesh.dimension > 1) {
    if (!suits_dai_woodward(mesh)) {
      settings.refuse(edge_field,
                      "this is not upwind, and works only on triangles, quadrilaterals and hexahedra with no hanging "
                      "vertices; use \"gardiner-stone\"");
    }
    settings.warn(edge_field, "this is not upwind, so noise may grow in a long run; compare with \"gardiner-stone\"");
  }
  if (solver == EdgeSolver::roe && settings.has_table("gravity")) {
    settings.refuse(edge_field,
                    "under gravity this would take the weight of a gas at rest for waves; use \"gardiner-stone\"");
  }
}

Plan read_time_scheme(const Settings& settings, const Scheme& scheme, const Mesh& mesh) {
  const bool lacks_predictor = scheme.given_flow || (scheme.barotrope && !scheme.barotrope->is_isothermal());
  const bool has_stages =
      lacks_predictor || scheme.resistivity > 0 || scheme.hall || scheme.ambipolar || scheme.viscosity;
  const bool is_central = scheme.edge_solver == EdgeSolver::dai_woodward && mesh.dimension > 1;
  Plan plan = read_plan(settings, has_stages, {.needs_stages = scheme.hall || (is_central && has_stages)});
  if (!plan.explicit_scheme) {
    refuse_physics(settings, "mhd has no implicit method: give no solver.method, and an explicit time.scheme");
  }
  const std::size_t stages = plan.explicit_scheme->stages.size();
  const bool predicts = plan.explicit_scheme->stages[0].lead > 0;
  if (scheme.hall && stages == 1) refuse_time_scheme(settings, "one stage amplifies whistlers; use \"rk3\"");
  if (lacks_predictor && predicts) {
    refuse_time_scheme(
        settings,
        "the predictor is that of a perfect or an isothermal gas that the field acts on; use \"rk2\" or \"rk3\"");
  }
  if (is_central && !predicts && stages < 3) {
    refuse_time_scheme(settings,
                       "this amplifies the waves that dai-woodward leaves undamped; leave it out, or use \"rk3\"");
  }
  return plan;
}

}  // namespace

Scheme read_scheme(const Settings& settings, const Mesh& mesh) {
  if (mesh.axisymmetric) refuse_physics(settings, "mhd cannot use an axisymmetric mesh; use a periodic sector in 3-D");
  if (!is_transient(settings)) refuse_physics(settings, "mhd is solved in time: give time.end");
  Scheme scheme{.gas = {Barotrope::least_gamma}, .resistivity = settings.get(resistivity), .solver = kinematic};
  scheme.hall = unless_zero(settings, hall_coefficient);
  scheme.ambipolar = unless_zero(settings, ambipolar_coefficient);
  scheme.given_flow = settings.find(given_velocity);
  if (!scheme.given_flow) read_gas(settings, scheme);
  if (scheme.control == DivergenceControl::constrained_transport) read_edge_field(settings, mesh, scheme);
  scheme.plan = read_time_scheme(settings, scheme, mesh);
  return scheme;
}

bool uses_density(const Scheme& scheme) {
  return (scheme.hall && scheme.hall->depends_on_unknown()) ||
         (scheme.ambipolar && scheme.ambipolar->depends_on_unknown());
}

}  // namespace facet::mhd
