#pragma once

#include "facet/mesh/description.hpp"

namespace facet::reading {

/// A mesh whose parts may each have their own copy of the points where they meet.
struct ZonedMesh {
  MeshDescription mesh;
  std::vector<Index> zone_starts{};       ///< The first point of each zone.
  std::vector<std::string> walls{};       ///< Face groups that are never joined.
  std::vector<std::string> interfaces{};  ///< Face groups that are joined even within one zone.
};

/// Faces, each with the cell that it belongs to.
struct CellSides {
  Adjacency faces;
  std::vector<Index> cell;
};

/// The faces that only one cell has.
CellSides outer_faces(const MeshDescription& mesh);

/// Merges the corners of faces that lie back to back in different zones.
void join_zones(ZonedMesh& zoned);

}  // namespace facet::reading
