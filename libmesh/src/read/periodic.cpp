// Files pair periodic faces but often leave out the motion between them, so it is fitted to the faces.

#include <fmt/core.h>

#include <numbers>

#include "read/directions.hpp"
#include "read/face_mesh.hpp"

namespace facet::reading {
namespace {

constexpr double degree = std::numbers::pi / 180;
/// Smaller angles, in radians, are put down to the rounding of coordinates.
constexpr double angle_tolerance = 1e-4;

/// One side of a pair. Areas point out of the mesh on the first side and into it on the second.
struct Side {
  std::vector<Point> centres, areas;
  Point centre{}, area{};
};

std::vector<Point> cell_middles(const FaceMesh& mesh) {
  std::vector<Point> sum(mesh.cell_count);
  std::vector<int> count(mesh.cell_count);
  for (Index face = 0; face < mesh.corners.size(); ++face) {
    if (mesh.faces[face].owner == none) continue;
    for (const Index cell : {mesh.faces[face].owner, mesh.faces[face].neighbour}) {
      if (cell == none) continue;
      sum[cell] += mean_point(mesh.corners[face], mesh.base.points);
      ++count[cell];
    }
  }
  for (Index cell = 0; cell < mesh.cell_count; ++cell) sum[cell] = sum[cell] / count[cell];
  return sum;
}

std::array<Side, 2> sides_of(const FaceMesh& mesh, std::span<const Index> faces, std::span<const Point> middles) {
  std::array<Side, 2> sides;
  for (const Index first : faces) {
    for (const int i : {0, 1}) {
      const Index face = i == 0 ? first : mesh.faces[first].image;
      const Point centre = mean_point(mesh.corners[face], mesh.base.points);
      const Point area = area_vector(mesh.corners[face], mesh.base.points);
      const bool points_out = dot(area, centre - middles[mesh.faces[face].owner]) > 0;
      sides[i].centres.push_back(centre);
      sides[i].areas.push_back(points_out == (i == 0) ? area : -area);
      sides[i].centre += centre / static_cast<double>(faces.size());
      sides[i].area += sides[i].areas.back();
    }
  }
  return sides;
}

/// Turns the first side's normal, and the way to its most distant face, into those of the second.
Tensor fitted_rotation(const std::array<Side, 2>& sides) {
  const auto lever = [&](int i, std::size_t face) {
    return cross(unit(sides[i].area), sides[i].centres[face] - sides[i].centre);
  };
  std::size_t farthest = 0;
  for (std::size_t face = 1; face < sides[0].centres.size(); ++face) {
    if (norm(lever(0, face)) > norm(lever(0, farthest))) farthest = face;
  }
  const Point hinge = cross(unit(sides[0].area), unit(sides[1].area));
  const bool is_single = sides[0].centres.size() == 1;
  if (is_single && norm(hinge) < angle_tolerance) return identity_tensor;
  Tensor rotation{};
  std::array<Tensor, 2> frames{};
  for (const int i : {0, 1}) {
    const Point normal = unit(sides[i].area), tangent = unit(is_single ? hinge : lever(i, farthest));
    frames[i] = {normal, tangent, cross(normal, tangent)};
  }
  for (int k = 0; k < 3; ++k) rotation += outer(frames[1][k], frames[0][k]);
  return rotation;
}

/// Sets the axis, angle and origin of `pair` to those of a rotation that takes `from` to `to`.
void set_rotation(PeriodicPair& pair, const Tensor& r, const Point& from, const Point& to) {
  const Point sine_axis = 0.5 * Point{r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]};
  const double cosine = 0.5 * (r[0][0] + r[1][1] + r[2][2] - 1);
  if (cosine > 0 && norm(sine_axis) < angle_tolerance) return;

  // Near half a turn the sine vanishes, but the symmetric part of the rotation still shows the axis.
  const Tensor axis_squared = 0.5 * (r + transpose(r)) - cosine * identity_tensor;
  const int row = main_axis({axis_squared[0][0], axis_squared[1][1], axis_squared[2][2]});
  pair.axis = tidy_axis(cosine > 0 ? sine_axis : axis_squared[row], 10 * angle_tolerance);
  pair.angle = std::atan2(dot(sine_axis, pair.axis), cosine) / degree;
  const double whole_share = 360 / std::round(360 / pair.angle);
  if (std::abs(pair.angle - whole_share) * degree < angle_tolerance) pair.angle = whole_share;

  pair.origin = 0.5 * (from + to + cross(pair.axis, to - from) / std::tan(0.5 * pair.angle * degree));
  pair.origin -= dot(pair.origin, pair.axis) * pair.axis;
  if (norm(pair.origin) < angle_tolerance * norm(cross(from, pair.axis))) pair.origin = {};
}

/// Whether the motion takes each face to within a tenth of its size of its image.
bool fits(const std::array<Side, 2>& sides, const Tensor& rotation, int dimension) {
  for (std::size_t face = 0; face < sides[0].centres.size(); ++face) {
    const Point moved = sides[1].centre + rotation * (sides[0].centres[face] - sides[0].centre);
    const double size = std::pow(norm(sides[0].areas[face]), dimension == 3 ? 0.5 : 1);
    if (!(norm(moved - sides[1].centres[face]) <= 0.1 * size)) return false;
  }
  return true;
}

}  // namespace

void pair_periodic_patches(FaceMesh& mesh) {
  std::map<std::pair<Index, Index>, std::vector<Index>> seams;
  for (Index face = 0; face < mesh.corners.size(); ++face) {
    const FaceMesh::Face& first = mesh.faces[face];
    if (first.image == none || first.patch == none || mesh.faces[first.image].patch == none) continue;
    if (mesh.is_in(face, FaceMesh::Kind::wall)) continue;  // Paired with its shadow.
    seams[{first.patch, mesh.faces[first.image].patch}].push_back(face);
  }
  if (seams.empty()) return;

  const std::vector<Point> middles = cell_middles(mesh);
  for (const auto& [patches, faces] : seams) {
    PeriodicPair pair{mesh.patches[patches.first].name, mesh.patches[patches.second].name};
    if (patches.first == patches.second) {  // Old OpenFOAM files hold both sides in one patch.
      pair.second += "_image";
      for (const Index face : faces) mesh.faces[mesh.faces[face].image].patch = static_cast<Index>(mesh.patches.size());
      mesh.patches.push_back({pair.second});
    }
    const auto sides = sides_of(mesh, faces, middles);
    const Tensor rotation = fitted_rotation(sides);
    const std::string names = fmt::format("the periodic patches {} and {}", pair.first, pair.second);
    if (!fits(sides, rotation, mesh.base.dimension)) {
      mesh.base.notes.push_back(names + " are not copies of each other, so they are not paired");
      continue;
    }
    set_rotation(pair, rotation, sides[0].centre, sides[1].centre);
    if (pair.angle == 0 && norm(sides[1].centre - sides[0].centre) <
                               1e-3 * norm(sides[0].centres[0] - middles[mesh.faces[faces[0]].owner])) {
      for (const Index face : {faces[0], mesh.faces[faces[0]].image})
        mesh.patches[mesh.faces[face].patch].kind = FaceMesh::Kind::interface;
      mesh.base.notes.push_back(names + " lie back to back, so their faces are interior");
      continue;
    }
    mesh.base.notes.push_back(names + " are paired" + (pair.angle == 0 ? "" : fmt::format(" at {:g}°", pair.angle)));
    mesh.base.periodic.push_back(std::move(pair));
  }
}

}  // namespace facet::reading
