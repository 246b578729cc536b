#include "geometry.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numbers>

#include "facet/mesh/mesh.hpp"

namespace facet {
namespace {

CellGeometry measure_polygon(Corners corners, std::span<const Point> points) {
  const Point origin = points[corners[0]];
  Point moment{};
  double twice_area = 0;
  for (std::size_t i = 2; i < corners.size(); ++i) {
    const Point a = points[corners[i - 1]] - origin, b = points[corners[i]] - origin;
    const double part = a[0] * b[1] - a[1] * b[0];
    twice_area += part;
    moment += part * (a + b);
  }
  return {origin + moment / (3 * twice_area), twice_area / 2};
}

CellGeometry measure_tetrahedron(Corners corners, std::span<const Point> points) {
  const Point origin = points[corners[0]];
  const Point a = points[corners[1]] - origin, b = points[corners[2]] - origin, c = points[corners[3]] - origin;
  return {origin + 0.25 * (a + b + c), dot(cross(a, b), c) / 6};
}

/// A quadrilateral whose corners are  middle ± u ± v ± twist.  The sums over the four triangles round its middle then
/// have closed forms.
struct Quadrilateral {
  Point middle, u, v, twist;

  /// With the corners in order.
  Quadrilateral(const Point& a, const Point& b, const Point& c, const Point& d)
      : middle(0.25 * ((a + b) + (c + d))),
        u(0.25 * ((b - a) + (c - d))),
        v(0.25 * ((d - a) + (c - b))),
        twist(0.25 * ((a - b) + (c - d))) {}

  Point quarter_area() const { return cross(u, v); }

  /// Σ (p×q · direction) (p + q) / 8 over the sides pq, as seen from the middle.
  Point moment(const Point& direction) const {
    const Point across = cross(twist, direction);
    return dot(u, across) * u - dot(v, across) * v;
  }
};

[[gnu::flatten]] CellGeometry measure_polyhedron(Shape shape, Corners row, std::span<const Point> points) {
  const Point origin = points[row.back()];
  Point moment{};
  double six_volumes = 0;
  for_each_face(shape, row, [&](Corners face) {
    if (face.size() == 4) {
      const auto corner = [&](int i) { return points[face[i]] - origin; };
      const Quadrilateral quad(corner(0), corner(1), corner(2), corner(3));
      const double part = 8 * dot(quad.quarter_area(), quad.middle);
      six_volumes += part;
      moment += 3 * part * quad.middle + 8 * quad.moment(quad.middle);
      return;
    }
    Point middle{};
    for (const Index corner : face) middle += points[corner] - origin;
    middle = middle / static_cast<double>(face.size());
    Point a = points[face.back()] - origin;
    for (const Index corner : face) {
      const Point b = points[corner] - origin;
      const double part = dot(cross(a, b), middle);
      six_volumes += part;
      moment += part * (middle + a + b);
      a = b;
    }
  });
  return {origin + moment / (4 * six_volumes), six_volumes / 6};
}

/// A face of a 3-D mesh. The loops of the common sizes unroll.
template <std::size_t extent, std::invocable<Index> Id = std::identity>
[[gnu::flatten]] FaceGeometry measure_ring(std::span<const Index, extent> face, std::span<const Point> points,
                                           Id id = {}) {
  // Start at the lowest corner, and go towards its lower neighbour.
  const int n = static_cast<int>(face.size());
  int first = 0;
  auto lowest = id(face[0]);
#pragma GCC unroll 4
  for (int i = 1; i < n; ++i) {  // Without a branch, which could not be predicted.
    first = id(face[i]) < lowest ? i : first;
    lowest = std::min(lowest, id(face[i]));
  }
  const auto wrapped = [&](int i) { return static_cast<unsigned>(i + n) % static_cast<unsigned>(n); };
  const int sense = id(face[wrapped(first + 1)]) < id(face[wrapped(first - 1)]) ? 1 : -1;
  const Point origin = points[face[first]];
  const auto corner = [&](int i) { return points[face[wrapped(first + sense * i)]] - origin; };

  // The triangles count by their projections on the mean plane, which is right for a face that is not convex.
  if constexpr (extent == 4) {
    const Quadrilateral quad({}, corner(1), corner(2), corner(3));
    const Point quarter = quad.quarter_area();
    const double length = norm(quarter);
    const Point normal = tabulate<3>([&](int i) { return quarter[i] / length; });
    return {origin + (quad.middle + quad.moment(normal) / (3 * length)), static_cast<double>(sense) * normal,
            4 * length};
  }

  Point middle = corner(1), twice_area{};
#pragma GCC unroll 4
  for (int i = 2; i < n; ++i) {
    middle += corner(i);
    twice_area += cross(corner(i - 1), corner(i));
  }
  middle = middle / static_cast<double>(n);
  const double length = norm(twice_area);
  const Point normal = tabulate<3>([&](int i) { return twice_area[i] / length; });

  Point moment{};
  if (n > 3) {
    Point a = corner(n - 1) - middle;
#pragma GCC unroll 4
    for (int i = 0; i < n; ++i) {
      const Point b = corner(i) - middle;
      moment += dot(cross(a, b), normal) * (a + b);
      a = b;
    }
  }
  return {origin + (middle + moment / (3 * length)), static_cast<double>(sense) * normal, length / 2};
}

Point step_to_segment(const Point& a, const Point& b) {
  const Point along = b - a;
  const double squared_length = dot(along, along);
  return squared_length > 0 ? a + std::clamp(-dot(a, along) / squared_length, 0.0, 1.0) * along : a;
}

}  // namespace

CellGeometry measure_cell(Shape shape, Corners row, std::span<const Point> points) {
  if (shape == Shape::line) return {0.5 * (points[row[0]] + points[row[1]]), points[row[1]][0] - points[row[0]][0]};
  if (traits(shape).dimension == 2) return measure_polygon(row, points);
  return shape == Shape::tetrahedron ? measure_tetrahedron(row, points) : measure_polyhedron(shape, row, points);
}

FaceGeometry measure_face(Corners face, std::span<const Point> points) {
  const int n = static_cast<int>(face.size());
  if (n == 1) return {points[face[0]], {1, 0, 0}, 1};
  if (n == 2) {
    const Point a = points[face[0]], b = points[face[1]];
    const double length = norm(b - a);
    return {0.5 * (a + b), {(b[1] - a[1]) / length, (a[0] - b[0]) / length, 0}, length};
  }

  if (n == 3) return measure_ring(face.first<3>(), points);
  return n == 4 ? measure_ring(face.first<4>(), points) : measure_ring(face, points);
}

FaceGeometry measure_face(Corners face, std::span<const Point> points, std::span<const GlobalIndex> point_id) {
  if (face.size() < 3 || point_id.empty()) return measure_face(face, points);
  const auto id = [&](Index point) { return point_id[point]; };
  if (face.size() == 3) return measure_ring(face.first<3>(), points, id);
  return face.size() == 4 ? measure_ring(face.first<4>(), points, id) : measure_ring(face, points, id);
}

[[gnu::flatten]] Point mean_point(Corners corners, std::span<const Point> points) {
  const Point origin = points[corners[0]];
  Point sum{};
  for (const Index corner : corners) sum += points[corner] - origin;
  return origin + sum / static_cast<double>(corners.size());
}

Point step_to(const Triangle& triangle, const Point& point) {
  const Point a = triangle[0] - point, b = triangle[1] - point, c = triangle[2] - point;
  const Point ab = triangle[1] - triangle[0], bc = triangle[2] - triangle[1], ca = triangle[0] - triangle[2];
  const Point normal = cross(ab, bc);
  if (dot(cross(a, ab), normal) > 0 && dot(cross(b, bc), normal) > 0 && dot(cross(c, ca), normal) > 0) {
    return dot(a, normal) / dot(normal, normal) * normal;
  }
  return std::min({step_to_segment(a, b), step_to_segment(b, c), step_to_segment(c, a)},
                  [](const Point& p, const Point& q) { return dot(p, p) < dot(q, q); });
}

Point step_to(Corners face, std::span<const Point> points, const Point& point) {
  Point shortest = points[face[0]] - point;
  for_each_triangle(face, points, [&](const Point& a, const Point& b, const Point& c) {
    const Point step = step_to({a, b, c}, point);
    if (dot(step, step) < dot(shortest, shortest)) shortest = step;
  });
  return shortest;
}

[[gnu::flatten]] bool is_crossed(Corners face, std::span<const Point> points) {
  if (face.size() != 4) return false;
  const Point a = points[face[1]] - points[face[0]], b = points[face[2]] - points[face[1]];
  const Point c = points[face[3]] - points[face[2]], d = points[face[0]] - points[face[3]];
  const auto oppose = [](const Point& m, const Point& n) {  // By over 120 degrees: a face may be strongly warped.
    return dot(m, n) < 0 && dot(m, n) < -0.5 * norm(m) * norm(n);
  };
  return oppose(cross(a, b), cross(c, d)) && oppose(cross(b, c), cross(d, a));
}

std::string position_text(const Point& point, int dimension) {
  std::string text;
  for (int i = 0; i < dimension; ++i) text += fmt::format("{}{:.8g}", i == 0 ? "(" : ", ", point[i]);
  return text + ")";
}

double planar_area(const Mesh& mesh, Index face) {
  return mesh.axisymmetric ? mesh.face_length[face] : mesh.face_area[face];
}

double planar_volume(const Mesh& mesh, Index cell) {
  const double volume = mesh.cell_volume[cell];
  return mesh.axisymmetric ? volume / (2 * std::numbers::pi * mesh.cell_centre[cell][1]) : volume;
}

}  // namespace facet
