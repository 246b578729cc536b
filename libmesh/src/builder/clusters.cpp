#include "builder/clusters.hpp"

#include <algorithm>
#include <numeric>

namespace facet::builder {
namespace {

/// A cell joins the oldest cluster among its corners, or starts one at its highest corner, where the cells that follow
/// it in the file are most likely to meet.
void gather_cells(const Piece& piece, Clusters& clusters) {
  constexpr Index unused = std::numeric_limits<Index>::max();
  std::vector<Index> at_point(piece.points.size(), unused);
  clusters.of_cell.reserve(piece.size());
  for (Index cell = 0; cell < piece.size(); ++cell) {
    Index cluster = unused, highest = 0;
    for_each_corner(piece.shapes[cell], piece.cells[cell], [&](Index corner) {
      cluster = std::min(cluster, at_point[corner]);
      highest = std::max(highest, corner);
    });
    if (cluster == unused) {
      cluster = at_point[highest] = static_cast<Index>(clusters.cell_counts.size());
      clusters.cell_counts.push_back(0);
    }
    clusters.of_cell.push_back(cluster);
    ++clusters.cell_counts[cluster];
  }
}

void link_clusters(const Adjacency& graph, Clusters& clusters) {
  const auto count = static_cast<Index>(clusters.cell_counts.size());
  const Adjacency members = members_of(clusters.of_cell, count);
  std::vector<Index>& links = clusters.graph.items;
  std::vector<Index> latest_link(count, none);
  for (Index cluster = 0; cluster < count; ++cluster) {
    for (const Index cell : members[cluster]) {
      for (const Index neighbour : graph[cell]) {
        const Index other = clusters.of_cell[neighbour];
        if (other == cluster) continue;
        if (latest_link[other] < clusters.graph.offsets.back()) {
          latest_link[other] = static_cast<Index>(links.size());
          links.push_back(other);
          clusters.face_counts.push_back(0);
        }
        ++clusters.face_counts[latest_link[other]];
      }
    }
    clusters.graph.offsets.push_back(static_cast<Index>(links.size()));
  }
}

}  // namespace

Adjacency members_of(std::vector<Index> sets, Index set_count) {
  Adjacency rows{std::vector<Index>(sets.size() + 1), std::move(sets)};
  std::iota(rows.offsets.begin(), rows.offsets.end(), 0);
  return inverted(rows, set_count);
}

Clusters clusters_round_vertices(const Piece& piece, const Adjacency& graph) {
  Clusters clusters;
  gather_cells(piece, clusters);
  link_clusters(graph, clusters);
  return clusters;
}

void smooth_cuts(const Adjacency& graph, std::span<Index> parts, int part_count) {
  std::vector<Index> sizes(part_count), waiting;
  for (Index cell = 0; cell < graph.size(); ++cell) {
    ++sizes[parts[cell]];
    if (std::ranges::any_of(graph[cell], [&](Index other) { return parts[other] != parts[cell]; })) {
      waiting.push_back(cell);
    }
  }
  const double largest = 1.01 * graph.size() / part_count;

  // Moves that gain nothing open the way for others, and could go on for ever.
  constexpr std::size_t looks_per_cell = 20;
  const std::size_t most_looks = looks_per_cell * waiting.size();
  for (std::size_t look = 0; look < std::min(waiting.size(), most_looks); ++look) {
    const Index cell = waiting[look], own = parts[cell];
    const auto faces_with = [&](Index part) {
      return std::ranges::count(graph[cell], part, [&](Index other) { return parts[other]; });
    };
    for (const Index neighbour : graph[cell]) {
      const Index part = parts[neighbour];
      if (part == own || faces_with(part) < faces_with(own)) continue;
      if (sizes[part] >= sizes[own] && sizes[part] >= largest) continue;
      parts[cell] = part;
      --sizes[own];
      ++sizes[part];
      std::ranges::copy_if(graph[cell], std::back_inserter(waiting), [&](Index other) { return parts[other] != part; });
      break;
    }
  }
}

}  // namespace facet::builder
