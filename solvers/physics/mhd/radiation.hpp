#pragma once

#include "facet/run/march.hpp"
#include "mhd/case.hpp"

namespace facet::mhd {

/// Adds the case's [radiation], if it has any. Collective.
void add_radiation(March& march, const Case& input);

}  // namespace facet::mhd
