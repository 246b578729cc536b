#pragma once

#include <cstdint>

#include "facet/mesh/mesh.hpp"

namespace facet {

/// Widens the levels that are `wanted` in the owned cells. Each also holds for `width` of the finest cells further, the
/// level below it for as far again, and so on: a front that crosses one such band between two adaptations then finds
/// each cell at most one split short. Distances are counted across faces. Collective.
void add_buffer(const Mesh& mesh, std::span<const std::uint8_t> levels, int width, std::span<std::uint8_t> wanted);

}  // namespace facet
