#pragma once

#include "common/unstable_layer.hpp"
#include "facet/fv/stepping/system.hpp"
#include "gas/boundaries.hpp"

namespace facet {

/// That of a viscous gas, whose lightness is that of its potential temperature. The ghosts of `w` are filled.
/// Collective.
std::optional<UnstableLayer> find_unstable_layer(ExplicitSystem& system, const GasModel& model,
                                                 std::span<const GasBoundary> boundaries, std::span<const double> w,
                                                 double domain_length);

/// Adds the layer's rolls to a state.
void perturb(const UnstableLayer& layer, const Mesh& mesh, const GasModel& model, std::span<double> w);

/// For each owned cell, to the nearest no-slip wall, and at most `farthest`. Collective.
std::vector<double> distance_to_walls(const Mesh& mesh, std::span<const GasBoundary> boundaries, double farthest);

}  // namespace facet
