#pragma once

#include <vector>

#include "builder/piece.hpp"

namespace facet::builder {

/// From this size on, the time to cut a mesh matters more than the last few faces of the cut.
inline constexpr int cells_of_a_large_part = 20000;

/// A rank for each cell of the piece. The graph has a row for each, and its items count the cells of all ranks.
/// METIS cuts a graph that the root holds alone, and PT-Scotch any other. Collective.
std::vector<Index> partition(Adjacency graph, const Piece& piece);

}  // namespace facet::builder
