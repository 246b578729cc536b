#pragma once

#include "shape.hpp"

namespace facet {

/// Winds all faces of a polyhedron the same way, either outwards or inwards. Keeps its work space between cells.
class FaceWinder {
 public:
  /// False if the faces do not close the cell.
  bool wind(std::span<Index> row, std::span<const Point> points);

 private:
  struct Side {
    std::uint64_t ends;
    Index face;
    bool rising;
  };

  bool wind_by_sides();
  void wind_away_from_middle(std::span<const Point> points);
  bool is_closed(std::span<const Point> points) const;

  std::vector<std::span<Index>> faces_;
  std::vector<Side> sides_;
  std::vector<int> sense_;
};

}  // namespace facet
