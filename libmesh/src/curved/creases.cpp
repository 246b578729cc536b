#include "curved/creases.hpp"

#include <algorithm>

#include "union_find.hpp"

namespace facet::curved {

Creases::Creases(const Skin& skin) : skin_(skin), is_flat_(skin.is_flat) {
  for (Index face = 0; face < skin.faces.size(); ++face) {
    shapes_.push_back(measure_face(skin.faces[face], skin.points));
    face_of_.resize(skin.faces.offsets[face + 1], face);
  }
  find_sides();
  find_fans();
  crease_round_flats();
  find_fans();
  crease_kinks();
  find_fans();
  find_tips();
}

std::vector<Edge> Creases::edges() const {
  std::vector<Edge> edges;
  for (const Side& side : sides_) {
    if (side.is_crease) edges.push_back(side.edge);
  }
  return edges;
}

Index Creases::after(Index corner) const {
  const Index face = face_of_[corner];
  return corner + 1 == skin_.faces.offsets[face + 1] ? skin_.faces.offsets[face] : corner + 1;
}

void Creases::find_sides() {
  const std::vector<Index>& point_of = skin_.faces.items;
  std::vector<std::pair<std::uint64_t, Index>> starts;
  starts.reserve(point_of.size());
  for (Index corner = 0; corner < std::ssize(point_of); ++corner) {
    starts.emplace_back(Edge{point_of[corner], point_of[after(corner)]}.key(), corner);
  }
  std::ranges::sort(starts);
  side_of_.resize(starts.size());
  for (std::size_t first = 0, end = 0; first < starts.size(); first = end) {
    for (; end < starts.size() && starts[end].first == starts[first].first; ++end) {
      side_of_[starts[end].second] = static_cast<Index>(sides_.size());
    }
    const Index a = starts[first].second, b = starts[end - 1].second;
    Side& side = sides_.emplace_back(Side{Edge::of_key(starts[first].first), {a, b}});
    if (end - first != 2) continue;
    const double winding = point_of[a] == point_of[b] ? -1 : 1;
    side.turn = angle_between(normal(face_of_[a]), winding * normal(face_of_[b]));
    const auto depth = [&](Index corner) {
      const Point arm = shapes_[face_of_[corner]].centre - skin_.points[side.edge.from];
      return norm(cross(arm, unit(side.edge.chord(skin_.points))));
    };
    side.curvature = side.turn / (depth(a) + depth(b));
    side.is_crease = side.turn > sharp_turn;
  }
}

void Creases::find_fans() {
  const std::vector<Index>& point_of = skin_.faces.items;
  UnionFind joined(std::ssize(point_of));
  for (const Side& side : sides_) {
    if (side.is_crease) continue;
    const auto [a, b] = side.corners;
    const bool same_way = point_of[a] == point_of[b];
    joined.join(a, same_way ? b : after(b));
    joined.join(after(a), same_way ? after(b) : b);
  }
  Adjacency fan_of;
  for (Index corner = 0; corner < std::ssize(point_of); ++corner) fan_of.append(std::array{joined.root(corner)});
  fans_ = inverted(fan_of, fan_of.size());
  fan_of_ = std::move(fan_of.items);
}

/// A face is flat if all its fans are level, and so is any face in line with a flat one.
void Creases::crease_round_flats() {
  std::vector<bool> is_bent(fan_of_.size());
  UnionFind planes(skin_.faces.size());
  for (const Side& side : sides_) {
    if (side.is_crease) continue;
    const auto [a, b] = side.corners;
    if (side.turn > flat_turn) is_bent[fan_of_[a]] = is_bent[fan_of_[after(a)]] = true;
    if (side.turn <= flat_turn) planes.join(face_of_[a], face_of_[b]);
  }
  for (Index face = 0; face < skin_.faces.size(); ++face) {
    const auto fans = Corners(fan_of_).subspan(skin_.faces.offsets[face], skin_.faces[face].size());
    if (is_flat_[face] || std::ranges::none_of(fans, [&](Index fan) { return bool(is_bent[fan]); })) {
      is_flat_[planes.root(face)] = true;
    }
  }
  for (Index face = 0; face < skin_.faces.size(); ++face) is_flat_[face] = is_flat_[planes.root(face)];
  for (Side& side : sides_) {
    const bool touches_flat = is_flat_[face_of_[side.corners[0]]] || is_flat_[face_of_[side.corners[1]]];
    if (touches_flat && side.turn > flat_turn) side.is_crease = true;
  }
}

/// A side is compared with those beside it, the more the nearer they are to parallel. One kinked side alone is an
/// accident of the triangulation.
void Creases::crease_kinks() {
  const auto curvature_beside = [&](const Side& side) {
    double largest = 0;
    const Point direction = unit(side.edge.chord(skin_.points));
    for (const Index end : {side.corners[0], after(side.corners[0])}) {
      const Index point = skin_.faces.items[end];
      const Point onwards = point == side.edge.to ? direction : -direction;
      for (const Index member : fans_[fan_of_[end]]) {
        for (Index corner = after(member), last = -1; last != member; last = corner, corner = after(corner)) {
          const Side& other = sides_[side_of_[corner]];
          if (other.is_crease || &other == &side) continue;
          const Edge edge = other.edge.to == point ? other.edge.reversed() : other.edge;
          const double cosine = dot(onwards, unit(edge.chord(skin_.points)));
          const bool continues = edge.from == point && cosine > std::cos(sharp_turn);
          if (!continues) largest = std::max(largest, cosine * cosine * other.curvature);
        }
      }
    }
    return largest;
  };
  std::vector<Side*> kinks;
  std::vector<int> creases_at(skin_.points.size());
  for (Side& side : sides_) {
    const bool is_kink =
        !side.is_crease && side.turn > least_kink && side.curvature > kink_ratio * curvature_beside(side);
    if (is_kink) kinks.push_back(&side);
    if (is_kink || side.is_crease) ++creases_at[side.edge.from], ++creases_at[side.edge.to];
  }
  for (Side* side : kinks) side->is_crease = creases_at[side->edge.from] > 1 && creases_at[side->edge.to] > 1;
}

/// A tip is where the Gaussian curvature, the angle that a fan lacks over its area, stands out.
void Creases::find_tips() {
  const std::vector<Index>& point_of = skin_.faces.items;
  std::vector<double> defect(fan_of_.size(), 2 * std::numbers::pi), area(fan_of_.size());
  std::vector<bool> is_open(fan_of_.size());
  for (Index before = 0; before < std::ssize(point_of); ++before) {
    const Index corner = after(before), fan = fan_of_[corner], face = face_of_[corner];
    const Point& point = skin_.points[point_of[corner]];
    defect[fan] -= angle_between(skin_.points[point_of[before]] - point, skin_.points[point_of[after(corner)]] - point);
    area[fan] += shapes_[face].area / static_cast<double>(skin_.faces[face].size());
    if (sides_[side_of_[before]].is_crease || sides_[side_of_[corner]].is_crease) is_open[fan] = true;
  }
  const auto curvature = [&](Index fan) { return is_open[fan] ? 0 : std::abs(defect[fan]) / area[fan]; };
  is_tip_.resize(fan_of_.size());
  for (Index fan = 0; fan < fans_.size(); ++fan) {
    if (fans_[fan].empty() || is_open[fan] || defect[fan] < least_kink) continue;
    is_tip_[fan] = std::ranges::all_of(fans_[fan], [&](Index corner) {
      return curvature(fan) > kink_ratio * kink_ratio * curvature(fan_of_[after(corner)]);
    });
  }
}

}  // namespace facet::curved
