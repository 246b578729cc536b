#include "hyperbolic/congruence.hpp"

#include <bit>

namespace facet::detail {
namespace {

constexpr int bits_of_table = 14;

/// As a share of a vector's length. It is the round-off of the coordinates in a mesh some thousands of cells across.
constexpr double congruence_tolerance = 1e-12;

/// The leading digits of a sum with unrelated factors, which round-off in the row hardly ever changes.
std::uint64_t key_of(std::span<const Pack> row) {
  constexpr int dropped_bits = 26;
  constexpr double decay = 0.98731, lane_decay = 0.73093;
  Pack sum = 0.0;
  for (const Pack& entry : row) sum = decay * sum + (entry + 0.25 * abs(entry));
  double total = 0;
  for (int lane = 0; lane < pack_width; ++lane) total = lane_decay * total + sum[lane];
  return std::bit_cast<std::uint64_t>(total) >> dropped_bits;
}

}  // namespace

CongruentRows::CongruentRows(std::vector<Pack>& store, int dimension, int scalars)
    : store_(store), dimension_(dimension), scalars_(scalars), known_(1 << bits_of_table) {}

CongruentRows::Known& CongruentRows::entry_for(std::uint64_t key) {
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;  // Fibonacci hashing.
  return known_[key * golden_ratio >> (64 - bits_of_table)];
}

bool CongruentRows::agrees(const Known& known, std::span<const Pack> row) const {
  if (known.place < 0 || known.size != std::ssize(row)) return false;
  const Pack* const stored = store_.data() + known.place;
  Mask differs{};
  const auto compare = [&](std::size_t first, int count, std::size_t stride = 1) {
    Pack size = 0.0, distance = 0.0;
    for (std::size_t i = first; i < first + count * stride; i += stride) {
      size += abs(row[i]);
      distance += abs(row[i] - stored[i]);
    }
    differs = differs || !(distance <= congruence_tolerance * size);
  };
  // Along each axis too: in a thin triangle every vector is long, and its length hides the cell's thickness.
  const std::size_t width = dimension_ + scalars_;
  for (int axis = 0; axis < dimension_; ++axis) compare(axis, static_cast<int>(row.size() / width), width);
  for (std::size_t item = 0; item < row.size(); item += width) {
    compare(item, dimension_);
    for (int i = 0; i < scalars_; ++i) compare(item + dimension_ + i, 1);
  }
  return !any(differs);
}

Index CongruentRows::add(std::span<const Pack> row) {
  const std::uint64_t key = key_of(row);
  Known& known = entry_for(key);
  if (known.key == key && agrees(known, row)) return known.place;
  known = {key, static_cast<Index>(store_.size()), static_cast<Index>(row.size())};
  store_.insert(store_.end(), row.begin(), row.end());
  return known.place;
}

Index CongruentRows::add_if_repeated(std::span<const Pack> row) {
  const std::uint64_t key = key_of(row);
  Known& known = entry_for(key);
  if (known.key != key) return (known = {key}).place;
  if (known.place < 0) return add(row);
  return agrees(known, row) ? known.place : -1;
}

}  // namespace facet::detail
