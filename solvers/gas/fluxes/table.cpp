#include "gas/fluxes/table.hpp"

#include "gas/fluxes/hll.hpp"
#include "gas/fluxes/roe.hpp"
#include "hyperbolic/plan.hpp"

namespace facet {
namespace {

const Choice<std::optional<GasFlux>> flux_choice{
    flow_numerics,
    "numerics.flux",
    "auto",
    "The numerical flux of a gas.",
    {{"auto", std::nullopt, "Free of carbuncles: all-speed Roe if the run is implicit, and HLLC with HLL at shocks if not."},
     {"rusanov", GasFlux::of([](auto& gas, auto& f) { return rusanov(gas, f.l, f.r, f.n); }),
      "The most robust, and the most diffusive."},
     {"hllc", GasFlux::of([](auto& gas, auto& f) { return hllc(gas, f.l, f.r, f.n, davis_speeds(gas, f.l, f.r, f.n)); }),
      "Keeps contacts and shear."},
     {"roe", GasFlux::of([](auto& gas, auto& f) { return roe(gas, f.l, f.r, f.n); }), "With an entropy fix."}}};

}  // namespace

ChosenFlux read_flux(const Settings& settings, bool is_implicit) {
  if (const std::optional<GasFlux> named = settings.get(flux_choice)) return {*named, false};
  if (is_implicit) return {GasFlux::of([](auto& gas, auto& f) { return all_speed_roe(gas, f.l, f.r, f.n, f.shock); }), true};
  return {GasFlux::of([](auto& gas, auto& f) { return shock_stable_hllc(gas, f.l, f.r, f.n, f.shock); }), false};
}

}  // namespace facet
