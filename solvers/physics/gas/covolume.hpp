#pragma once

#include "facet/run/march.hpp"
#include "gas/laws/covolume.hpp"

namespace facet {

/// Whether the case gives the gas a covolume, which is refused if it `is_viscous`.
bool has_covolume(const Settings& settings, bool is_viscous);

/// Refuses whatever is built on the relations of a perfect gas. Collective.
std::unique_ptr<March> simulate_covolume_gas(const Settings& settings, const Mesh& mesh);

}  // namespace facet
