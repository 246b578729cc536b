#pragma once

#include "facet/fv/hyperbolic/detail/stencil.hpp"

namespace facet::detail {

/// Lets the pass over faces follow close behind the pass over cells, so that what one leaves for the other never
/// leaves the cache. Each cell writes its value at its faces into two rings, of which one has a row for the owner's
/// side of a face, and one for the neighbour's. Cells are numbered in fronts, so the first need hold only the faces of
/// about one front. A face is taken soon after its neighbour, so the second is shorter still.
struct FaceQueue {
  /// Faces are taken in batches that stay in the first-level cache, and that are never split by a ring's end.
  static constexpr Index batch = 64;

  /// When the cells up to `cell_end` are done, the faces up to `face_end` can be, and must be before the next cells.
  struct Stretch {
    Index cell_end, face_end;
  };

  /// A row has `width` reals.
  FaceQueue(const Mesh& mesh, const Stencil& stencil, int width);

  /// The last one leaves some local faces over, as work for while the ghosts are on their way.
  std::vector<Stretch> stretches;

  /// Where the rows start, for each of the stencil's slots of faces. A face that is not between two owned cells has a
  /// spare row.
  std::vector<Lanes> places;

  /// `side` is 0 for the owner and 1 for the neighbour.
  Index place(Index face, int side) const { return width * (side * capacity[0] + face % capacity[side]); }
  Index spare_place() const { return width * (capacity[0] + capacity[1]); }
  Index size() const { return spare_place() + width; }  ///< In reals.

  int width;
  std::array<Index, 2> capacity{batch, batch};  ///< In rows.
};

}  // namespace facet::detail
