#pragma once

#include <vector>

#include "common/wind_axes.hpp"

namespace facet {

/// Warns of a far field's stream that blows into a plane of symmetry. `is_mirror` is for each patch. Collective.
void warn_of_crosswind(const Settings& settings, const Mesh& mesh, const WindAxes& axes,
                       const std::vector<bool>& is_mirror);

}  // namespace facet
