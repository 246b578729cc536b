#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "facet/mesh/adjacency.hpp"

namespace facet::reading {

/// The most points, cells, faces or corners in a mesh.
inline constexpr std::int64_t max_count = std::numeric_limits<Index>::max() - 1;
/// The most faces of one cell, or corners of one face.
inline constexpr Index max_cell_size = 1000;
/// The most XML elements inside one another.
inline constexpr int max_nesting = 1000;
/// Products of a few coordinates must not overflow.
inline constexpr double max_coordinate = 1e30;

/// The most bytes that a file, or an array in it, may unpack to: half of the machine's memory.
std::size_t max_bytes();

}  // namespace facet::reading
