#include <algorithm>

#include "curved/skin.hpp"
#include "facet/mesh/search.hpp"

namespace facet::curved {
namespace {

std::vector<Edge> edges_of_patch(const Skin& skin, const std::string& name) {
  std::vector<std::uint64_t> keys;
  for (Index face = 0; face < std::ssize(skin.patch); ++face) {
    if (skin.patches[skin.patch[face]] != name) continue;
    for_each_chord(skin.faces[face], [&](Edge edge) { keys.push_back(edge.key()); });
  }
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  std::vector<Edge> edges(keys.size());
  std::ranges::transform(keys, edges.begin(), Edge::of_key);
  return edges;
}

/// Rodrigues' formula.
Tensor turn_about(const Point& axis, double angle) {
  return transpose(tabulate<3>([&](int i) {
    const Point along = axis[i] * axis;
    return along + std::cos(angle) * (identity_tensor[i] - along) + std::sin(angle) * cross(axis, identity_tensor[i]);
  }));
}

}  // namespace

PeriodicEdges::PeriodicEdges(const Skin& skin, const MeshDescription& mesh) {
  for (const PeriodicPair& pair : mesh.periodic) {
    const std::vector<Edge> first = edges_of_patch(skin, pair.first), second = edges_of_patch(skin, pair.second);
    if (first.empty() || first.size() != second.size() || !(norm(pair.axis) > 0)) continue;
    std::vector<Point> ends;  // Of each edge of the second patch.
    for (const Edge& edge : second) ends.insert(ends.end(), {skin.points[edge.from], skin.points[edge.to]});
    const SearchTree tree(ends);
    const auto mean_of = [&](std::span<const Edge> edges) {
      Point sum{};
      for (const Edge& edge : edges) sum += edge.middle(skin.points);
      return sum / static_cast<double>(edges.size());
    };
    const Point first_mean = mean_of(first), second_mean = mean_of(second);

    // The builder takes the angle with either sign.
    for (const double sign : {1, -1}) {
      Pair matched{turn_about(unit(pair.axis), sign * pair.angle * degree), {}};
      const auto image_of = [&](Index point) {
        const Index end = tree.nearest(matched.rotation * (skin.points[point] - first_mean) + second_mean);
        return end % 2 == 0 ? second[end / 2].from : second[end / 2].to;
      };
      for (const Edge& edge : first) {
        const Edge image{image_of(edge.from), image_of(edge.to)};
        const Point chord = matched.rotation * edge.chord(skin.points);
        if (!std::ranges::binary_search(second, image.key(), {}, &Edge::key)) break;
        if (norm(image.chord(skin.points) - chord) > 0.5 * norm(chord)) break;
        matched.edges.push_back({edge, image});
      }
      if (matched.edges.size() < first.size()) continue;
      pairs_.push_back(std::move(matched));
      break;
    }
  }
}

void PeriodicEdges::equalise(Bulges& bulges) const {
  const auto turned = [](const Tensor& rotation, const Bulge& bulge) {
    return Bulge{rotation * bulge.start, rotation * bulge.end};
  };
  for (const Pair& pair : pairs_) {
    for (const auto& [edge, image] : pair.edges) {
      const auto own = bulges.find(edge.key()), other = bulges.find(image.key());
      if (own == bulges.end() || other == bulges.end() || own == other) continue;
      const Bulge mean = 0.5 * (turned(pair.rotation, edge.oriented(own->second)) + image.oriented(other->second));
      other->second = image.oriented(mean);
      own->second = edge.oriented(turned(transpose(pair.rotation), mean));
    }
  }
}

}  // namespace facet::curved
