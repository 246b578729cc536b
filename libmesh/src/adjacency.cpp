#include "facet/mesh/adjacency.hpp"

#include <numeric>

namespace facet {

Adjacency inverted(const Adjacency& rows, Index item_count) {
  Adjacency result{std::vector<Index>(item_count + 1), std::vector<Index>(rows.items.size())};
  for (const Index item : rows.items) ++result.offsets[item + 1];
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  std::vector<Index> next = result.offsets;
  for (Index row = 0; row < rows.size(); ++row) {
    for (const Index item : rows[row]) result.items[next[item]++] = row;
  }
  return result;
}

}  // namespace facet
