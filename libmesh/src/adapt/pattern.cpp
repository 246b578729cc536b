#include "adapt/pattern.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "builder/match.hpp"
#include "facet/mesh/error.hpp"
#include "split.hpp"

namespace facet::forest {
namespace {

using builder::none;

/// Turns the children as their parent is turned, and puts those of a quadrilateral or a hexahedron in Morton's order.
/// The cells of a box then list their faces alike on every level, and each is above its lower neighbours.
void align_children(Shape shape, MeshDescription& parts) {
  if (shape == Shape::triangle || shape == Shape::quadrilateral) {
    for (Index child = 1; child < traits(shape).corner_count; ++child) {
      const std::span<Index> row = writable(parts.cells, child);
      std::rotate(row.begin(), row.end() - child, row.end());
    }
  }
  if (shape != Shape::quadrilateral && shape != Shape::hexahedron) return;
  for (Index child = 2; child < parts.cells.size(); child += 4) {
    std::ranges::swap_ranges(writable(parts.cells, child), writable(parts.cells, child + 1));
  }
}

/// `parts` has the pieces of each face of the parent.
std::vector<Pattern::Side> match_sides(const builder::Piece& children, std::span<const FaceGroup> parts) {
  const Adjacency across = match_faces(children, {}, builder::Winding::outwards);
  std::vector<std::uint64_t> hashes;
  for (Index child = 0; child < children.size(); ++child) {
    for_each_face(children.shapes[child], children.cells[child],
                  [&](Corners face) { hashes.push_back(builder::face_key(face).hash); });
  }
  const auto side_with = [&](std::uint64_t hash, Index first) {
    const auto found = std::find(hashes.begin() + first, hashes.end(), hash);
    if (found == hashes.end()) throw InputError("the children do not fill their parent");
    return static_cast<Index>(found - hashes.begin());
  };
  std::vector<Pattern::Side> sides;
  for (const Index sibling : across.items) {
    sides.push_back({sibling, sibling == none ? none : side_with(hashes[sides.size()], across.offsets[sibling]), none});
  }
  for (Index face = 0; face < std::ssize(parts); ++face) {
    for (Index part = 0; part < parts[face].faces.size(); ++part) {
      sides[side_with(builder::face_key(parts[face].faces[part]).hash, 0)].parent = face;
    }
  }
  const auto is_loose = [](const Pattern::Side& side) { return (side.sibling == none) == (side.parent == none); };
  if (std::ranges::any_of(sides, is_loose)) throw InputError("the children do not fill their parent");
  return sides;
}

/// Of the three lines that join the middles of opposite edges of a tetrahedron.
Index shortest_diagonal(Corners row, std::span<const Point> points) {
  const Point a = points[row[1]] - points[row[0]], b = points[row[2]] - points[row[0]];
  const Point c = points[row[3]] - points[row[0]];
  const std::array lengths{norm(b + c - a), norm(a + c - b), norm(a + b - c)};
  return static_cast<Index>(std::ranges::min_element(lengths) - lengths.begin());
}

/// `variant` is a tetrahedron's shortest diagonal, or the number of corners of any other shape.
std::vector<Point> model_of(Shape shape, Index variant) {
  if (shape == Shape::line) return {{0, 0, 0}, {1, 0, 0}};
  std::vector<Point> points;
  if (shape == Shape::tetrahedron) {
    points = {{-1, 1, 1}, {-1, -1, -1}, {1, 1, -1}, {1, -1, 1}};
    for (Point& point : points) point[variant] /= 2;
    return points;
  }
  const bool is_extruded = shape == Shape::prism || shape == Shape::hexahedron;
  const Index ring = is_extruded ? variant / 2 : shape == Shape::pyramid ? 4 : variant;
  for (Index i = 0; i < variant; ++i) {
    const double angle = 2 * std::numbers::pi * i / ring;
    points.push_back({std::cos(angle), std::sin(angle), i < ring ? 0.0 : 1.0});
  }
  if (shape == Shape::pyramid) points.back() = {0, 0, 1};
  return points;
}

}  // namespace

Pattern pattern_of(Shape shape, Corners row, std::span<const Point> points) {
  std::vector<Index> corners;
  list_corners(shape, row, corners);
  MeshDescription cell;
  for (const Index corner : corners) cell.points.push_back(points[corner]);
  cell.shapes = {shape};
  cell.cells.append(row);
  for_each_corner(shape, writable(cell.cells, 0),
                  [&](Index& corner) { corner = Index(std::ranges::find(corners, corner) - corners.begin()); });
  for_each_face(shape, cell.cells[0], [&](Corners face) { cell.face_groups.emplace_back().faces.append(face); });

  Pattern pattern;
  pattern.middles = split_cells(cell);
  align_children(shape, cell);
  pattern.children.points = std::move(cell.points);
  pattern.children.shapes = std::move(cell.shapes);
  pattern.children.cells = std::move(cell.cells);
  orient_cells(pattern.children, {});
  pattern.sides = match_sides(pattern.children, cell.face_groups);
  return pattern;
}

void list_corners(Shape shape, Corners row, std::vector<Index>& corners) {
  if (shape != Shape::polyhedron) return corners.assign(row.begin(), row.end());
  corners.clear();
  for_each_corner(shape, row, [&](Index corner) {
    if (std::ranges::find(corners, corner) == corners.end()) corners.push_back(corner);
  });
}

Index count_children(Shape shape, Corners row) {
  if (shape == Shape::polygon) return row.size() == 3 ? 4 : static_cast<Index>(row.size());
  if (shape == Shape::pyramid) return 10;
  if (shape != Shape::polyhedron) return 1 << traits(shape).dimension;
  std::vector<Index> corners;
  list_corners(shape, row, corners);
  auto count = static_cast<Index>(corners.size());
  for_each_face(shape, row, [&](Corners face) { count += face.size() == 3 ? 1 : 0; });
  return count;
}

const Pattern& Patterns::of(Shape shape, Corners row, std::span<const Point> points) {
  if (shape == Shape::polyhedron) return of_polyhedron_ = pattern_of(shape, row, points);
  const Index variant = shape == Shape::tetrahedron ? shortest_diagonal(row, points) : static_cast<Index>(row.size());
  const auto [entry, is_new] = shared_.try_emplace({shape, variant});
  if (is_new) {
    std::vector<Index> corners(row.size());
    std::iota(corners.begin(), corners.end(), 0);
    entry->second = pattern_of(shape, corners, model_of(shape, variant));
  }
  return entry->second;
}

}  // namespace facet::forest
