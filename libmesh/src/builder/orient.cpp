#include <algorithm>

#include "builder/piece.hpp"
#include "winding.hpp"

namespace facet::builder {
namespace {

/// Whether a quadrilateral is a bow tie: either diagonal cuts it into two triangles that face opposite ways.
bool is_crossed(Corners quad, std::span<const Point> points) {
  const Point a = points[quad[1]] - points[quad[0]], b = points[quad[2]] - points[quad[1]];
  const Point c = points[quad[3]] - points[quad[2]], d = points[quad[0]] - points[quad[3]];
  const auto oppose = [](const Point& m, const Point& n) {  // By over 120 degrees: a face may be strongly warped.
    return dot(m, n) < 0 && dot(m, n) < -0.5 * norm(m) * norm(n);
  };
  return oppose(cross(a, b), cross(c, d)) && oppose(cross(b, c), cross(d, a));
}

bool is_tangled(Shape shape, Corners row, std::span<const Point> points) {
  if (shape == Shape::quadrilateral) return is_crossed(row, points);
  if (traits(shape).dimension < 3 || shape == Shape::tetrahedron) return false;
  bool tangled = false;
  for_each_face(shape, row, [&](Corners face) { tangled |= face.size() == 4 && is_crossed(face, points); });
  return tangled;
}

/// Whether the volume is lost in the round-off of a cell of this size.
bool is_flat(Shape shape, Corners row, std::span<const Point> points, double volume) {
  double squared_size = 0;
  for_each_corner(shape, row, [&](Index corner) {
    const Point step = points[corner] - points[row.back()];
    squared_size = std::max(squared_size, dot(step, step));
  });
  const int dimension = traits(shape).dimension;
  const double scale = (dimension == 2 ? 1 : std::sqrt(squared_size)) * (dimension == 1 ? 1 : squared_size);
  return !(std::abs(volume) > 1e-15 * scale);
}

}  // namespace

std::vector<CellGeometry> orient_cells(Piece& piece, const Outline& outline) {
  std::vector<CellGeometry> result;
  result.reserve(piece.size());
  FaceWinder winder;
  for (Index cell = 0; cell < piece.size(); ++cell) {
    const Shape shape = piece.shapes[cell];
    const std::span<Index> row = writable(piece.cells, cell);
    const auto refuse = [&](const char* fault) {
      std::vector<Index> corners;
      for_each_corner(shape, row, [&](Index corner) { corners.push_back(corner); });
      outline.refuse(traits(shape).name, mean_point(corners, piece.points), fault);
    };
    if (shape == Shape::polyhedron && !winder.wind(row, piece.points)) refuse("is not closed by its faces");
    if (is_tangled(shape, row, piece.points)) refuse("is tangled: two of its edges cross");
    const CellGeometry geometry = measure_cell(shape, row, piece.points);
    if (is_flat(shape, row, piece.points, geometry.volume)) refuse("is flat: it has no volume");
    if (geometry.volume < 0) mirror(shape, row);
    result.push_back({geometry.centre, std::abs(geometry.volume)});
  }
  return result;
}

}  // namespace facet::builder
