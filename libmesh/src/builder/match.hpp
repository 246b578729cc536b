#pragma once

#include "builder/piece.hpp"

namespace facet::builder {

/// Oriented cells run round a face that they share in opposite senses, unless they overlap.
enum class Winding { unknown, outwards };

/// For each cell, the cell of this piece across each of its faces, or `none`.
Adjacency match_faces(const Piece& piece, const Outline& outline, Winding winding);

/// A face with only one cell in this piece: it is on a cut between ranks or on the boundary.
struct OpenFace {
  Index cell;
  Index side;                        ///< Which of the cell's faces it is.
  Halo::Origin partner{none, none};  ///< The cell on the other side, if there is one.
  Index motion = 0;                  ///< Brings a periodic partner to this side: see `Seams`.
  Index group = none;                ///< The smallest group that names it; later, its patch.
  bool is_periodic = false;

  bool on_boundary() const { return partner.rank == none; }
};

struct OpenFaces {
  std::vector<OpenFace> faces;  ///< In the order of their cells.
  Adjacency corners;

  Index size() const { return corners.size(); }
};

/// Lists the unmatched faces, and finds their partners on other ranks and their groups. Collective.
OpenFaces match_open_faces(const Piece& piece, const Adjacency& across, const Outline& outline, Winding winding);

/// A tangled cell that fits its neighbours can be solved on. One whose corners are in the wrong order does not fit
/// them, and would leave a hole with no name: that is refused.
void refuse_misordered_cells(const Piece& piece, const OpenFaces& open, const Outline& outline);

}  // namespace facet::builder
