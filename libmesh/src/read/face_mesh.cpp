#include "read/face_mesh.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "facet/mesh/error.hpp"
#include "read/directions.hpp"

namespace facet::reading {
namespace {

bool holds(std::span<const Index> row, Index item) { return std::ranges::find(row, item) != row.end(); }

/// Whether two faces have the same corners in the same order, from any start and either way round.
bool is_same_face(std::span<const Index> a, std::span<const Index> b) {
  const std::size_t n = a.size(), start = std::ranges::find(b, a[0]) - b.begin();
  if (b.size() != n || start == n) return false;
  bool forwards = true, backwards = true;
  for (std::size_t i = 1; i < n; ++i) {
    forwards &= a[i] == b[(start + i) % n];
    backwards &= a[i] == b[(start + n - i) % n];
  }
  return forwards || backwards;
}

/// The standard shape that has this many faces and corners of faces.
std::optional<Shape> likely_shape(std::size_t faces, std::size_t corners) {
  if (faces == 4 && corners == 12) return Shape::tetrahedron;
  if (faces == 5 && corners == 16) return Shape::pyramid;
  if (faces == 5 && corners == 18) return Shape::prism;
  if (faces == 6 && corners == 24) return Shape::hexahedron;
  return std::nullopt;
}

bool add_standard_solid(Elements& cells, Shape shape, const Adjacency& faces, std::span<const Index> sides) {
  const std::size_t base_size = shape == Shape::tetrahedron || shape == Shape::prism ? 3 : 4;
  const auto base_side = std::ranges::find_if(sides, [&](Index side) { return faces[side].size() == base_size; });
  if (base_side == sides.end()) return false;

  // Each further corner is at the end of an edge that leaves the base.
  const std::span<const Index> base = faces[*base_side];
  std::array<Index, 8> corners{none, none, none, none, none, none, none, none};
  std::ranges::copy(base, corners.begin());
  const auto rise = [&](Index from, Index to) {
    const std::size_t position = std::ranges::find(base, from) - base.begin();
    if (position < base_size && !holds(base, to)) corners[base_size + position] = to;
  };
  for (const Index side : sides) for_each_side(faces[side], [&](Index a, Index b) { rise(a, b), rise(b, a); });

  const ElementType type = element_type(shape);
  bool fits = true;
  for (int i = 1; i < type.corners; ++i) fits &= !holds(std::span(corners).first(i), corners[i]);
  for_each_face(shape, std::span(corners).first(type.corners), [&](std::span<const Index> expected) {
    fits = fits && std::ranges::any_of(sides, [&](Index side) { return is_same_face(expected, faces[side]); });
  });
  if (fits) cells.add(type, corners);
  return fits;
}

bool add_solid(Elements& cells, const Adjacency& faces, std::span<const Index> sides) {
  std::size_t corners = 0;
  for (const Index side : sides) corners += faces[side].size();
  const std::optional<Shape> shape = likely_shape(sides.size(), corners);
  if (shape && add_standard_solid(cells, *shape, faces, sides)) return true;

  std::vector<Index> stream{static_cast<Index>(sides.size())};
  for (const Index side : sides) {
    stream.push_back(static_cast<Index>(faces[side].size()));
    stream.insert(stream.end(), faces[side].begin(), faces[side].end());
  }
  cells.add(element_type(Shape::polyhedron), stream);
  return true;
}

bool add_polygon(Elements& cells, const Adjacency& edges, std::span<const Index> sides) {
  std::vector<Index> corners, unused(sides.begin(), sides.end());
  Index corner = edges[sides[0]][0];
  while (!unused.empty()) {
    const auto next = std::ranges::find_if(unused, [&](Index side) { return holds(edges[side], corner); });
    if (next == unused.end()) return false;
    corners.push_back(corner);
    corner = edges[*next][edges[*next][0] == corner ? 1 : 0];
    unused.erase(next);
  }
  if (corner != corners.front()) return false;
  cells.add(element_type(polygon_shape(corners.size())), corners);
  return true;
}

}  // namespace

bool add_enclosed_cell(Elements& cells, int dimension, const Adjacency& faces, std::span<const Index> sides) {
  if (std::ssize(sides) <= dimension || std::ssize(sides) > max_cell_size) return false;
  if (dimension > 1) return dimension == 3 ? add_solid(cells, faces, sides) : add_polygon(cells, faces, sides);
  cells.add(element_type(Shape::line), std::array{faces[sides[0]][0], faces[sides[1]][0]});
  return sides.size() == 2;
}

MeshDescription with_cells(FaceMesh mesh) {
  MeshDescription& result = mesh.base;
  Adjacency face_cells;
  std::vector<Adjacency> patch_faces(mesh.patches.size());
  for (Index face = 0; face < mesh.corners.size(); ++face) {
    const FaceMesh::Face& sides = mesh.faces[face];
    const std::array cells{sides.owner, sides.neighbour};
    face_cells.append(std::span(cells).first(sides.owner == none ? 0 : sides.neighbour == none ? 1 : 2));
    if (sides.owner != none && sides.patch != none) patch_faces[sides.patch].append(mesh.corners[face]);
  }

  const Adjacency cell_faces = inverted(face_cells, mesh.cell_count);
  Elements cells;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const std::span<const Index> sides = cell_faces[cell];
    if (sides.empty()) throw InputError(result.source, fmt::format("cell {} (counting from 0) has no faces", cell));
    if (add_enclosed_cell(cells, result.dimension, mesh.corners, sides)) continue;
    const Point position = mean_point(mesh.corners[sides[0]], result.points);
    throw InputError(result.source, fmt::format("the {} faces of the cell at {} do not enclose it", sides.size(),
                                                position_text(position, result.dimension)));
  }
  set_cells(result, result.dimension, std::move(cells));

  Groups groups(result);
  for (std::size_t patch = 0; patch < mesh.patches.size(); ++patch) {
    Adjacency& members = groups.faces(mesh.patches[patch].name);
    for (Index face = 0; face < patch_faces[patch].size(); ++face) members.append(patch_faces[patch][face]);
  }
  return std::move(result);
}

}  // namespace facet::reading
