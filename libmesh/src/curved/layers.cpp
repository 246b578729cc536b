#include <algorithm>
#include <queue>

#include "curved/skin.hpp"

namespace facet::curved {
namespace {

/// A fixed edge's bulge, on its way through the layers.
struct Arrival {
  double distance, reach;
  Edge edge;  ///< Directed like the fixed edge.
  Point origin;
  Bulge bulge;

  bool operator<(const Arrival& other) const { return distance > other.distance; }

  /// Level at the wall, so that the thinnest cells keep their thickness.
  double fade() const {
    const double x = distance / reach;
    return 1 - x * x * (3 - 2 * x);
  }
};

/// Dijkstra's search from all fixed edges at once. An edge hears from the nearest, and from the nearest on its other
/// side, so that a narrow gap passes from the shape of one wall to that of the other.
class Carrier {
 public:
  Carrier(const Layers& layers, const Bulges& fixed) : layers_(layers), fixed_(fixed), rows_at_(layers.rows_at()) {}

  std::unordered_map<std::uint64_t, Carried> spread(double reach, const Seed& seed) {
    for (const auto& entry : fixed_) {
      const Edge edge = Edge::of_key(entry.first);
      const double length = norm(edge.chord(layers_.points));
      for_each_row(edge, [&](Index row) {
        pass({0, reach * length, edge, edge.middle(layers_.points), seed(edge, row)}, row);
      });
    }
    while (!queue_.empty()) {
      const Arrival arrival = queue_.top();
      queue_.pop();
      if (!is_news(arrival)) continue;
      heard_[arrival.edge.key()].push_back(arrival);
      for_each_row(arrival.edge, [&](Index row) { pass(arrival, row); });
    }
    std::unordered_map<std::uint64_t, Carried> carried;
    for (const auto& [key, arrivals] : heard_) {
      Bulge sum;
      double weights = 0, fade = 0;
      for (const Arrival& arrival : arrivals) {
        const double weight = arrival.fade() / arrival.distance;
        sum = sum + weight * arrival.edge.oriented(arrival.bulge);
        weights += weight;
        fade = std::max(fade, arrival.fade());
      }
      if (weights > 0) carried[key] = {1 / weights * sum, fade};
    }
    return carried;
  }

 private:
  template <std::invocable<Index> Visit>
  void for_each_row(Edge edge, Visit visit) const {
    for (const Index row : rows_at_[edge.from]) {
      if (std::ranges::binary_search(rows_at_[edge.to], row)) visit(row);
    }
  }

  bool is_news(const Arrival& arrival) const {
    if (fixed_.contains(arrival.edge.key())) return false;
    const auto found = heard_.find(arrival.edge.key());
    if (found == heard_.end()) return true;
    const Point middle = arrival.edge.middle(layers_.points);
    return found->second.size() == 1 && dot(middle - found->second[0].origin, middle - arrival.origin) < 0;
  }

  /// To the edges of a row that are like the one reached.
  void pass(const Arrival& from, Index row) {
    const std::span<const Point> points = layers_.points;
    const Point chord = from.edge.chord(points);
    const auto offer = [&](Edge edge) {
      if (dot(edge.chord(points), chord) < 0) edge = edge.reversed();
      if (norm(edge.chord(points) - chord) >= 0.5 * std::max(norm(chord), norm(edge.chord(points)))) return;
      Arrival next = from;
      next.edge = edge;
      next.distance +=
          0.5 * (norm(points[edge.from] - points[from.edge.from]) + norm(points[edge.to] - points[from.edge.to]));
      if (next.distance > from.distance && next.distance < next.reach && is_news(next)) queue_.push(next);
    };
    const Corners corners = layers_.rows[row];
    if (layers_.dimension == 2) return for_each_side(corners, [&](Index a, Index b) { offer({a, b}); });
    if (layers_.shapes.empty()) return for_each_chord(corners, offer);
    for_each_face(layers_.shapes[row], corners, [&](Corners face) { for_each_chord(face, offer); });
  }

  const Layers& layers_;
  const Bulges& fixed_;
  Adjacency rows_at_;
  std::priority_queue<Arrival> queue_;
  std::unordered_map<std::uint64_t, std::vector<Arrival>> heard_;
};

}  // namespace

Adjacency Layers::rows_at() const {
  Adjacency corners;
  std::vector<Index> distinct;
  for (Index row = 0; row < rows.size(); ++row) {
    distinct.clear();
    for_each_corner(shapes.empty() ? Shape::polygon : shapes[row], rows[row], [&](Index point) {
      if (std::ranges::count(distinct, point) == 0) distinct.push_back(point);
    });
    corners.append(distinct);
  }
  return inverted(corners, static_cast<Index>(points.size()));
}

std::unordered_map<std::uint64_t, Carried> carry(const Layers& layers, const Bulges& fixed, double reach,
                                                 const Seed& seed) {
  return Carrier(layers, fixed).spread(reach, seed);
}

}  // namespace facet::curved
