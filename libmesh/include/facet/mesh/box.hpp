#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "facet/mesh/description.hpp"

namespace facet {

struct Box {
  std::vector<Index> cells;  ///< Divisions in each direction; the length is the dimension.
  Point min{0, 0, 0};
  Point max{1, 1, 1};
  std::optional<Shape> shape{};  ///< Lines, quadrilaterals or hexahedra unless given. No pyramids or polyhedra.
  double distort = 0;            ///< Interior vertices move at random by up to this share of the spacing.
  std::uint64_t seed = 1;
  Point grading{1, 1, 1};  ///< The last spacing over the first.
};

/// A box with the patches xmin, xmax, ymin and so on.
MeshDescription describe_box(const Box& box);

}  // namespace facet
