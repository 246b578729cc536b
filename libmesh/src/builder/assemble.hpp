#pragma once

#include "builder/ghosts.hpp"

namespace facet::builder {

/// A rank's cells, with all that has been found out about them.
struct Matched {
  Piece piece;
  std::vector<CellGeometry> geometry;
  Adjacency across;
  OpenFaces open;
  std::vector<std::string> patches, regions;
  Seams seams;
};

/// Numbers the faces, adds the ghosts and fills in the geometry. Collective.
Mesh assemble(Matched matched, const Outline& outline);

}  // namespace facet::builder
