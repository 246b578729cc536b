#include "adapt/chosen.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "case/misfit.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet {

std::vector<bool> cells_that_meet(const Mesh& mesh, const ScalarValue& condition, double time) {
  constexpr double towards_corner = 0.999;  // So that a border along faces takes the cells on one side alone.
  std::vector<Point> points;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Point origin = points.emplace_back(mesh.cell_centre[cell]);
    for (const Index vertex : mesh.cell_vertices[cell])
      points.push_back(origin + towards_corner * (mesh.points[vertex] - origin));
  }
  const std::vector<double> values = condition.at(points, time);
  parallel::agree_on_errors([&] {
    const auto odd = std::ranges::find_if(values, [](double value) { return value != 0 && value != 1; });
    if (odd == values.end()) return;
    throw InputError(condition.place(), fmt::format("must be a condition such as \"x < 0\", but is {:.6g} at {}", *odd,
                                                    position_text(points[odd - values.begin()])));
  });
  std::vector<bool> holds(mesh.cell_count);
  auto first = values.begin();
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const auto last = first + 1 + std::ssize(mesh.cell_vertices[cell]);
    holds[cell] = std::find(first, last, 1.0) != last;
    first = last;
  }
  return holds;
}

std::vector<Index> cells_that_hide_initial_values(const CaseFile& file, const Mesh& mesh) {
  std::vector<Index> cells;
  for (const Point& centre : unresolved_initial_features(file, mesh)) {
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      if (norm(mesh.cell_centre[cell] - centre) == 0) cells.push_back(cell);
    }
  }
  return cells;
}

}  // namespace facet
