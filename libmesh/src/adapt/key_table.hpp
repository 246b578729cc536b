#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "builder/piece.hpp"
#include "hash.hpp"

namespace facet::forest {

using builder::none;

/// Knows a vertex, an edge or a face on any rank: a hash of 63 bits. A root's vertex takes it from its id, and all else
/// from the sum of its corners' keys. So an edge or a face has the key of the vertex that splitting puts in its middle.
using Key = GlobalIndex;

constexpr Key key_from(std::uint64_t number) { return static_cast<Key>(scrambled(number) >> 1); }

/// A map from keys to indices, by linear probing.
class KeyTable {
 public:
  bool empty() const { return count_ == 0; }

  /// Keeps its memory.
  void clear() {
    std::ranges::fill(slots_, Slot{});
    count_ = 0;
  }

  void prefetch(Key key) const { __builtin_prefetch(&slots_[key & (slots_.size() - 1)]); }

  /// Perhaps `none`.
  Index find(Key key) const { return slots_[place_of(key)].value; }

  /// The index that the key has: `value`, unless it had one before.
  Index insert(Key key, Index value) {
    if (2 * count_ >= slots_.size()) grow();
    Slot& slot = slots_[place_of(key)];
    if (slot.value != none) return slot.value;
    ++count_;
    slot = {key, value};
    return value;
  }

 private:
  struct Slot {
    Key key = 0;
    Index value = none;
  };

  std::size_t place_of(Key key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t place = key & mask;
    while (slots_[place].value != none && slots_[place].key != key) place = (place + 1) & mask;
    return place;
  }

  void grow() {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.value != none) slots_[place_of(slot.key)] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);
  std::size_t count_ = 0;
};

}  // namespace facet::forest
