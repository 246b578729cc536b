#pragma once

#include "facet/run/step_hook.hpp"
#include "scalar/problem.hpp"

namespace facet::scalar {

/// The case's [particles], in the given flow; null if it has none. The problem must outlive them. Collective.
std::shared_ptr<StepHook> make_tracers(const Problem& problem);

}  // namespace facet::scalar
