#pragma once

#include <map>

#include "builder/piece.hpp"

namespace facet::forest {

/// How a cell is split. Its vertices are numbered from its distinct corners, as they first appear, on to the new ones.
struct Pattern {
  Adjacency middles;        ///< For each new vertex, the corners that it is the middle of.
  builder::Piece children;  ///< Their shapes and rows, wound outwards.

  struct Side {
    Index sibling, twin;  ///< The child across it, and that child's place in `sides`; or `none`.
    Index parent;         ///< The face of the cell that it is a part of, or `none`.
  };
  std::vector<Side> sides;  ///< The faces of one child after another.
};

/// By the rules of uniform refinement. Throws `InputError` if children are flat or overlap.
Pattern pattern_of(Shape shape, Corners row, std::span<const Point> points);

/// The corners in the order of a pattern.
void list_corners(Shape shape, Corners row, std::vector<Index>& corners);

Index count_children(Shape shape, Corners row);

/// Keeps the patterns that many cells share.
class Patterns {
 public:
  /// That of a polyhedron lasts until the next call.
  const Pattern& of(Shape shape, Corners row, std::span<const Point> points);

 private:
  std::map<std::pair<Shape, Index>, Pattern> shared_;
  Pattern of_polyhedron_;
};

}  // namespace facet::forest
