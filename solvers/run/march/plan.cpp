#include "facet/run/plan.hpp"

#include <fmt/core.h>

#include "facet/fv/stepping/detail/factorisations.hpp"
#include "facet/run/simulation.hpp"
#include "march/directions.hpp"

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
     {"venkatakrishnan", Limiter::venkatakrishnan, "With a threshold of 3 % of each variable's local scale."},
     {"minmod", Limiter::minmod, "The most diffusive of the classical limiters."},
     {"van-albada", Limiter::van_albada, "Smooth, and a little sharper than minmod."},
     {"van-leer", Limiter::van_leer, "The harmonic mean of the differences."},
     {"mc", Limiter::barth_jespersen, "Monotonised central, which is barth-jespersen under its 1-D name."},
     {"superbee", Limiter::superbee, "The sharpest; it squares smooth waves off."}}};

const Choice<bool> gradient{flow_numerics,
                            "numerics.gradient",
                            "least-squares",
                            "The gradient in a cell. Flow has one, whose stencil follows the cell's shape.",
                            {{"least-squares", true, "A weighted fit."}}};

const Setting<bool> fallback{flow_numerics, "numerics.fallback", true,
                             "Where a state would be unphysical, use first order and then Rusanov's flux."};

struct Method {
  enum class Kind { newton_krylov, lu_sgs, adi, multistage } kind;
  int steady_iterations, inner_iterations;

  bool is_newton() const { return kind == Kind::newton_krylov; }
};

const Setting<double> overrelaxation{flow_numerics, "solver.overrelaxation", 1,
                                     "LU-SGS's factor on the spectral radii. More is stabler, and slower.",
                                     between(1, 2)};

const Choice<Method> method{
    flow_numerics,
    "solver.method",
    "newton-krylov",
    "How a steady state, or a step of dual time, is reached.",
    {{"newton-krylov", {Method::Kind::newton_krylov, 2000, 30}, "Fastest, and needs no tuning."},
     {"lu-sgs", {Method::Kind::lu_sgs, 200000, 500}, "Stores no matrix.", {&overrelaxation}},
     {"adi", {Method::Kind::adi, 200000, 500}, "Implicit along each direction of a structured mesh in turn."},
     {"multistage", {Method::Kind::multistage, 500000, 500}, "Explicit stages: see solver.stages."}}};

const Setting<bool> sequencing{flow_numerics, "solver.sequencing", unset("true with newton-krylov"),
                               "Whether a steady run from a uniform state first solves on agglomerated meshes."};

const Setting<double> pseudo_courant{
    flow_numerics, "solver.cfl", unset("set by the method"),
    "The Courant number in pseudo-time: Newton-Krylov's first, or the largest of the other methods.", positive};

/// An explicit scheme, one of dual time, or a scheme for a line.
struct Scheme {
  ExplicitScheme (*make)(int order_in_space) = nullptr;
  int backward_order = 0;
  bool is_crank_nicolson = false;
  std::optional<LineScheme> line{};
};

std::vector<Choice<Scheme>::Entry> after_stage_schemes(std::vector<Choice<Scheme>::Entry> entries) {
  entries.insert(
      entries.end(),
      {{"three-stage",
        {[](int k) { return upwind_stages(3, k); }},
        "Tuned to damp an upwind flux; first order in time."},
       {"four-stage", {[](int k) { return upwind_stages(4, k); }}, "Likewise."},
       {"five-stage", {[](int k) { return upwind_stages(5, k); }}, "Likewise."},
       {"hybrid-5-3", {[](int) { return hybrid_stages(3); }}, "For a central flux: five stages, dissipation at three."},
       {"hybrid-5-2", {[](int) { return hybrid_stages(2); }}, "For a central flux: five stages, dissipation at two."},
       {"hybrid-upwind",
        {upwind_hybrid_stages},
        "For an upwind flux: five stages, dissipation at three; first order in time."}});
  return entries;
}

const Choice<Scheme> stages{flow_numerics, "solver.stages", unset("five-stage; hybrid-5-3 with a central flux"),
                            "The scheme of the multistage method.", after_stage_schemes({})};
const Setting<bool> local_steps{flow_numerics, "solver.local_steps", true,
                                "Whether each cell takes its own step in the multistage method."};

const Choice<Scheme> scheme{
    flow_numerics, "time.scheme",
    unset("hancock; rk2 with diffusion; rk3 with a flux that needs stages; hybrid-5-3 with a central flux; bdf2 if "
          "solver.method is given, or with solids, SST or wall functions"),
    "The time scheme.",
    after_stage_schemes(
        {{"hancock", {[](int) { return hancock(); }}, "MUSCL-Hancock: second order from one residual a step."},
         {"rk2", {[](int) { return ssp_rk2(); }}, "Two-stage strong-stability-preserving Runge-Kutta."},
         {"rk3", {[](int) { return ssp_rk3(); }}, "Three-stage strong-stability-preserving Runge-Kutta."},
         {"bdf2", {.backward_order = 2}, "Implicit and of second order, by dual time."},
         {"bdf1", {.backward_order = 1}, "Implicit and of first order, by dual time."},
         {"crank-nicolson",
          {.backward_order = 1, .is_crank_nicolson = true},
          "Implicit and of second order, by dual time; it damps nothing."},
         {"forward-euler", {forward_euler}, "One stage, of first order."},
         {"lax-friedrichs", {.line = LineScheme::lax_friedrichs}, "1-D only: central and monotone."},
         {"lax-wendroff", {.line = LineScheme::lax_wendroff}, "1-D only: Richtmyer's two steps, not limited."},
         {"warming-beam", {.line = LineScheme::warming_beam}, "1-D only: second-order upwind, not limited."},
         {"fromm", {.line = LineScheme::fromm}, "1-D only: halfway between Lax-Wendroff and Warming-Beam."},
         {"waf", {.line = LineScheme::waf}, "1-D only: the weighted average flux, with numerics.limiter."},
         {"random-choice", {.line = LineScheme::random_choice}, "1-D only: Glimm's method, which smears nothing."},
         {"staggered-random-choice", {.line = LineScheme::staggered_random_choice}, "1-D only: in two half steps."}})};

const Choice<StepEstimate> step_estimate{
    flow_numerics,
    "numerics.step_estimate",
    "faces",
    "How a cell's time step, or its step in pseudo-time, follows from the Courant number.",
    {{"faces", StepEstimate::faces, "From the waves through each face."},
     {"projections", StepEstimate::projections, "From the waves along each axis, through the cell's projections."}}};

const Setting<double> courant{flow_numerics, "time.cfl", unset("set by the scheme"),
                              "The Courant number, summed over directions, which sets the time step.", positive};
const Setting<double> inner_tolerance{flow_numerics, "time.inner_tolerance", 1e-4,
                                      "By how much a step of dual time reduces its residual.", positive.up_to(1)};
const Setting<int> inner_iterations{flow_numerics, "time.inner_iterations", unset("30 with newton-krylov; or else 500"),
                                    "The most iterations in a step of dual time.", at_least(1)};

ExplicitScheme checked(const Settings& settings, const Declaration& key, ExplicitScheme chosen, SchemeTraits traits) {
  if (chosen.splits_upwind_flux && traits.is_central)
    settings.refuse(key, "these coefficients are for an upwind flux; use \"hybrid-5-3\"");
  if (chosen.is_hybrid() && !chosen.splits_upwind_flux && !traits.is_central)
    settings.refuse(key, "a hybrid scheme needs numerics.flux = \"jst\", but for \"hybrid-upwind\"");
  if (chosen.stages.size() < 3 && traits.is_central) {
    settings.refuse(key, "a central flux is unstable with fewer than three stages; use \"hybrid-5-3\" or \"rk3\"");
  }
  chosen.courant *= traits.courant_share;
  return chosen;
}

Plan::MakeMethod read_multistage(const Settings& settings, SchemeTraits traits, int order_in_space) {
  const Scheme chosen = settings.get(stages, traits.is_central ? "hybrid-5-3" : "five-stage");
  return [table = checked(settings, stages, chosen.make(order_in_space), traits), local = settings.get(local_steps)](
             ImplicitEquations& equations, std::optional<double> largest) {
    return multistage(equations, {table.stages, largest.value_or(table.courant)}, local);
  };
}

void read_space(const Settings& settings, bool is_implicit, Plan& plan) {
  plan.order = settings.get(order);
  settings.get(gradient);
  plan.limiter = settings.get(limiter).value_or(is_implicit ? Limiter::smooth : Limiter::barth_jespersen);
}

void read_line_scheme(const Settings& settings, LineScheme chosen, SchemeTraits traits, Plan& plan) {
  if (!traits.has_line_schemes) {
    settings.refuse(scheme,
                    "this scheme exists only on a 1-D mesh, for a physics with an exact Riemann solver and no "
                    "diffusion; use \"hancock\"");
  }
  plan.line_scheme = chosen;
  plan.order = 1;
  plan.explicit_scheme = forward_euler(1);
  if (chosen == LineScheme::random_choice) plan.explicit_scheme->courant /= 2;  // Waves must not meet in a cell.
  if (chosen != LineScheme::waf) return;
  plan.limiter = settings.get(limiter).value_or(Limiter::barth_jespersen);
  if (plan.limiter == Limiter::smooth || plan.limiter == Limiter::venkatakrishnan) {
    settings.refuse(limiter, "waf takes none, minmod, van-albada, van-leer, mc or superbee");
  }
}

/// What needs Newton-Krylov, or nothing.
std::string stiff_part(const SchemeTraits& traits) {
  return std::string(traits.is_coupled ? "a flow with solids" : traits.needs_newton);
}

Plan::MakeMethod read_maker(const Settings& settings, Method::Kind kind, SchemeTraits traits, int order_in_space) {
  if (kind == Method::Kind::newton_krylov) return newton_krylov;
  if (kind == Method::Kind::multistage) return read_multistage(settings, traits, order_in_space);
  if (kind == Method::Kind::lu_sgs) {
    return [omega = settings.get(overrelaxation)](ImplicitEquations& equations, std::optional<double> largest) {
      return detail::overrelaxed_lu_sgs(equations, largest, omega);
    };
  }
  return [settings](ImplicitEquations& equations, std::optional<double> largest) {
    return detail::adi(equations, largest, require_lines(settings, method, equations.system.mesh()));
  };
}

Method read_method(const Settings& settings, SchemeTraits traits, Plan& plan) {
  read_space(settings, true, plan);
  Method chosen = settings.get(method);
  if (!stiff_part(traits).empty() && !chosen.is_newton())
    settings.refuse(method, stiff_part(traits) + " needs \"newton-krylov\"");
  plan.method = read_maker(settings, chosen.kind, traits, plan.order);
  plan.needs_lines = chosen.kind == Method::Kind::adi;
  plan.iteration_limit = chosen.steady_iterations;
  plan.pseudo_courant = settings.find(pseudo_courant);
  return chosen;
}

/// The usual Courant number keeps a margin. With several stages, or with slopes and no predictor, it is also only about
/// half the limit, so as not to oscillate.
double stability_limit(const ExplicitScheme& chosen, int order_in_space) {
  const bool is_halved = chosen.stages.size() > 1 || (order_in_space == 2 && chosen.stages[0].lead == 0);
  return chosen.courant * (is_halved ? 2 : 1 / 0.9) * (1 + 1e-9);
}

void read_time(const Settings& settings, bool diffusive, SchemeTraits traits, Plan& plan) {
  const char* const upwind = traits.needs_stages ? "rk3" : (diffusive ? "rk2" : "hancock");
  const bool is_implicit = settings.has(method) || !stiff_part(traits).empty();
  const Scheme chosen = settings.get(scheme, is_implicit ? "bdf2" : (traits.is_central ? "hybrid-5-3" : upwind));
  if (!stiff_part(traits).empty() && (chosen.backward_order == 0 || chosen.is_crank_nicolson))
    settings.refuse(scheme, stiff_part(traits) + " needs \"bdf2\" or \"bdf1\"");
  if (chosen.line) {
    read_line_scheme(settings, *chosen.line, traits, plan);
  } else if (chosen.make != nullptr) {
    read_space(settings, false, plan);
    plan.explicit_scheme = checked(settings, scheme, chosen.make(plan.order), traits);
    // A hybrid scheme's own limit is for pseudo-time, where a step that is too long for a shock can be cut back.
    if (plan.explicit_scheme->is_hybrid()) plan.explicit_scheme->courant /= 2;
    if (traits.needs_stages && plan.explicit_scheme->stages.size() == 1) {
      settings.warn(scheme, "with this flux, a scheme of one stage slowly amplifies sound in slow flow; rk3 does not");
    }
    if (diffusive && plan.explicit_scheme->stages.size() == 1) {
      settings.warn(scheme, "this scheme takes the viscous terms at first order in time; rk2 takes them at second");
    }
  } else {
    const int most = read_method(settings, traits, plan).inner_iterations;
    plan.dual_time = {chosen.backward_order, settings.get(inner_tolerance), settings.get(inner_iterations, most),
                      chosen.is_crank_nicolson};
  }
  read_splitting(settings, traits, plan);

  plan.step = settings.find(fixed_time_step);
  if (plan.step && settings.has(courant)) settings.refuse(courant, "give time.step or time.cfl, not both");
  plan.keeps_step_stable = plan.step && plan.explicit_scheme && !settings.has(scheme);
  const double usual_courant = plan.explicit_scheme ? plan.explicit_scheme->courant : 5;
  plan.courant = plan.step ? usual_courant : settings.get(courant, usual_courant);
  if (plan.explicit_scheme) plan.stable_courant = stability_limit(*plan.explicit_scheme, plan.order);
  if (plan.explicit_scheme && plan.courant > plan.stable_courant) {
    settings.warn(courant, fmt::format("this scheme may be unstable above {:.3g}", plan.stable_courant));
  }
}

}  // namespace

Plan read_plan(const Settings& settings, bool diffusive, SchemeTraits traits) {
  Plan plan;
  if (is_transient(settings)) {
    read_time(settings, diffusive, traits, plan);
  } else {
    const Method chosen = read_method(settings, traits, plan);
    plan.starts_coarse = !traits.is_coupled && settings.get(sequencing, chosen.is_newton());
  }
  plan.step_estimate = settings.get(step_estimate);
  plan.fallback = settings.get(fallback);
  return plan;
}

void refuse_time_scheme(const Settings& settings, const std::string& cause) { settings.refuse(scheme, cause); }

}  // namespace facet
