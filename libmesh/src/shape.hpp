#pragma once

#include <array>
#include <concepts>
#include <span>

#include "facet/mesh/description.hpp"

/// What each cell shape is made of. A "row" is a cell's entry in `MeshDescription::cells`.
namespace facet {

using Corners = std::span<const Index>;

struct ShapeTraits {
  struct Face {
    int size;
    std::array<int, 4> corners;
  };
  const char* name;
  int dimension;
  int corner_count;  ///< 0 if it varies.
  int face_count = 0;
  std::array<Face, 6> faces{};  ///< Wound outwards.
};

inline constexpr std::array<ShapeTraits, 9> shape_table{{
    {"line", 1, 2, 2, {{{1, {0}}, {1, {1}}}}},
    {"triangle", 2, 3},
    {"quadrilateral", 2, 4},
    {"polygon", 2, 0},
    {"tetrahedron", 3, 4, 4, {{{3, {0, 2, 1}}, {3, {0, 1, 3}}, {3, {0, 3, 2}}, {3, {1, 2, 3}}}}},
    {"pyramid", 3, 5, 5, {{{4, {0, 3, 2, 1}}, {3, {0, 1, 4}}, {3, {1, 2, 4}}, {3, {2, 3, 4}}, {3, {3, 0, 4}}}}},
    {"prism", 3, 6, 5, {{{3, {0, 2, 1}}, {3, {3, 4, 5}}, {4, {0, 1, 4, 3}}, {4, {1, 2, 5, 4}}, {4, {2, 0, 3, 5}}}}},
    {"hexahedron",
     3,
     8,
     6,
     {{{4, {0, 3, 2, 1}},
       {4, {4, 5, 6, 7}},
       {4, {0, 1, 5, 4}},
       {4, {1, 2, 6, 5}},
       {4, {2, 3, 7, 6}},
       {4, {3, 0, 4, 7}}}}},
    {"polyhedron", 3, 0},
}};

constexpr const ShapeTraits& traits(Shape shape) { return shape_table[static_cast<int>(shape)]; }

constexpr Shape polygon_shape(std::size_t corner_count) {
  return corner_count == 3 ? Shape::triangle : corner_count == 4 ? Shape::quadrilateral : Shape::polygon;
}

inline Index count_faces(Shape shape, Corners row) {
  if (shape == Shape::polyhedron) return row[0];
  return traits(shape).dimension == 2 ? static_cast<Index>(row.size()) : traits(shape).face_count;
}

inline std::span<Index> writable(Adjacency& rows, Index row) {
  return {rows.items.data() + rows.offsets[row], rows.items.data() + rows.offsets[row + 1]};
}

/// Visits the part of a polyhedron's row that each face takes.
template <std::convertible_to<Index> I, std::invocable<std::span<I>> Visit>
void for_each_listed_face(std::span<I> row, Visit visit) {
  for (std::size_t at = 1; at < row.size(); at += row[at] + 1) visit(row.subspan(at + 1, row[at]));
}

template <std::invocable<Corners> Visit>
void for_each_face(Shape shape, Corners row, Visit visit) {
  if (shape == Shape::polyhedron) return for_each_listed_face(row, visit);
  const ShapeTraits& table = traits(shape);
  if (shape == Shape::hexahedron) {  // Apart, so that the compiler knows the size of a face.
    for (const auto& [size, at] : table.faces)
      visit(Corners(std::array{row[at[0]], row[at[1]], row[at[2]], row[at[3]]}));
    return;
  }
  const Index count = count_faces(shape, row);
  for (Index f = 0; f < count; ++f) {
    const auto face = table.dimension == 2 ? ShapeTraits::Face{2, {f, f + 1 == count ? 0 : f + 1}} : table.faces[f];
    const std::array corners{row[face.corners[0]], row[face.corners[1]], row[face.corners[2]], row[face.corners[3]]};
    visit(Corners(corners.data(), face.size));
  }
}

/// Visits every mention of a point, so a polyhedron's corners come once for each of their faces.
template <std::convertible_to<Index> I, std::invocable<I&> Visit>
void for_each_corner(Shape shape, std::span<I> row, Visit visit) {
  const auto visit_all = [&](std::span<I> corners) {
    for (I& corner : corners) visit(corner);
  };
  shape == Shape::polyhedron ? for_each_listed_face(row, visit_all) : visit_all(row);
}

/// Visits the sides of a polygon, as (from, to).
template <std::invocable<Index, Index> Visit>
void for_each_side(Corners polygon, Visit visit) {
  for (std::size_t i = 0; i < polygon.size(); ++i) visit(polygon[i], polygon[i + 1 == polygon.size() ? 0 : i + 1]);
}

/// A polygon without its sides of no length.
std::vector<Index> without_repeats(Corners polygon);

/// Turns a cell inside out.
void mirror(Shape shape, std::span<Index> row);

/// Throws `InputError` unless every row suits its shape and the dimension, and names points below `point_count`.
void check_rows(const std::string& source, int dimension, std::span<const Shape> shapes, const Adjacency& cells,
                GlobalIndex point_count, GlobalIndex first_cell = 0);

/// Throws `InputError` unless the description's lists agree with each other. Geometry is not looked at.
void check_indices(const MeshDescription& description);
/// The same for a slab of a mesh that has `point_count` points.
void check_indices(const MeshDescription& slab, GlobalIndex point_count, GlobalIndex first_cell);

/// Restates the cells that repeat a corner, such as a hexahedron that stands for a prism, without the repeats.
void simplify_collapsed_cells(std::vector<Shape>& shapes, Adjacency& cells);

}  // namespace facet
