#pragma once

#include "builder/piece.hpp"

namespace facet::builder {

/// Recursive coordinate bisection (Berger and Bokhari, 1987) of a whole mesh. It needs no graph, so it is several times
/// quicker than METIS. It gives nothing unless its cuts are about as small as those of a cube with as many vertices.
std::vector<Index> bisect_if_compact(const Piece& piece, int dimension, int part_count);

}  // namespace facet::builder
