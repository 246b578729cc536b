#pragma once

#include <span>
#include <vector>

#include "facet/fv/number/lanes.hpp"

namespace facet::detail {

/// Stores rows of geometry, so that those which agree to round-off are stored once. It remembers a fixed number of
/// rows, and a later one may take the place of an earlier: that costs some sharing, and never a wrong answer.
class CongruentRows {
 public:
  /// A row is a list of items. Each is a vector of `dimension` packs, and then `scalars` more packs.
  CongruentRows(std::vector<Pack>& store, int dimension, int scalars = 0);

  /// The place in the store of this row, or of an earlier one that agrees with it.
  Index add(std::span<const Pack> row);

  /// The same, but a row that is met for the first time is not stored, and has a negative place.
  Index add_if_repeated(std::span<const Pack> row);

 private:
  struct Known {
    std::uint64_t key = 0;
    Index place = -1, size = 0;
  };

  Known& entry_for(std::uint64_t key);
  bool agrees(const Known& known, std::span<const Pack> row) const;

  std::vector<Pack>& store_;
  int dimension_, scalars_;
  std::vector<Known> known_;
};

}  // namespace facet::detail
