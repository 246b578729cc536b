#pragma once

#include "facet/fv/hyperbolic/detail/stencil.hpp"

namespace facet::detail {

/// Lets the pass over faces follow close behind the pass over cells, so that what one leaves for the other never
/// leaves the cache. Each cell writes its value at its faces into a ring, which has two rows for a face: the owner's
/// and the neighbour's. Cells are numbered in fronts, so the ring need hold only the faces of about one front.
struct FaceQueue {
  /// Faces are taken in batches that stay in the first-level cache, and that are never split by the ring's end.
  static constexpr Index batch = 16 * pack_width;

  /// When the cells up to `cell_end` are done, the faces up to `face_end` can be, and must be before the next cells.
  struct Stretch {
    Index cell_end, face_end;
  };

  FaceQueue(const Mesh& mesh, const Stencil& stencil);

  /// The last one leaves some local faces over, as work for while the ghosts are on their way.
  std::vector<Stretch> stretches;

  /// For each of the stencil's face slots. A face that is not between two owned cells has the spare, last row.
  std::vector<Lanes> rows;

  Index capacity = batch;  ///< In faces.
  Index row_count() const { return 2 * capacity + 1; }
  Index first_row(Index face) const { return 2 * (face % capacity); }
};

}  // namespace facet::detail
