#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace facet {

/// Numbers a cell, face or vertex on this rank.
using Index = std::int32_t;
/// Numbers a cell, face or vertex in the whole mesh.
using GlobalIndex = std::int64_t;

/// A list of lists in two arrays: row i is `items[offsets[i]]` up to `items[offsets[i + 1]]`.
struct Adjacency {
  std::vector<Index> offsets{0};
  std::vector<Index> items;

  Index size() const { return static_cast<Index>(offsets.size()) - 1; }

  std::span<const Index> operator[](Index row) const {
    return {items.data() + offsets[row], items.data() + offsets[row + 1]};
  }

  void append(std::span<const Index> row) {
    items.insert(items.end(), row.begin(), row.end());
    offsets.push_back(static_cast<Index>(items.size()));
  }
};

/// For each of `item_count` items, the rows that hold it, in rising order.
Adjacency inverted(const Adjacency& rows, Index item_count);

}  // namespace facet
