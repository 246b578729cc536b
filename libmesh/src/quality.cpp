#include "facet/mesh/detail/quality.hpp"

#include <algorithm>
#include <numbers>

#include "geometry.hpp"
#include "messages.hpp"

namespace facet {
namespace {

/// Turns the corners about their mean until their principal axes are the coordinate axes: one-sided Jacobi (Hestenes,
/// 1958), which keeps the shortest extent accurate in the thinnest cells.
double aspect_ratio(std::span<Point> corners, int dimension) {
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
  const Point spread = tabulate<3>([&](int i) { return moment(i, i); });
  const auto [least, most] = std::minmax_element(spread.begin(), spread.begin() + dimension);
  return std::sqrt(*most / *least);
}

QualityMeasure summarised(const Mesh& mesh, std::vector<double> cells) {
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
    worst = std::ranges::max(worst, Worst{cells[cell], mesh.cell_id[cell], mesh.cell_centre[cell]}, {}, badness);
  }
  worst = std::ranges::max(collect(std::vector{worst}, parallel::To::all), {}, badness);
  return {std::move(cells), parallel::sum(sum) / double(mesh.global_cell_count), worst.value, worst.centre};
}

}  // namespace

Quality measure_quality(const Mesh& mesh) {
  std::vector<double> angles(mesh.cell_count), skewness(mesh.cell_count), aspect(mesh.cell_count);
  for (Index face = 0; face < mesh.interior_face_count; ++face) {
    const Point& from = mesh.cell_centre[mesh.owner[face]];
    const Point line = mesh.cell_centre[mesh.neighbour[face]] - from, to_face = mesh.face_centre[face] - from;
    const Point& normal = mesh.face_normal[face];
    const double angle = std::atan2(norm(cross(line, normal)), dot(line, normal)) * 180 / std::numbers::pi;
    const double skew = norm(to_face - dot(to_face, normal) / dot(line, normal) * line) / norm(line);
    for (const Index cell : {mesh.owner[face], mesh.neighbour[face]}) {
      if (cell >= mesh.cell_count) continue;
      angles[cell] = std::max(angles[cell], angle);
      skewness[cell] = std::max(skewness[cell], skew);
    }
  }
  std::vector<Point> corners;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Point middle = mean_point(mesh.cell_vertices[cell], mesh.points);
    corners.clear();
    for (const Index vertex : mesh.cell_vertices[cell]) corners.push_back(mesh.points[vertex] - middle);
    aspect[cell] = aspect_ratio(corners, mesh.dimension);
  }
  return {summarised(mesh, std::move(angles)), summarised(mesh, std::move(skewness)),
          summarised(mesh, std::move(aspect))};
}

}  // namespace facet
