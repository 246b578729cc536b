#include "builder/bisection.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "facet/mesh/box.hpp"

namespace facet {
namespace {

std::vector<Index> bisected(const Box& box, int part_count) {
  const MeshDescription mesh = describe_box(box);
  builder::Piece piece;
  piece.points = mesh.points;
  piece.shapes = mesh.shapes;
  piece.cells = mesh.cells;
  return builder::bisect_if_compact(piece, mesh.dimension, part_count);
}

TEST(SerialBisection, CutsACubeIntoEqualParts) {
  for (const int part_count : {2, 3, 8}) {
    const std::vector<Index> parts = bisected({.cells = {12, 12, 12}}, part_count);
    for (Index part = 0; part < part_count; ++part) EXPECT_EQ(std::ranges::count(parts, part), 1728 / part_count);
  }
}

TEST(SerialBisection, GivesNothingWhereTheLongestWayHasTheFewestCells) {
  EXPECT_TRUE(bisected({.cells = {4, 30, 30}, .max = {2, 1, 1}}, 2).empty());
}

}  // namespace
}  // namespace facet
