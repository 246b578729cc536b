#pragma once

#include "builder/assemble.hpp"

namespace facet::forest {

/// The user's cells, checked, oriented and named. Every rank has them all, numbered as in the description.
struct Roots {
  /// Collective.
  Roots(MeshDescription slab, const BuildOptions& options);

  builder::Outline outline;
  builder::Piece piece;  ///< Its `cell_group` is the region. It has no ids.
  std::vector<std::string> patches, regions;
  builder::Seams seams;

  /// A face on the boundary is labelled with its patch, and a periodic one with the count of patches plus its motion.
  struct Label {
    Index root, side, label;
  };
  std::vector<Label> labels;  ///< By root.

  std::vector<Index> curve;  ///< The roots in an order of which any run is compact, and cuts few stacks of thin cells.
  std::vector<Index> sweep;  ///< The roots in an order that keeps all neighbours close.
  bool has_stacks = false;

  Index size() const { return piece.size(); }
};

/// Whether a face lies between two thin cells of a stack, whose centres are `step` apart: if it is over five times as
/// wide as that. Were one split alone, the lines between the centres would lie 60 to 90 degrees off the normal.
bool is_within_stack(Corners face, std::span<const Point> points, const Point& centre, const Point& normal,
                     const Point& step);

}  // namespace facet::forest
