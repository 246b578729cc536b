#pragma once

#include <span>
#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet {

struct Location {
  int rank = -1;    ///< The one rank that holds the point, or -1 if it is outside the mesh. The same on all ranks.
  Index cell = -1;  ///< On that rank an owned cell; elsewhere -1.
  Index face = -1;  ///< On that rank, for a point on the boundary, a boundary face of `cell`; otherwise -1.

  bool found() const { return rank >= 0; }
};

/// Finds points, which all ranks must give alike. Collective. The choice does not depend on the number of ranks: a tie
/// goes to the lowest `cell_id`. A point of a curved boundary counts as on it, though it misses the flat faces.
std::vector<Location> locate(const Mesh& mesh, std::span<const Point> points);

}  // namespace facet
