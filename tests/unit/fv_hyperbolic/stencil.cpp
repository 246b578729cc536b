#include "facet/fv/hyperbolic/detail/stencil.hpp"

#include <gtest/gtest.h>

#include <functional>

#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"

namespace facet {
namespace {

using Function = std::function<double(const Point&)>;

/// The gradient in each owned cell, from exact values in the cells and on the boundary.
std::vector<Point> gradients(const Mesh& mesh, const Function& field, const Function& on_boundary) {
  const detail::Stencil stencil(mesh, std::vector<bool>(mesh.patches.size()), mesh.dimension);
  std::vector<double> values;
  values.reserve(stencil.row_count());
  for (const Point& centre : mesh.cell_centre) values.push_back(field(centre));
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    values.push_back(2 * on_boundary(mesh.face_centre[face]) - values[mesh.owner[face]]);
  }
  std::vector<Point> result(mesh.cell_count);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const detail::Stencil::Layout& layout = stencil.of(cell);
    const Index lane = cell % pack_width;
    for (Index slot = 0; slot < layout.neighbour_count; ++slot) {
      const double difference = values[stencil.neighbours[layout.first_neighbour + slot][lane]] - values[cell];
      for (int i = 0; i < mesh.dimension; ++i)
        result[cell][i] += stencil.geometry[layout.weights + mesh.dimension * slot + i][lane] * difference;
    }
  }
  return result;
}

TEST(Stencil, IsExactForALinearFieldOnEveryShape) {
  using enum Shape;
  for (const Shape shape : {line, triangle, quadrilateral, polygon, tetrahedron, prism, hexahedron}) {
    const int dimension = shape == line ? 1 : (shape < tetrahedron ? 2 : 3);
    const Mesh mesh =
        build_mesh(describe_box({.cells = std::vector<Index>(dimension, 5), .shape = shape, .distort = 0.15}));
    const Point slope{2, dimension > 1 ? -3.0 : 0, dimension > 2 ? 0.5 : 0};
    const Function linear = [&](const Point& x) { return 1 + dot(slope, x); };
    for (const Point& gradient : gradients(mesh, linear, linear)) EXPECT_LT(norm(gradient - slope), 1e-11);
  }
}

/// A box that is turned and shifted, so that no two cells have the very same digits. One vertex is moved by `nudge`.
Mesh slanted_box(double nudge) {
  MeshDescription box = describe_box({.cells = {150, 150}, .max = {1.3, 0.7, 0}});
  box.points[70 * 151 + 80][0] += nudge;
  for (Point& x : box.points) x = {0.1 + 0.6 * x[0] - 0.8 * x[1], 0.8 * x[0] + 0.6 * x[1], 0};
  return build_mesh(box);
}

TEST(SerialStencil, StoresTheGeometryOfCongruentCellsOnce) {
  const Mesh mesh = slanted_box(0);
  const detail::Stencil stencil(mesh, {}, 2);
  const std::size_t weights_and_offsets = std::size_t{2} * (4 + 4) * stencil.layouts.size();
  EXPECT_LT(stencil.geometry.size(), weights_and_offsets / 10);
}

TEST(Stencil, TellsCellsThatAreNearlyCongruentFromThoseThatAre) {
  const Mesh mesh = slanted_box(1e-11);
  const Point slope{2, -3, 0};
  const Function linear = [&](const Point& x) { return dot(slope, x); };
  for (const Point& gradient : gradients(mesh, linear, linear)) ASSERT_LT(norm(gradient - slope), 1e-11);

  const detail::Stencil stencil(mesh, {}, 2);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Vector<Pack, 2>* offset = stencil.vectors_at<2>(stencil.of(cell).offsets);
    for (const Index face : mesh.cell_faces[cell]) {
      const Point stored{(*offset)[0][cell % pack_width], (*offset)[1][cell % pack_width], 0};
      ASSERT_LT(norm(stored - (mesh.face_centre[face] - mesh.cell_centre[cell])), 1e-14);
      ++offset;
    }
  }
}

/// Layers round an arc of the unit circle, whose distance from its facets has a gradient of one.
void expect_unit_gradient_of_wall_distance(Shape shape, double aspect_ratio) {
  constexpr double step = 0.02;
  constexpr Index around = 12, layers = 10;
  MeshDescription arc = describe_box(
      {.cells = {around, layers}, .max = {around * step, layers * step / aspect_ratio, 0}, .shape = shape});
  for (Point& x : arc.points) x = (1 + x[1]) * Point{std::cos(x[0]), std::sin(x[0]), 0};
  const Mesh mesh = build_mesh(arc);
  const Function distance = [&](const Point& x) {
    const double facet = (std::clamp(std::floor(std::atan2(x[1], x[0]) / step), 0.0, around - 1.0) + 0.5) * step;
    return x[0] * std::cos(facet) + x[1] * std::sin(facet) - std::cos(step / 2);
  };
  for (const Point& gradient : gradients(mesh, distance, distance)) {
    EXPECT_NEAR(norm(gradient), 1, 0.03) << "aspect ratio " << aspect_ratio;
  }
}

TEST(Stencil, KeepsTheNormalGradientOnThinCurvedCells) {
  for (const double aspect_ratio : {1e2, 1e3, 1e4, 1e6}) {
    expect_unit_gradient_of_wall_distance(Shape::quadrilateral, aspect_ratio);
    expect_unit_gradient_of_wall_distance(Shape::triangle, aspect_ratio);
  }
}

}  // namespace
}  // namespace facet
