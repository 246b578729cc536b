#pragma once

#include "facet/mesh/description.hpp"

namespace facet::reading {

/// Adds to each face the nodes that its neighbours have in the middle of its edges, as refined and cut cells do, so
/// that the faces of every polyhedron meet edge to edge.
void insert_hanging_nodes(MeshDescription& mesh);

}  // namespace facet::reading
