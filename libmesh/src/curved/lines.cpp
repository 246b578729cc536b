#include <algorithm>

#include "curved/skin.hpp"

namespace facet::curved {
namespace {

/// Edges joined end to end. End 2e is the start of edge e, and end 2e + 1 its finish.
class Lines {
 public:
  Lines(std::span<const Edge> edges, std::span<const Point> points)
      : edges_(edges), points_(points), next_(2 * edges.size(), corner) {
    Adjacency ends;
    for (const Edge& edge : edges) {
      for (const Index point : {edge.from, edge.to}) ends.append({&point, 1});
    }
    const Adjacency ends_at = inverted(ends, static_cast<Index>(points.size()));
    for (Index point = 0; point < ends_at.size(); ++point) {
      const Corners at = ends_at[point];
      if (at.size() != 2) continue;
      next_[at[0]] = at[1];
      next_[at[1]] = at[0];
    }
    cut_where([&](Index end) { return turn(end) > sharp_turn; });
  }

  /// Three or more edges in line are a straight run. Two may lie about an inflection.
  void cut_off_straight_runs(const std::vector<bool>& is_marked) {
    const auto is_level = [&](Index end) { return next_[end] == corner || turn(end) <= flat_turn; };
    std::vector<bool> is_cut(next_.size());
    for (Index end = 0; end < size(); ++end) {
      const bool is_straight = is_marked[end / 2] || (is_level(end) && is_level(end ^ 1));
      if (!is_straight) continue;
      is_cut[end] = true;
      if (next_[end] != corner && is_level(end)) is_cut[next_[end] ^ 1] = true;
    }
    cut_where([&](Index end) { return bool(is_cut[end]); });
  }

  void cut_at_kinks() {
    cut_where([&](Index end) {
      const double beside = std::max(curvature(end ^ 1), curvature(next_[end] ^ 1));
      return turn(end) > least_kink && curvature(end) > kink_ratio * beside;
    });
  }

  /// The equations of a cubic spline, with each far tangent mirrored in its chord so that a circle meets them at any
  /// spacing. The curvature is constant on the edge before a corner. Each of Jacobi's sweeps halves the error.
  Bulges splines() const {
    std::vector<Point> chords(next_.size());  // Like the tangents, of unit length and out of the edge at that end.
    for (Index end = 0; end < size(); ++end) chords[end] = unit(outwards(end));
    std::vector<Point> tangents = chords, arcs(next_.size());
    constexpr int sweeps = 100;
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      for (Index end = 0; end < size(); ++end) arcs[end] = mirrored(-tangents[end ^ 1], chords[end]);
      for (Index end = 0; end < size(); ++end) {
        const Index other = next_[end];
        tangents[end] =
            other == corner
                ? arcs[end]
                : unit(length(other) * (chords[end] + arcs[end]) - length(end) * (chords[other] + arcs[other]));
      }
    }
    Bulges bulges;
    for (Index end = 0; end < size(); end += 2) {
      const Edge& edge = edges_[end / 2];
      const bool is_alone = next_[end] == corner && next_[end + 1] == corner;
      bulges[edge.key()] =
          is_alone ? Bulge{} : edge.oriented(bulge_between(edge.chord(points_), -tangents[end], tangents[end + 1]));
    }
    return bulges;
  }

 private:
  static constexpr Index corner = -1;

  Index size() const { return static_cast<Index>(next_.size()); }
  Point outwards(Index end) const { return (end % 2 ? 1.0 : -1.0) * edges_[end / 2].chord(points_); }
  double length(Index end) const { return norm(outwards(end)); }
  double turn(Index end) const { return angle_between(outwards(end), -outwards(next_[end])); }
  double curvature(Index end) const {
    return next_[end] == corner ? 0 : 2 * turn(end) / (length(end) + length(next_[end]));
  }

  /// All ends are judged before any is cut, so that their order does not matter.
  template <std::predicate<Index> Test>
  void cut_where(const Test& is_corner) {
    std::vector<Index> next = next_;
    for (Index end = 0; end < size(); ++end) {
      if (next_[end] != corner && is_corner(end)) next[end] = next[next_[end]] = corner;
    }
    next_ = std::move(next);
  }

  std::span<const Edge> edges_;
  std::span<const Point> points_;
  std::vector<Index> next_;  ///< The end that each end is smoothly joined to.
};

}  // namespace

Bulges bend_lines(std::span<const Edge> edges, const std::vector<bool>& is_straight, std::span<const Point> points) {
  Lines lines(edges, points);
  lines.cut_off_straight_runs(is_straight);
  lines.cut_at_kinks();
  return lines.splines();
}

}  // namespace facet::curved
