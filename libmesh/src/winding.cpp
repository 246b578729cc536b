#include "winding.hpp"

#include <algorithm>

#include "geometry.hpp"

namespace facet {

bool FaceWinder::wind(std::span<Index> row, std::span<const Point> points) {
  faces_.clear();
  for_each_listed_face(row, [&](std::span<Index> face) { faces_.push_back(face); });
  if (wind_by_sides()) return true;
  if (is_closed(points)) return true;
  wind_away_from_middle(points);
  return is_closed(points);
}

/// Two faces that meet at a side run along it in opposite directions. This holds however concave the cell is.
bool FaceWinder::wind_by_sides() {
  sides_.clear();
  for (Index face = 0; face < std::ssize(faces_); ++face) {
    for_each_side(faces_[face], [&](Index a, Index b) {
      sides_.push_back({std::uint64_t(std::min(a, b)) << 32 | std::uint64_t(std::max(a, b)), face, a < b});
    });
  }
  std::ranges::sort(sides_, {}, &Side::ends);
  if (sides_.size() % 2 != 0) return false;
  for (std::size_t i = 0; i < sides_.size(); i += 2) {
    if (sides_[i].ends != sides_[i + 1].ends || (i > 0 && sides_[i].ends == sides_[i - 1].ends)) return false;
  }

  sense_.assign(faces_.size(), 0);
  sense_[0] = 1;
  for (bool spreading = true; spreading;) {
    spreading = false;
    for (std::size_t i = 0; i < sides_.size(); i += 2) {
      int &a = sense_[sides_[i].face], &b = sense_[sides_[i + 1].face];
      const int relation = sides_[i].rising == sides_[i + 1].rising ? -1 : 1;
      if (a == relation * b) continue;
      if (a != 0 && b != 0) return false;
      if (a == 0) a = relation * b;
      b = relation * a;
      spreading = true;
    }
  }
  if (std::ranges::count(sense_, 0) > 0) return false;
  for (std::size_t face = 0; face < faces_.size(); ++face) {
    if (sense_[face] < 0) std::ranges::reverse(faces_[face]);
  }
  return true;
}

/// For cells whose sides do not pair up, as when only one of two faces lists a hanging node.
void FaceWinder::wind_away_from_middle(std::span<const Point> points) {
  Point middle{};
  for (const Corners face : faces_) middle += mean_point(face, points) / static_cast<double>(faces_.size());
  for (const std::span<Index> face : faces_) {
    const FaceGeometry geometry = measure_face(face, points);
    if (dot(geometry.centre - middle, geometry.normal) < 0) std::ranges::reverse(face);
  }
}

bool FaceWinder::is_closed(std::span<const Point> points) const {
  Point gap{};
  double surface = 0;
  for (const Corners face : faces_) {
    const FaceGeometry geometry = measure_face(face, points);
    gap += geometry.area * geometry.normal;
    surface += geometry.area;
  }
  return norm(gap) <= 1e-7 * surface;
}

}  // namespace facet
