#pragma once

#include "shape.hpp"

/// The rules by which a cell is split, which uniform and adaptive refinement share.
namespace facet {

/// Gives the vertex at the mean of some others, and makes it if it is new.
template <class M>
concept MidpointMaker = requires(M& mid, Corners corners) {
  { mid.of(corners) } -> std::same_as<Index>;
};

/// Cuts a face or a 2-D cell: a part at each corner, in order, and for a triangle a fourth in the middle.
/// The parts are wound as the whole is, but for the second half of a line.
template <MidpointMaker Mid, std::invocable<Corners> Add>
void split_polygon(Corners polygon, Mid& mid, Add add) {
  const std::size_t n = polygon.size();
  const auto between = [&](std::size_t i, std::size_t j) { return mid.of(std::array{polygon[i], polygon[j]}); };
  for (std::size_t i = 0; i < n; ++i) {
    const Index corner = polygon[i];
    if (n == 1) return add(polygon);
    const Index after = between(i, (i + 1) % n), before = between(i, (i + n - 1) % n);
    if (n == 2) add(std::array{corner, after});
    if (n == 3) add(std::array{corner, after, before});
    if (n > 3) add(std::array{corner, after, mid.of(polygon), before});
  }
  if (n == 3) add(std::array{between(0, 1), between(1, 2), between(2, 0)});
}

/// Splits every cell and named face once. The old points keep their numbers. Returns, for each new point, the old ones
/// that it is the middle of. The parts may be mirrored.
Adjacency split_cells(MeshDescription& mesh);

}  // namespace facet
