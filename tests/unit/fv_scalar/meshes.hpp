#pragma once

#include <numbers>

#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"

namespace facet::test {

using std::numbers::pi;

inline MeshDescription distorted_box(Shape shape, Index cells_per_side, double distort = 0.2) {
  const bool is_plane = shape == Shape::triangle || shape == Shape::quadrilateral || shape == Shape::polygon;
  return describe_box(
      {.cells = std::vector<Index>(is_plane ? 2 : 3, cells_per_side), .shape = shape, .distort = distort});
}

template <std::invocable<Point> F>
MeshDescription mapped(MeshDescription description, F map) {
  for (Point& point : description.points) point = map(point);
  return description;
}

/// Leans the y axis over, so that the faces of square cells are non-orthogonal by this angle.
inline MeshDescription sheared(MeshDescription description, double degrees) {
  const double angle = degrees * pi / 180;
  return mapped(std::move(description), [&](const Point& x) {
    return Point{x[0] + x[1] * std::sin(angle), x[1] * std::cos(angle), x[2]};
  });
}

}  // namespace facet::test
