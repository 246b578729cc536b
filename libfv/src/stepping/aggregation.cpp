#include "stepping/aggregation.hpp"

#include <algorithm>
#include <map>

#include "facet/fv/stepping/detail/block_matrix.hpp"

namespace facet::detail {
namespace {

/// The parent of each row. A row whose strong neighbours are all taken joins the strongest one's pair.
std::vector<Index> pair_rows(const Graph& graph, Index& parent_count) {
  const auto& [offsets, columns] = graph.pattern;
  std::vector<Index> parent(graph.pattern.size(), -1), members;
  for (Index row = 0; row < graph.pattern.size(); ++row) {
    if (parent[row] >= 0) continue;
    Index best = -1;
    double best_score = 0;
    for (Index entry = offsets[row]; entry < offsets[row + 1]; ++entry) {
      const Index other = columns[entry];
      if (other == row || other >= graph.pattern.size()) continue;
      const double welcome = parent[other] < 0 ? 1 : (members[parent[other]] < 3 ? 0.2 : 0);
      // The margin keeps round-off from deciding between equals.
      if (welcome * graph.strength[entry] > best_score * (1 + 1e-6)) {
        best = other;
        best_score = welcome * graph.strength[entry];
      }
    }
    if (best >= 0 && parent[best] >= 0) {
      parent[row] = parent[best];
      ++members[parent[row]];
    } else {
      parent[row] = static_cast<Index>(members.size());
      if (best >= 0) parent[best] = parent[row];
      members.push_back(best >= 0 ? 2 : 1);
    }
  }
  parent_count = static_cast<Index>(members.size());
  return parent;
}

/// Adds the parents of the ghosts that the graph uses, and returns the halo that fills them.
Halo adopt_ghosts(const Graph& fine, Index parent_count, std::vector<Index>& parent) {
  const Index rows = fine.pattern.size();
  std::vector<GlobalIndex> remote(parent.begin(), parent.end());
  remote.resize(rows + fine.halo.ghosts().size());
  fine.halo.exchange(std::span(remote), 1);
  parent.resize(remote.size(), -1);

  std::vector<Halo::Origin> origins;
  std::map<std::pair<int, Index>, Index> known;
  for (const Index column : fine.pattern.items) {
    if (column < rows) continue;
    const Halo::Origin origin{fine.halo.ghosts()[column - rows].rank, static_cast<Index>(remote[column])};
    const auto [place, is_new] = known.try_emplace({origin.rank, origin.index}, parent_count + origins.size());
    if (is_new) origins.push_back(origin);
    parent[column] = place->second;
  }
  return {parent_count, std::move(origins), {}};
}

Aggregation pair_up(const Graph& fine) {
  Aggregation result;
  Index count = 0;
  std::vector<Index>& parent = result.row_parent = pair_rows(fine, count);
  Adjacency parents{std::vector<Index>(parent.size() + 1), parent};
  for (Index row = 0; row <= fine.pattern.size(); ++row) parents.offsets[row] = row;
  const Adjacency children = inverted(parents, count);
  Graph& coarse = result.coarse;
  coarse.halo = adopt_ghosts(fine, count, parent);

  result.entry_parent.resize(fine.pattern.items.size());
  std::vector<Index> columns;
  for (Index row = 0; row < count; ++row) {
    for (const Index child : children[row]) {
      for (const Index column : fine.pattern[child]) columns.push_back(parent[column]);
    }
    append_sorted(coarse.pattern, columns);
    coarse.strength.resize(coarse.pattern.items.size());
    const auto own = coarse.pattern[row];
    for (const Index child : children[row]) {
      for (Index entry = fine.pattern.offsets[child]; entry < fine.pattern.offsets[child + 1]; ++entry) {
        const auto place = std::ranges::lower_bound(own, parent[fine.pattern.items[entry]]) - own.begin();
        result.entry_parent[entry] = coarse.pattern.offsets[row] + static_cast<Index>(place);
        coarse.strength[result.entry_parent[entry]] += fine.strength[entry];
      }
    }
  }
  parent.resize(fine.pattern.size());
  return result;
}

}  // namespace

Graph graph_of(const Mesh& mesh, const Adjacency& pattern) {
  Graph graph{pattern, std::vector<double>(pattern.items.size()), mesh.halo};
  const auto entry = [&](Index row, Index column) {
    const auto columns = pattern[row];
    return pattern.offsets[row] + (std::ranges::lower_bound(columns, column) - columns.begin());
  };
  for (Index face = 0; face < mesh.local_face_count; ++face) {
    graph.strength[entry(mesh.owner[face], mesh.neighbour[face])] += planar_area(mesh, face);
    graph.strength[entry(mesh.neighbour[face], mesh.owner[face])] += planar_area(mesh, face);
  }
  return graph;
}

Aggregation aggregate(const Graph& fine, int rounds) {
  Aggregation result = pair_up(fine);
  for (int round = 1; round < rounds; ++round) {
    Aggregation next = pair_up(result.coarse);
    for (Index& row : result.row_parent) row = next.row_parent[row];
    for (Index& entry : result.entry_parent) entry = next.entry_parent[entry];
    result.coarse = std::move(next.coarse);
  }
  return result;
}

}  // namespace facet::detail
