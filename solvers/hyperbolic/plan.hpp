#pragma once

#include <optional>

#include "case/settings.hpp"
#include "facet/fv/hyperbolic/limiter.hpp"
#include "facet/fv/stepping/dual_time.hpp"
#include "facet/fv/stepping/explicit.hpp"

namespace facet {

inline constexpr Topic flow_numerics{"Numerics of flow and other hyperbolic systems"};

/// How a hyperbolic system is to be discretised and advanced, whatever its law.
struct Plan {
  using MakeMethod = std::unique_ptr<SteadyMethod> (*)(ImplicitEquations&, std::optional<double>);

  int order = 2;
  Limiter limiter = Limiter::none;
  bool fallback = true;

  std::optional<ExplicitScheme> explicit_scheme;  ///< Set for an explicit transient run, and `method` for any other.
  MakeMethod method = nullptr;
  std::optional<double> pseudo_courant;
  int iteration_limit = 0;
  std::optional<DualTimeOptions> dual_time;

  std::optional<double> step;  ///< If unset, the step follows from `courant`.
  double courant = 0;
  bool keeps_step_stable = false;  ///< The user gave a step but no scheme, so we answer for stability.

  bool is_implicit() const { return method != nullptr; }
  bool is_steady() const { return is_implicit() && !dual_time; }
};

/// Hancock's predictor leaves out diffusion, so a `diffusive` law has another default scheme.
Plan read_plan(const Settings& settings, bool diffusive);

}  // namespace facet
