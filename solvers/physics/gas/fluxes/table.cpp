#include "gas/fluxes/table.hpp"

#include "common/mesh_speed.hpp"
#include "gas/fluxes/central.hpp"
#include "gas/fluxes/godunov.hpp"
#include "gas/fluxes/hll.hpp"
#include "gas/fluxes/kernels.hpp"
#include "gas/fluxes/kfvs.hpp"
#include "gas/fluxes/line.hpp"
#include "gas/fluxes/roe.hpp"
#include "gas/fluxes/splitting.hpp"

namespace facet {
namespace {

const Choice<SpeedEstimate> speeds{
    flow_numerics,
    "numerics.wave_speeds",
    unset("davis; einfeldt with hlli"),
    "The bounds on the waves in hll, hllc and hlli.",
    {{"davis", SpeedEstimate::davis, "The extreme speeds of the two states."},
     {"einfeldt", SpeedEstimate::einfeldt, "With Roe's average; exact for a lone shock."},
     {"einfeldt-averaged", SpeedEstimate::einfeldt_averaged, "With his own average of the speeds of sound."},
     {"pressure", SpeedEstimate::pressure, "From an estimate of the pressure between them."}}};

const Choice<EntropyFix> entropy_fix{flow_numerics,
                                     "numerics.entropy_fix",
                                     "harten-hyman",
                                     "What keeps expansion shocks out of the gas's roe flux.",
                                     {{"harten-hyman", EntropyFix::harten_hyman, "Acts in expansions alone."},
                                      {"harten", EntropyFix::harten, "Acts wherever sound nearly stands still."},
                                      {"none", EntropyFix::none, "Nothing."}}};

const Setting<double> second_difference{flow_numerics, "numerics.k2", 0.5, "The jst flux's dissipation at shocks.",
                                        between(0, 4)};
const Setting<double> fourth_difference{flow_numerics, "numerics.k4", 0.02,
                                        "The jst flux's dissipation in smooth flow.", between(0, 0.125)};

/// What a flux may depend on.
struct Request {
  const Settings& settings;
  const Plan& plan;
  const Mesh& mesh;
  const GasModel& model;
};

using ReadFlux = ChosenFlux (*)(const Request&);

ChosenFlux read_auto(const Request& in) {
  if (!in.plan.is_implicit()) return {non_reflecting_flux()};
  return {in_each_dimension([](auto& gas, auto& f) { return all_speed_roe(gas, f.l, f.r, f.n, f.shock); }), true};
}

GasFlux godunov_with(StarSolver solver) {
  return in_three_dimensions([solver](auto& gas, auto& f) { return godunov(gas, f.l, f.r, f.n, solver); });
}

template <StarSolver solver>
ChosenFlux read_godunov(const Request& /*in*/) {
  return {godunov_with(solver)};
}

ChosenFlux read_rusanov(const Request& /*in*/) {
  return {in_three_dimensions([](auto& gas, auto& f) { return rusanov(gas, f.l, f.r, f.n); })};
}

ChosenFlux hll_with(SpeedEstimate estimate) {
  return {in_three_dimensions(
      [estimate](auto& gas, auto& f) { return hll(gas, f.l, f.r, f.n, wave_speeds(estimate, gas, f.l, f.r, f.n)); })};
}

ChosenFlux read_hllc(const Request& in) {
  return {.make = in_each_dimension([estimate = in.settings.get(speeds, "davis")](auto& gas, auto& f) {
            return hllc(gas, f.l, f.r, f.n, wave_speeds(estimate, gas, f.l, f.r, f.n));
          }),
          .upwinds_sound = true};
}

ChosenFlux read_hlli(const Request& in) {
  return {in_three_dimensions([estimate = in.settings.get(speeds, "einfeldt")](auto& gas, auto& f) {
    return hlli(gas, f.l, f.r, f.n, wave_speeds(estimate, gas, f.l, f.r, f.n));
  })};
}

ChosenFlux read_roe(const Request& in) {
  return {.make = in_each_dimension(
              [fix = in.settings.get(entropy_fix)](auto& gas, auto& f) { return roe(gas, f.l, f.r, f.n, fix); }),
          .upwinds_sound = true};
}

ChosenFlux read_force(const Request& in) {
  return {
      .make = in_three_dimensions([](auto& gas, auto& f) { return force(gas, f.l, f.r, f.n, context_of<1>(f)[0]); }),
      .context = mesh_speeds(in.mesh)};
}

ChosenFlux read_central(const Request& in) {
  const Dissipation dissipation{in.settings.get(second_difference), in.settings.get(fourth_difference)};
  return {.make = from_context(read_rusanov(in).make), .context = central_fluxes(in.mesh, in.model, dissipation)};
}

struct Listed {
  template <std::convertible_to<ReadFlux> F>
  Listed(F reader, SchemeTraits needs = {}) : read(reader), traits(needs) {}

  ReadFlux read;
  SchemeTraits traits;
};

// In gas at rest, splittings damp some waves more than upwinding would, which lowers the stable Courant number: for
// van Leer's to 2γ/(γ + 3), and for the others about as far. AUSM and AUSM+ do not damp the pressure at all.
constexpr SchemeTraits split{.courant_share = 0.55};
constexpr SchemeTraits like_ausm{.courant_share = 0.5, .needs_stages = true}, like_ausm_up{.courant_share = 0.5};

/// For a flux that has no settings.
template <bool is_all_speed = false, std::default_initializable F>
ReadFlux plain(F /*flux*/) {
  return [](const Request& /*in*/) { return ChosenFlux{in_three_dimensions(F{}), is_all_speed}; };
}

const Choice<Listed> flux_choice{
    flow_numerics,
    "numerics.flux",
    "auto",
    "The numerical flux of a gas.",
    {{"auto", read_auto,
      "Free of carbuncles: all-speed Roe if the run is implicit, and HLLC with HLL at shocks if not."},
     {"exact", read_godunov<StarSolver::exact>, "Godunov's flux, from the exact Riemann solution."},
     {"pvrs", read_godunov<StarSolver::pvrs>, "From a linearised Riemann solution."},
     {"trrs", read_godunov<StarSolver::trrs>, "From two rarefactions."},
     {"tsrs", read_godunov<StarSolver::tsrs>, "From two shocks."},
     {"airs", read_godunov<StarSolver::airs>, "pvrs for weak waves, and exact for strong ones."},
     {"anrs", read_godunov<StarSolver::anrs>, "pvrs for weak waves, and trrs or tsrs for strong ones."},
     {"rusanov", read_rusanov, "The most robust, and the most diffusive."},
     {"hll",
      [](const Request& in) { return hll_with(in.settings.get(speeds, "davis")); },
      "Smears contacts.",
      {&speeds}},
     {"hlle", [](const Request&) { return hll_with(SpeedEstimate::einfeldt); }, "hll with Einfeldt's speeds."},
     {"hllc", read_hllc, "Keeps contacts and shear.", {&speeds}},
     {"hlli", read_hlli, "hll with contacts and shear restored as waves.", {&speeds}},
     {"roe", read_roe, "Keeps contacts, shear and standing shocks.", {&entropy_fix}},
     {"roe-pike", read_roe, "For a perfect gas, the same flux as roe.", {&entropy_fix}},
     {"marquina",
      {plain([](auto& gas, auto& f) { return marquina(gas, f.l, f.r, f.n); }), split},
      "Each side's own waves."},
     {"osher", plain([](auto& gas, auto& f) { return osher(gas, f.l, f.r, f.n); }), "Along simple waves."},
     {"force", read_force, "Centred; its dissipation grows as the time step shrinks."},
     {"steger-warming",
      {plain([](auto& gas, auto& f) { return steger_warming(gas, f.l, f.r, f.n); }), split},
      "Splits by waves."},
     {"van-leer",
      {plain([](auto& gas, auto& f) { return van_leer(gas, f.l, f.r, f.n); }), split},
      "A smooth splitting."},
     {"kfvs", {plain([](auto& gas, auto& f) { return kfvs(gas, f.l, f.r, f.n); }), split}, "Molecules in free flight."},
     {"ausm",
      {plain([](auto& gas, auto& f) { return ausm(gas, f.l, f.r, f.n); }), like_ausm},
      "Splits advection from pressure."},
     {"ausm+",
      {plain([](auto& gas, auto& f) { return ausm_plus(gas, f.l, f.r, f.n); }), like_ausm},
      "With a common sound speed."},
     {"ausm+up",
      {plain<true>([](auto& gas, auto& f) { return ausm_plus_up(gas, f.l, f.r, f.n); }), like_ausm_up},
      "For all speeds, if the run is implicit."},
     {"jst",
      {read_central, {.is_central = true}},
      "Central, with second and fourth differences.",
      {&second_difference, &fourth_difference}}}};

}  // namespace

GasFlux non_reflecting_flux() {
  return in_each_dimension([](auto& gas, auto& f) { return shock_stable_hllc(gas, f.l, f.r, f.n, f.shock); });
}

SchemeTraits flux_traits(const Settings& settings) {
  return settings.has(flux_choice) ? settings.get(flux_choice).traits : SchemeTraits{};
}

ChosenFlux read_flux(const Settings& settings, const Plan& plan, const Mesh& mesh, const GasModel& model) {
  if (!plan.line_scheme) return settings.get(flux_choice).read({settings, plan, mesh, model});
  if (settings.has(flux_choice)) settings.refuse(flux_choice, "this time.scheme has a flux of its own");
  return {.make = from_context(godunov_with(StarSolver::exact)), .context = gas_line_fluxes(mesh, plan, model.gas)};
}

}  // namespace facet
