#include "shape.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "facet/mesh/error.hpp"

namespace facet {
namespace {

bool is_well_formed(Shape shape, Corners row) {
  if (shape == Shape::polygon) return row.size() >= 3;
  if (shape != Shape::polyhedron) return std::ssize(row) == traits(shape).corner_count;
  std::size_t at = 1;
  Index faces = 0;
  for (; at < row.size() && row[at] >= 3; at += std::size_t(row[at]) + 1) ++faces;
  return at == row.size() && faces == row[0] && faces >= 2;
}

[[gnu::flatten]] bool is_collapsed(Shape shape, Corners row) {
  bool repeats = false;
  const auto look = [&](Corners face) { for_each_side(face, [&](Index a, Index b) { repeats |= a == b; }); };
  if (traits(shape).dimension == 2) look(row);
  if (traits(shape).dimension == 3 && shape != Shape::tetrahedron) for_each_face(shape, row, look);
  return repeats;
}

/// A cell with too little left stays as it is, to be refused as flat.
void append_simplified(Shape& shape, Corners row, Adjacency& cells) {
  if (traits(shape).dimension == 2) {
    const std::vector<Index> corners = without_repeats(row);
    if (corners.size() < 3) return cells.append(row);
    shape = polygon_shape(corners.size());
    return cells.append(corners);
  }
  std::vector<Index> faces{0};
  for_each_face(shape, row, [&](Corners face) {
    const std::vector<Index> corners = without_repeats(face);
    if (corners.size() < 3) return;
    ++faces[0];
    faces.push_back(static_cast<Index>(corners.size()));
    faces.insert(faces.end(), corners.begin(), corners.end());
  });
  if (faces[0] < 4) return cells.append(row);
  shape = Shape::polyhedron;
  cells.append(faces);
}

}  // namespace

std::vector<Index> without_repeats(Corners polygon) {
  std::vector<Index> result;
  for_each_side(polygon, [&](Index a, Index b) {
    if (a != b) result.push_back(a);
  });
  return result;
}

void mirror(Shape shape, std::span<Index> row) {
  const auto reverse = [](std::span<Index> ring) { std::reverse(ring.begin() + 1, ring.end()); };
  switch (shape) {
    case Shape::line:
      return std::swap(row[0], row[1]);
    case Shape::tetrahedron:
    case Shape::pyramid:
      return reverse(row.first(row.size() - 1));
    case Shape::prism:
    case Shape::hexahedron:
      reverse(row.first(row.size() / 2));
      return reverse(row.last(row.size() / 2));
    case Shape::polyhedron:
      return for_each_listed_face(row, reverse);
    default:
      return reverse(row);
  }
}

void check_rows(const std::string& source, int dimension, std::span<const Shape> shapes, const Adjacency& cells,
                GlobalIndex point_count, GlobalIndex first_cell) {
  for (Index cell = 0; cell < cells.size(); ++cell) {
    const auto refuse = [&](const std::string& cause) {
      throw InputError(source, fmt::format("cell {} {}", first_cell + cell, cause));
    };
    const Shape shape = shapes[cell];
    if (shape > Shape::polyhedron) refuse("has an unknown shape");
    if (traits(shape).dimension != dimension)
      refuse(fmt::format("is a {} in a {}-D mesh", traits(shape).name, dimension));
    if (!is_well_formed(shape, cells[cell])) refuse(fmt::format("lacks the corners of a {}", traits(shape).name));
    for_each_corner(shape, cells[cell], [&](Index point) {
      if (point < 0 || point >= point_count) refuse(fmt::format("uses point {}, but there are {}", point, point_count));
    });
  }
}

void check_indices(const MeshDescription& description) {
  if (description.shapes.empty()) throw InputError(description.source, "the mesh has no cells");
  check_indices(description, std::ssize(description.points), 0);
}

void check_indices(const MeshDescription& slab, GlobalIndex point_count, GlobalIndex first_cell) {
  const std::string& source = slab.source;
  if (std::ssize(slab.shapes) != slab.cells.size()) throw InputError(source, "each cell needs one shape");
  check_rows(source, slab.dimension, slab.shapes, slab.cells, point_count, first_cell);
  const auto check_range = [&](const std::string& group, Corners items, const char* kind, GlobalIndex count) {
    for (const Index item : items) {
      if (item >= 0 && item < count) continue;
      throw InputError(source, fmt::format("the group \"{}\" uses {} {}, but there are {}", group, kind, item, count));
    }
  };
  for (const FaceGroup& group : slab.face_groups) {
    check_range(group.name, group.faces.items, "point", point_count);
  }
  for (const CellGroup& group : slab.cell_groups) {
    check_range(group.name, group.cells, "cell", slab.cells.size());
  }
}

void simplify_collapsed_cells(std::vector<Shape>& shapes, Adjacency& cells) {
  bool any = false;
  for (Index cell = 0; cell < cells.size() && !any; ++cell) any = is_collapsed(shapes[cell], cells[cell]);
  if (!any) return;
  Adjacency simplified;
  for (Index cell = 0; cell < cells.size(); ++cell) {
    if (is_collapsed(shapes[cell], cells[cell])) {
      append_simplified(shapes[cell], cells[cell], simplified);
    } else {
      simplified.append(cells[cell]);
    }
  }
  cells = std::move(simplified);
}

}  // namespace facet
