#pragma once

#include "rarefied/conditions.hpp"
#include "results/outputs.hpp"

namespace facet::rarefied {

/// The readers refer to the scheme: to its cells as last observed, and its boundary as last streamed.
Outputs outputs_of(const Scheme& scheme, const Conditions& conditions);

}  // namespace facet::rarefied
