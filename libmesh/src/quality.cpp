#include "facet/mesh/detail/quality.hpp"

#include <algorithm>
#include <numbers>
#include <optional>

#include "geometry.hpp"
#include "messages.hpp"

namespace facet {
namespace {

/// Turns the corners about their mean until their principal axes are the coordinate axes: one-sided Jacobi (Hestenes,
/// 1958), which keeps the shortest extent accurate in the thinnest cells.
Point spread_by_turning(std::span<Point> corners) {
  const auto moment = [&](int i, int j) {
    double sum = 0;
    for (const Point& corner : corners) sum += corner[i] * corner[j];
    return sum;
  };
  constexpr int most_sweeps = 20;
  bool turning = true;
  for (int sweep = 0; turning && sweep < most_sweeps; ++sweep) {
    turning = false;
    for (const auto& [i, j] : {std::pair{0, 1}, {0, 2}, {1, 2}}) {
      const double ii = moment(i, i), jj = moment(j, j), ij = moment(i, j);
      if (ij * ij <= 1e-20 * ii * jj) continue;
      turning = true;
      const double ratio = (jj - ii) / (2 * ij);
      const double tangent = std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(1 + ratio * ratio));
      const double cosine = 1 / std::sqrt(1 + tangent * tangent);
      for (Point& corner : corners) {
        const double a = corner[i], b = corner[j];
        corner[i] = cosine * (a - tangent * b);
        corner[j] = cosine * (tangent * a + b);
      }
    }
  }
  return tabulate<3>([&](int i) { return moment(i, i); });
}

/// The same as the roots of the characteristic cubic (Smith, 1961): far quicker, but it loses digits in a thin cell and
/// near a double root, and then gives nothing.
std::optional<Point> spread_by_formula(std::span<const Point> corners) {
  Point squares{}, products{};
  for (const Point& x : corners) {
    squares += Point{x[0] * x[0], x[1] * x[1], x[2] * x[2]};
    products += Point{x[1] * x[2], x[2] * x[0], x[0] * x[1]};
  }
  const double least = std::min({squares[0], squares[1], squares[2]});
  if (dot(products, products) <= 1e-24 * least * least) return squares;

  const double mean = (squares[0] + squares[1] + squares[2]) / 3;
  const Point d = squares / mean - Point{1, 1, 1}, p = products / mean;
  const double radius = std::sqrt((dot(d, d) + 2 * dot(p, p)) / 6);
  const double determinant = dot(Point{d[0], p[2], p[1]}, cross(Point{p[2], d[1], p[0]}, Point{p[1], p[0], d[2]}));
  const double triple_cosine = determinant / (2 * radius * radius * radius);
  if (!(std::abs(triple_cosine) < 1 - 1e-4)) return std::nullopt;
  const double cosine = std::cos(std::acos(triple_cosine) / 3), part = std::sqrt(3 * (1 - cosine * cosine));
  const Point roots{1 + 2 * radius * cosine, 1 - radius * (cosine - part), 1 - radius * (cosine + part)};
  return roots[2] > 1e-3 ? std::optional(mean * roots) : std::nullopt;
}

/// From the second moments of the corners about their mean, along their principal axes.
double aspect_ratio(std::span<Point> corners, int dimension) {
  const std::optional<Point> quick = dimension == 3 ? spread_by_formula(corners) : std::nullopt;
  const Point spread = quick ? *quick : spread_by_turning(corners);
  const auto [least, most] = std::minmax_element(spread.begin(), spread.begin() + dimension);
  return std::sqrt(*most / *least);
}

/// Rises from 0 to 2 with the angle between two vectors. So only the largest of several needs an arc tangent.
double opening(const Point& a, const Point& b) {
  const double sine = norm(cross(a, b)), cosine = dot(a, b), share = sine / (sine + std::abs(cosine));
  return cosine >= 0 ? share : 2 - share;
}

double in_degrees(double opening) {
  return std::atan2(std::min(opening, 2 - opening), 1 - opening) * 180 / std::numbers::pi;
}

[[gnu::noinline]] QualityMeasure summarised(const Mesh& mesh, std::vector<double> cells) {
  struct Worst {
    double value = -1;
    GlobalIndex id = 0;
    Point centre{};
  };
  const auto badness = [](const Worst& cell) { return std::pair(cell.value, -cell.id); };
  Worst worst;
  double sum = 0;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    sum += cells[cell];
    if (cells[cell] < worst.value) continue;
    worst = std::ranges::max(worst, Worst{cells[cell], mesh.cell_id[cell], mesh.cell_centre[cell]}, {}, badness);
  }
  worst = std::ranges::max(collect(std::vector{worst}, parallel::To::all), {}, badness);
  return {std::move(cells), parallel::sum(sum) / double(mesh.global_cell_count), worst.value, worst.centre};
}

}  // namespace

[[gnu::flatten]] Quality measure_quality(const Mesh& mesh) {
  std::vector<double> angles(mesh.cell_count), skewness(mesh.cell_count), aspect(mesh.cell_count);
  for (Index face = 0; face < mesh.interior_face_count; ++face) {
    const Point& from = mesh.cell_centre[mesh.owner[face]];
    const Point line = mesh.cell_centre[mesh.neighbour[face]] - from, to_face = mesh.face_centre[face] - from;
    const Point& normal = mesh.face_normal[face];
    const Point miss = to_face - dot(to_face, normal) / dot(line, normal) * line;
    const double angle = opening(line, normal), squared_skew = dot(miss, miss) / dot(line, line);
    for (const Index cell : {mesh.owner[face], mesh.neighbour[face]}) {
      if (cell >= mesh.cell_count) continue;
      angles[cell] = std::max(angles[cell], angle);
      skewness[cell] = std::max(skewness[cell], squared_skew);
    }
  }
  std::vector<Point> corners;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    angles[cell] = in_degrees(angles[cell]);
    skewness[cell] = std::sqrt(skewness[cell]);
    const Point middle = mean_point(mesh.cell_vertices[cell], mesh.points);
    corners.clear();
    for (const Index vertex : mesh.cell_vertices[cell]) corners.push_back(mesh.points[vertex] - middle);
    aspect[cell] = aspect_ratio(corners, mesh.dimension);
  }
  return {summarised(mesh, std::move(angles)), summarised(mesh, std::move(skewness)),
          summarised(mesh, std::move(aspect))};
}

}  // namespace facet
