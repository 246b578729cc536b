#include <algorithm>
#include <optional>

#include "curved/creases.hpp"

namespace facet::curved {
namespace {

/// The other points of a fan's faces, and of the fans at those points, measured from its own.
std::vector<Point> two_rings(const Skin& skin, const Creases& creases, Index fan) {
  const auto for_each_corner_round = [&](Index centre, const auto& visit) {
    for (const Index member : creases.corners_of(centre)) {
      const Index face = creases.face_of(member);
      for (Index corner = skin.faces.offsets[face]; corner < skin.faces.offsets[face + 1]; ++corner) visit(corner);
    }
  };
  std::vector<Index> points;
  const auto add = [&](Index corner) { points.push_back(skin.faces.items[corner]); };
  for_each_corner_round(fan, [&](Index corner) {
    add(corner);
    if (!creases.is_tip(creases.fan_of(corner))) for_each_corner_round(creases.fan_of(corner), add);
  });
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  std::vector<Point> offsets;
  for (const Index point : points) {
    const Point offset = skin.points[point] - skin.points[skin.faces.items[fan]];
    if (norm(offset) > 0) offsets.push_back(offset);
  }
  return offsets;
}

/// Gauss-Newton for the normal whose normal sections are circles through the points, with a curvature that is a
/// quadratic form in their direction (Euler's theorem). That is exact on a sphere, and of second order elsewhere.
Point fit_normal(std::span<const Point> offsets, Point normal) {
  constexpr int unknowns = 5, iterations = 5;
  // A strip one face wide does not show its curvature across: the ridge takes it as none.
  constexpr double ridge = 1e-10;
  const Point longest = std::ranges::max(offsets, {}, [&](const Point& offset) { return norm(cross(offset, normal)); });
  for (int iteration = 0; iteration < iterations; ++iteration) {
    const Point e1 = unit(cross(normal, longest)), e2 = cross(normal, e1);
    Matrix<double, unknowns> matrix{};
    Vector<double, unknowns> right{};
    for (const Point& offset : offsets) {
      const double distance = norm(offset), x = dot(offset, e1), y = dot(offset, e2);
      if (x == 0 && y == 0) continue;
      const double scale = distance / norm(longest) / (x * x + y * y);
      const Vector<double, unknowns> row{scale * x * x, scale * std::numbers::sqrt2 * x * y, scale * y * y,
                                         x / distance, y / distance};
      matrix += outer(row, row);
      right += dot(offset, normal) / distance * row;
    }
    for (int k = 0; k < 3; ++k) matrix[k][k] += ridge;
    for (int k = 0; k < unknowns; ++k) {
      for (int i = k + 1; i < unknowns; ++i) {
        const double factor = matrix[i][k] / matrix[k][k];
        matrix[i] -= factor * matrix[k];
        right[i] -= factor * right[k];
      }
    }
    const double slope_2 = right[4] / matrix[4][4], slope_1 = (right[3] - matrix[3][4] * slope_2) / matrix[3][3];
    normal = unit(normal - slope_1 * e1 - slope_2 * e2);
  }
  return normal;
}

/// A straight line through three vertices lies in the surface, as on a cone or a tapered wing.
Point normal_to_rulings(std::span<const Point> offsets, const Point& normal) {
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    const Point line = unit(offsets[i]);
    const auto is_in_line = [&](const Point& other) {
      const Point apart = other - offsets[i];
      const double nearest = std::min({dot(other, other), dot(apart, apart), dot(offsets[i], offsets[i])});
      return dot(cross(line, other), cross(line, other)) <= flat_turn * flat_turn * nearest;
    };
    if (std::ranges::any_of(offsets.first(i), is_in_line)) return unit(normal - dot(normal, line) * line);
  }
  return normal;
}

/// Nothing where the surface has no tangent plane, or the fit is at odds with a face.
std::optional<Point> normal_of_fan(const Skin& skin, const Creases& creases, Index fan) {
  if (creases.is_tip(fan)) return std::nullopt;
  Point sum{};
  for (const Index corner : creases.corners_of(fan)) {
    const Point& normal = creases.normal(creases.face_of(corner));
    sum += dot(sum, normal) < 0 ? -normal : normal;
  }
  const std::vector<Point> offsets = two_rings(skin, creases, fan);
  const Point normal = normal_to_rulings(offsets, fit_normal(offsets, unit(sum)));
  const bool fits = std::ranges::all_of(creases.corners_of(fan), [&](Index corner) {
    return std::abs(dot(normal, creases.normal(creases.face_of(corner)))) > std::cos(sharp_turn);
  });
  return fits ? std::optional(normal) : std::nullopt;
}

}  // namespace

/// Creases follow splines of their own. The faces beside one take up the difference between that and their surface's
/// curve, as cells take up a wall's bulge.
Bulges bend_surface(const Skin& skin, const PeriodicEdges& periodic) {
  const Creases creases(skin);
  std::vector<std::optional<Point>> normals(skin.faces.items.size());
  for (Index fan = 0; fan < std::ssize(normals); ++fan) {
    if (creases.fan_of(fan) != fan || creases.is_flat(creases.face_of(fan))) continue;
    normals[fan] = normal_of_fan(skin, creases, fan);
  }
  const auto bulge_in = [&](Edge edge, Index face) {
    const Point chord = edge.chord(skin.points), direction = unit(chord);
    const auto tangent_at = [&](Index point) -> std::optional<Point> {
      const auto corner = static_cast<Index>(&*std::ranges::find(skin.faces[face], point) - skin.faces.items.data());
      const std::optional<Point>& normal = normals[creases.fan_of(corner)];
      if (!normal) return std::nullopt;
      return unit(direction - dot(direction, *normal) * *normal);
    };
    const std::optional<Point> first = tangent_at(edge.from), last = tangent_at(edge.to);
    if (!first && !last) return Bulge{};
    return bulge_between(chord, first ? *first : mirrored(*last, direction),
                         last ? *last : mirrored(*first, direction));
  };

  const std::vector<Edge> sharp = creases.edges();
  Bulges bulges = bend_lines(sharp, std::vector<bool>(sharp.size()), skin.points);
  periodic.equalise(bulges);
  const Layers faces{3, skin.points, {}, skin.faces};
  const auto differences =
      carry(faces, bulges, 1, [&](Edge edge, Index face) { return bulges.at(edge.key()) + -1 * bulge_in(edge, face); });
  // The fits of neighbouring rows differ by more than the thinnest layers are thick, so those all take the crease's.
  constexpr double thinnest_reach = 0.03;
  const auto thinnest = carry(faces, bulges, thinnest_reach, bulge_in);
  for (Index face = 0; face < skin.faces.size(); ++face) {
    for_each_chord(skin.faces[face], [&](Edge edge) {
      if (bulges.contains(edge.key())) return;
      Bulge bulge = bulge_in(edge.rising(), face);
      if (const auto found = thinnest.find(edge.key()); found != thinnest.end()) {
        bulge = (1 - found->second.fade) * bulge + found->second.fade * found->second.bulge;
      }
      if (const auto found = differences.find(edge.key()); found != differences.end()) {
        bulge = bulge + found->second.fade * found->second.bulge;
      }
      bulges[edge.key()] = bulge;
    });
  }
  return bulges;
}

}  // namespace facet::curved
