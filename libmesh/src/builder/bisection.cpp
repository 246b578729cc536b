#include "builder/bisection.hpp"

#include <algorithm>

#include "facet/mesh/search.hpp"

namespace facet::builder {
namespace {

/// A cell, by the lowest corner of its box: those of a layer of a lattice then lie in one plane to the last digit.
struct PlacedCell {
  Vector<float, 3> position;
  Index cell;
};

[[gnu::flatten]] std::vector<PlacedCell> placed_cells(const Piece& piece) {
  std::vector<PlacedCell> cells(piece.size());
  for (Index cell = 0; cell < piece.size(); ++cell) {
    Bounds box;
    for_each_corner(piece.shapes[cell], piece.cells[cell], [&](Index corner) { box.include(piece.points[corner]); });
    cells[cell] = {tabulate<3>([&](int i) { return static_cast<float>(box.min[i] - piece.points[0][i]); }), cell};
  }
  return cells;
}

void bisect(std::span<PlacedCell> cells, int first_part, int part_count, std::span<Index> parts) {
  if (part_count == 1) {
    for (const PlacedCell& placed : cells) parts[placed.cell] = first_part;
    return;
  }
  Bounds box;
  for (const PlacedCell& placed : cells) box.include(tabulate<3>([&](int i) { return double{placed.position[i]}; }));
  const Point extent = box.max - box.min;
  const auto axis = static_cast<int>(std::ranges::max_element(extent) - extent.begin());
  const int lower_parts = part_count / 2;
  const std::ptrdiff_t lower = std::ssize(cells) * lower_parts / part_count;
  std::ranges::nth_element(cells, cells.begin() + lower, {},
                           [&](const PlacedCell& placed) { return std::pair(placed.position[axis], placed.cell); });
  bisect(cells.first(lower), first_part, lower_parts, parts);
  bisect(cells.subspan(lower), first_part + lower_parts, part_count - lower_parts, parts);
}

Index count_shared_points(const Piece& piece, std::span<const Index> parts) {
  constexpr Index several = -2;
  std::vector<Index> user(piece.points.size(), none);
  for (Index cell = 0; cell < piece.size(); ++cell) {
    for_each_corner(piece.shapes[cell], piece.cells[cell], [&](Index corner) {
      user[corner] = user[corner] == none || user[corner] == parts[cell] ? parts[cell] : several;
    });
  }
  return static_cast<Index>(std::ranges::count(user, several));
}

}  // namespace

std::vector<Index> bisect_if_compact(const Piece& piece, int dimension, int part_count) {
  constexpr double allowance = 1.35;  // A cube in two halves needs 1.28.
  std::vector<Index> parts(piece.size());
  std::vector<PlacedCell> cells = placed_cells(piece);
  bisect(cells, 0, part_count, parts);
  const double planes = dimension * (std::pow(part_count, 1.0 / dimension) - 1);
  const double points_in_plane = std::pow(static_cast<double>(piece.points.size()), 1 - 1.0 / dimension);
  if (count_shared_points(piece, parts) > allowance * planes * points_in_plane) parts.clear();
  return parts;
}

}  // namespace facet::builder
