#include "adapt/leaves.hpp"

#include <algorithm>

namespace facet::forest {
namespace {

/// Places in `nodes`: root after root as they are swept, and depth first in each.
std::vector<Index> swept_order(const Trees& trees, std::span<const Index> nodes) {
  const auto count = static_cast<Index>(nodes.size());
  std::vector<std::pair<Index, Index>> run_of_root(trees.roots().size());
  for (Index leaf = 0; leaf < count; ++leaf) {
    auto& [first, end] = run_of_root[trees.nodes[nodes[leaf]].name.root];
    if (end == 0) first = leaf;
    end = leaf + 1;
  }
  std::vector<Index> order;
  order.reserve(count);
  for (const Index root : trees.roots().sweep) {
    for (Index leaf = run_of_root[root].first; leaf < run_of_root[root].second; ++leaf) order.push_back(leaf);
  }
  return order;
}

}  // namespace

Leaves::Leaves(const Trees& trees, std::span<const Index> nodes, GlobalIndex first_id, std::span<const Finer> finer)
    : first_id(first_id),
      cells(nodes.size()),
      node(nodes.size()),
      level(nodes.size()),
      finest(trees.keys.size()),
      touches_finer(nodes.size()) {
  for (const Index leaf : nodes) {
    const Trees::Node& own = trees.nodes[leaf];
    const std::uint8_t depth = own.name.level;
    if (depth == 0) continue;
    std::uint8_t* const at = finest.data();
    for_each_corner(own.shape, trees.row(own), [=](Index corner) { at[corner] = std::max(at[corner], depth); });
  }
  for (const Finer& news : finer) {
    split_elsewhere.insert(news.key, 0);
    if (const Index vertex = trees.vertex_with(news.key); vertex != none)
      finest[vertex] = std::max(finest[vertex], news.level);
  }

  const std::uint8_t deepest = finest.empty() ? 0 : std::ranges::max(finest);
  const auto is_by_finer = [&](const Trees::Node& own) {
    std::uint8_t highest = 0;
    if (own.name.level == deepest) return false;
    for_each_corner(own.shape, trees.row(own), [&](Index corner) { highest = std::max(highest, finest[corner]); });
    return highest > own.name.level;
  };

  // A solver takes cells in packs, each as slowly as its cell with most faces, and shares the geometry of packs that
  // are congruent. So in each stretch of the sweep, the cells on which vertices may hang come last.
  constexpr Index stretch = 512;
  const std::vector<Index> order = swept_order(trees, nodes);
  std::vector<Index> put_off;
  Index cell = 0;
  const auto add = [&](Index leaf) {
    cells[leaf] = cell;
    node[cell] = nodes[leaf];
    level[cell++] = trees.nodes[nodes[leaf]].name.level;
  };
  while (cell < size()) {
    for (const Index leaf : std::span(order).subspan(cell, std::min(stretch, size() - cell))) {
      is_by_finer(trees.nodes[nodes[leaf]]) ? put_off.push_back(leaf) : add(leaf);
    }
    for (const Index leaf : put_off) {
      touches_finer[cell] = 1;
      add(leaf);
    }
    put_off.clear();
  }
}

}  // namespace facet::forest
