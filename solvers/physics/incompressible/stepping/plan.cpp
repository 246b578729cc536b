#include "incompressible/stepping/plan.hpp"

#include <fmt/core.h>

#include <array>

#include "common/conjugate/conjugate.hpp"
#include "common/passive_scalar.hpp"
#include "facet/mesh/parallel.hpp"
#include "incompressible/stepping/coupling_memory.hpp"
#include "incompressible/stepping/fractional_step.hpp"
#include "incompressible/stepping/step_control.hpp"

namespace facet::incompressible {
namespace {

const Setting<bool> sequencing{topic, "solver.sequencing", true,
                               "Whether a steady run from a uniform state first solves on agglomerated meshes."};

constexpr int explicit_stages = 0;
const Choice<int> scheme{topic,
                         "time.scheme",
                         unset("rk3 where that is allowed and cheaper; bdf2 otherwise, and with time.step"),
                         "The time scheme.",
                         {{"bdf2", 2, "Implicit and of second order."},
                          {"bdf1", 1, "Implicit and of first order."},
                          {"rk3", explicit_stages, "Three explicit stages, each with a projection."}}};
const Setting<double> courant{topic, "time.cfl",
                              unset("rk3: 1.3, or 0.7 with a scalar; otherwise 20, or 2 with a passive scalar"),
                              "The Courant number of rk3; or the largest of an implicit scheme, while the velocity "
                              "changes.",
                              positive};
const Setting<double> tolerance{topic, "time.tolerance", 1e-4,
                                "The local error of an implicit step, over the variation of U or T in space.",
                                between(1e-10, 1)};
const Setting<double> inner_tolerance{topic, "time.inner_tolerance", unset("1e-4; 1e-7 with rk3"),
                                      "By how much an implicit step reduces its residual; or the cells' imbalance of "
                                      "mass after a step of rk3, over the typical flow.",
                                      between(1e-13, 1)};
const Setting<int> inner_iterations{topic, "time.inner_iterations", 30, "The most iterations in an implicit step.",
                                    at_least(1)};

constexpr double usual_imbalance = 1e-7;

/// What in the case is too stiff for explicit stages, or would leave their pressure of first order. Empty if nothing.
std::string_view obstacle_to_stages(const FlowCase& flow, const FlowSystem& system) {
  const FlowProblem& problem = system.problem();
  if (conjugate::has_solids(flow.settings)) return "solids";
  if (flow.fluid.turbulence.is_on()) return "a turbulence model";
  if (problem.has_drag) return "a porous zone";
  if (problem.mean_velocity) return "a mean velocity";
  if (problem.heating_law) return "a source that depends on T";
  if (problem.radiation) return "radiation";
  if (system.has_varying_properties()) return "a viscosity or conductivity that changes";
  if (std::ranges::any_of(flow.boundaries, &FlowBoundary::flow_depends_on_time)) return "an inflow that changes";
  const auto has_pressure = [](const FlowBoundary& each) { return each.pressure.has_value(); };
  const auto varies = [](const FlowBoundary& each) { return each.pressure && each.pressure->depends_on_time(); };
  if (std::ranges::any_of(flow.boundaries, varies)) return "a pressure that changes";
  // The pressure at the one that takes fluid in changes with its speed.
  if (std::ranges::count_if(flow.boundaries, has_pressure) > 1) return "more than one patch at a given pressure";
  return {};
}

/// An implicit step costs some ten explicit ones, and seldom may be ten times as long as convection alone allows those.
bool favours_stages(const FlowSystem& system) {
  constexpr double largest_stiffness = 6;
  std::array<double, 2> rates{};
  for (Index cell = 0; cell < system.mesh().cell_count; ++cell) {
    rates[0] = std::max(rates[0], system.largest_diffusivity(cell) * system.sizes().laplacian[cell]);
    rates[1] = std::max(rates[1], system.problem().typical.speed * system.sizes().inverse_length[cell]);
  }
  parallel::max(rates);
  return rates[0] < largest_stiffness * rates[1];
}

void read_stages(const FlowCase& flow, Plan& plan) {
  // Scalars stay bounded only at the lower number. Convection is stable up to 1.63.
  const bool has_scalars = flow.fluid.conductivity || !passive_scalar_names(flow.settings).empty();
  const double usual = has_scalars ? 0.7 : 1.3;
  plan.explicit_scheme = ssp_rk3();
  plan.fallback = false;
  plan.stable_courant = 1.6;
  plan.courant = plan.step ? usual : flow.settings.get(courant, usual);
  if (plan.courant > plan.stable_courant)
    flow.settings.warn(courant, fmt::format("this scheme may be unstable above {}", plan.stable_courant));
}

}  // namespace

Plan read_flow_plan(const FlowCase& flow, const FlowSystem& system) {
  constexpr int steady_iterations = 1000;
  const Settings& settings = flow.settings;
  Plan plan;
  if (!is_transient(settings)) {
    plan.method = newton_krylov;
    plan.iteration_limit = steady_iterations;
    plan.starts_coarse = !conjugate::has_solids(settings) && settings.get(sequencing);
    return plan;
  }
  plan.step = settings.find(fixed_time_step);
  if (plan.step && settings.has(courant)) settings.refuse(courant, "give time.step or time.cfl, not both");
  const std::string_view obstacle = obstacle_to_stages(flow, system);
  const bool asks_for_implicit = plan.step || settings.has(tolerance) || settings.has(inner_iterations) ||
                                 (settings.has(courant) && settings.get(courant) > 1.6);
  const int order =
      settings.get(scheme, obstacle.empty() && !asks_for_implicit && favours_stages(system) ? "rk3" : "bdf2");
  if (order == explicit_stages) {
    if (!obstacle.empty()) settings.refuse(scheme, fmt::format("rk3 cannot be used with {}; use \"bdf2\"", obstacle));
    read_stages(flow, plan);
    return plan;
  }
  plan.method = newton_krylov;
  plan.dual_time = {order, settings.get(inner_tolerance, 1e-4), settings.get(inner_iterations)};
  plan.courant = 1e30;  // `StepControl` chooses the steps.
  return plan;
}

void start_in_time(March& march, const FlowCase& flow, FlowSystem& system) {
  constexpr double worth_a_warning = 0.02, usual_courant = 20, courant_with_scalars = 2;
  const Settings& settings = flow.settings;
  const Plan& plan = march.plan();
  const double imbalance = plan.is_implicit() ? usual_imbalance : settings.get(inner_tolerance, usual_imbalance);
  auto projection = std::make_unique<MassProjection>(system);
  MassProjection::Start start = projection->start(march.state(), imbalance);
  if (start.change > worth_a_warning && flow.has_varying_initial_velocity()) {
    settings.warn(
        fmt::format("initial.U has a divergence, or does not suit the boundaries; the nearest velocity that "
                    "does differs by {:.2g} % of the typical speed, and is used",
                    100 * start.change));
  }
  if (!plan.is_implicit()) {
    march.add_hook(std::make_shared<FractionalStep>(system, march.state(), std::move(projection),
                                                    std::move(start.fluxes), imbalance));
    return;
  }
  march.add_hook(std::make_shared<CouplingMemory>(system, march.state(), std::move(start.coupling)));
  if (plan.step) return;
  const bool has_scalars = !passive_scalar_names(settings).empty();
  const StepControl::Options options{plan.dual_time->order, settings.get(tolerance),
                                     settings.get(courant, has_scalars ? courant_with_scalars : usual_courant),
                                     has_scalars};
  march.add_hook(std::make_shared<StepControl>(system, march.state(), options));
}

}  // namespace facet::incompressible
