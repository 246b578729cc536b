#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "facet/mesh/adjacency.hpp"

namespace facet {

/// Disjoint sets, each known by its lowest member.
class UnionFind {
 public:
  explicit UnionFind(std::ptrdiff_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

  Index root(Index item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }

  void join(Index a, Index b) {
    if (parent_[a] == parent_[b]) return;
    const Index root_a = root(a), root_b = root(b);
    parent_[std::max(root_a, root_b)] = std::min(root_a, root_b);
  }

 private:
  std::vector<Index> parent_;
};

}  // namespace facet
