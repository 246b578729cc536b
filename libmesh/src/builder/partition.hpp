#pragma once

#include <vector>

#include "builder/piece.hpp"

namespace facet::builder {

/// A rank for each cell of the piece. The graph has a row for each, and its items count the cells of all ranks.
/// METIS cuts a graph that the root holds alone, and PT-Scotch any other. Collective.
std::vector<Index> partition(Adjacency graph, const Piece& piece);

}  // namespace facet::builder
