#include "hyperbolic/plan.hpp"

#include "driver/simulation.hpp"

namespace facet {
namespace {

const Setting<int> order{flow_numerics, "numerics.order", 2, "The order of accuracy in space.", between(1, 2)};

const Choice<std::optional<Limiter>> limiter{
    flow_numerics,
    "numerics.limiter",
    "auto",
    "How slopes are limited near discontinuities.",
    {{"auto", std::nullopt, "barth-jespersen in an explicit transient run, and smooth in any other."},
     {"none", Limiter::none, "For smooth flow."},
     {"smooth", Limiter::smooth, "Differentiable and the same in every frame; fades slopes out at jumps."},
     {"barth-jespersen", Limiter::barth_jespersen, "The steepest slope that makes no new extremum."},
     {"venkatakrishnan", Limiter::venkatakrishnan, "With a threshold of 3 % of each variable's local scale."}}};

const Setting<bool> fallback{flow_numerics, "numerics.fallback", true,
                             "Where a state would be unphysical, use first order and then Rusanov's flux."};

struct Method {
  Plan::MakeMethod make;
  int steady_iterations, inner_iterations;
};

const Choice<Method> method{flow_numerics,
                            "solver.method",
                            "newton-krylov",
                            "How a steady state, or a step of dual time, is reached.",
                            {{"newton-krylov", {newton_krylov, 2000, 30}, "Fastest, and needs no tuning."},
                             {"lu-sgs", {lu_sgs, 200000, 500}, "Stores no matrix."}}};

const Setting<double> pseudo_courant{flow_numerics, "solver.cfl", unset("set by the method"),
                                     "The Courant number in pseudo-time: Newton-Krylov's first, or LU-SGS's largest.",
                                     positive};

struct Scheme {
  ExplicitScheme (*make)();
  int backward_order = 0;
};

const Choice<Scheme> scheme{flow_numerics,
                            "time.scheme",
                            unset("hancock; rk2 with viscosity; bdf2 if solver.method is given"),
                            "The time scheme.",
                            {{"hancock", {hancock}, "MUSCL-Hancock: second order from one residual a step."},
                             {"rk2", {ssp_rk2}, "Two-stage strong-stability-preserving Runge-Kutta."},
                             {"rk3", {ssp_rk3}, "Three-stage strong-stability-preserving Runge-Kutta."},
                             {"bdf2", {nullptr, 2}, "Implicit and of second order, by dual time."},
                             {"bdf1", {nullptr, 1}, "Implicit and of first order, by dual time."}}};

const Setting<double> courant{flow_numerics, "time.cfl", unset("set by the scheme"),
                              "The Courant number, summed over directions, which sets the time step.", positive};
const Setting<double> inner_tolerance{flow_numerics, "time.inner_tolerance", 1e-4,
                                      "By how much a step of dual time reduces its residual.", positive.up_to(1)};
const Setting<int> inner_iterations{flow_numerics, "time.inner_iterations", unset("30; 500 with lu-sgs"),
                                    "The most iterations in a step of dual time.", at_least(1)};

Method read_method(const Settings& settings, Plan& plan) {
  const Method chosen = settings.get(method);
  plan.method = chosen.make;
  plan.iteration_limit = chosen.steady_iterations;
  plan.pseudo_courant = settings.find(pseudo_courant);
  return chosen;
}

void read_time(const Settings& settings, bool diffusive, Plan& plan) {
  const Scheme chosen = settings.get(scheme, settings.has(method) ? "bdf2" : (diffusive ? "rk2" : "hancock"));
  if (chosen.make != nullptr) {
    plan.explicit_scheme = chosen.make();
    if (diffusive && plan.explicit_scheme->stages.size() == 1) {
      settings.warn(scheme, "this scheme takes the viscous terms at first order in time; rk2 takes them at second");
    }
  } else {
    const int most = read_method(settings, plan).inner_iterations;
    plan.dual_time = {chosen.backward_order, settings.get(inner_tolerance), settings.get(inner_iterations, most)};
  }

  plan.step = settings.find(fixed_time_step);
  if (plan.step && settings.has(courant)) settings.refuse(courant, "give time.step or time.cfl, not both");
  plan.keeps_step_stable = plan.step && plan.explicit_scheme && !settings.has(scheme);
  const double usual_courant = plan.explicit_scheme ? plan.explicit_scheme->courant : 5;
  plan.courant = plan.step ? usual_courant : settings.get(courant, usual_courant);
}

}  // namespace

Plan read_plan(const Settings& settings, bool diffusive) {
  Plan plan;
  if (is_transient(settings)) {
    read_time(settings, diffusive, plan);
  } else {
    read_method(settings, plan);
  }
  plan.order = settings.get(order);
  plan.limiter = settings.get(limiter).value_or(plan.is_implicit() ? Limiter::smooth : Limiter::barth_jespersen);
  plan.fallback = settings.get(fallback);
  return plan;
}

}  // namespace facet
