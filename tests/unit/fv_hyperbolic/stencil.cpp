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
    const Index pack = cell / pack_width, lane = cell % pack_width;
    for (Index slot = stencil.first_slot[pack]; slot < stencil.first_slot[pack + 1]; ++slot) {
      const double difference = values[stencil.neighbours[slot][lane]] - values[cell];
      for (int i = 0; i < mesh.dimension; ++i)
        result[cell][i] += stencil.weights[mesh.dimension * slot + i][lane] * difference;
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
