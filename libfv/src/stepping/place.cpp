#include "stepping/place.hpp"

#include <algorithm>
#include <limits>

#include "facet/mesh/parallel.hpp"

namespace facet::detail {

constexpr double infinity = std::numeric_limits<double>::infinity();

std::optional<Point> place_of_first(const Mesh& mesh, std::span<const Index> cells) {
  const auto id = [&](Index cell) { return static_cast<double>(mesh.cell_id[cell]); };
  const auto own = std::ranges::min_element(cells, {}, id);
  const double first = parallel::min(own == cells.end() ? infinity : id(*own));
  if (first == infinity) return std::nullopt;
  Point place = own != cells.end() && id(*own) == first ? mesh.cell_centre[*own] : Point{};
  parallel::sum(place.entries);
  return place;
}

Point place_of_largest(const Mesh& mesh, std::span<const double> values) {
  const auto size = [&](Index cell) { return std::isnan(values[cell]) ? infinity : values[cell]; };
  double largest = -infinity;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) largest = std::max(largest, size(cell));
  largest = parallel::max(largest);
  std::vector<Index> cells;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    if (size(cell) == largest) cells.push_back(cell);
  }
  return place_of_first(mesh, cells).value_or(Point{});
}

}  // namespace facet::detail
