#pragma once

#include <optional>

#include "facet/fv/hyperbolic/limiter.hpp"
#include "facet/fv/stepping/dual_time.hpp"
#include "facet/fv/stepping/explicit.hpp"
#include "facet/run/settings.hpp"

namespace facet {

inline constexpr Topic flow_numerics{"Numerics of flow and other hyperbolic systems"};

/// Schemes in space and time at once, which exist only on a line of cells.
enum class LineScheme {
  lax_friedrichs,
  lax_wendroff,
  warming_beam,
  fromm,
  waf,
  random_choice,
  staggered_random_choice
};

/// Whether an explicit step takes the directions of the mesh one after another.
enum class Splitting {
  none,
  godunov,  ///< X Y, of first order.
  strang,   ///< X/2 Y X/2, of second order.
};

/// How a hyperbolic system is to be discretised and advanced, whatever its law.
struct Plan {
  using MakeMethod = std::function<std::unique_ptr<SteadyMethod>(ImplicitEquations&, std::optional<double>)>;

  int order = 2;
  Limiter limiter = Limiter::none;
  bool fallback = true;

  std::optional<ExplicitScheme> explicit_scheme;  ///< Set for an explicit transient run, and `method` for any other.
  MakeMethod method = nullptr;
  std::optional<double> pseudo_courant;
  int iteration_limit = 0;
  bool starts_coarse = false;
  std::optional<DualTimeOptions> dual_time;

  std::optional<double> step;  ///< If unset, the step follows from `courant`.
  double courant = 0;
  double stable_courant = 0;       ///< Of an explicit scheme: about the largest at which it is stable.
  bool keeps_step_stable = false;  ///< The user gave a step but no scheme, so we answer for stability.

  StepEstimate step_estimate = StepEstimate::faces;
  std::optional<LineScheme> line_scheme;  ///< The explicit scheme is then forward Euler.
  Splitting splitting = Splitting::none;  ///< `StepHook::after_stage` is not called in a split step.
  bool needs_lines = false;               ///< The cells must form lines, as on a structured mesh.

  bool is_implicit() const { return method != nullptr; }
  bool chooses_step() const { return !step || keeps_step_stable; }
  bool is_random_choice() const {
    return line_scheme == LineScheme::random_choice || line_scheme == LineScheme::staggered_random_choice;
  }
  bool is_steady() const { return is_implicit() && !dual_time; }
};

/// What the choice of a time scheme depends on, beside diffusion.
struct SchemeTraits {
  bool has_line_schemes = false;    ///< The physics offers them, and the mesh is 1-D.
  bool is_central = false;          ///< The flux is central, with dissipation of its own.
  double courant_share = 1;         ///< The part of an explicit scheme's usual step that the flux is stable at.
  bool needs_stages = false;        ///< The flux leaves some waves undamped, which one stage would amplify.
  bool is_coupled = false;          ///< To solids, which needs Newton-Krylov, and so dual time.
  std::string_view needs_newton{};  ///< Whatever else does, by the name that a refusal gives it.
  bool can_be_split = false;        ///< By directions: no diffusion, and no source that must balance a flux.
};

/// Hancock's predictor leaves out diffusion, so a `diffusive` law has another default scheme.
Plan read_plan(const Settings& settings, bool diffusive, SchemeTraits traits = {});

[[noreturn]] void refuse_time_scheme(const Settings& settings, const std::string& cause);

}  // namespace facet
