#include "linear/packed_matrix.hpp"

#include <limits>

namespace facet::detail {
namespace {

template <int size>
[[gnu::flatten, gnu::noinline]] void multiply_rows(Block<size>& algebra, const PackedMatrix& matrix, Index rows,
                                                   const float* x, const float* b, float* result) {
  const std::size_t n = algebra.size;
  for (Index row = 0; row < rows; ++row) {
    const auto product = matrix.row_product(algebra, row, x);
    algebra.store(result + n * row, b != nullptr ? algebra.difference(b + n * row, product) : product);
  }
}

}  // namespace

PackedMatrix::PackedMatrix(BlockMatrix& matrix, std::size_t least_bytes)
    : matrix_(matrix),
      offsets_(matrix.pattern().offsets.data()),
      columns_(matrix.pattern().items.data()),
      entries_(matrix.block(0)) {
  with_block(matrix.block_size(), [&]<int n>(const Block<n>&) {
    if (may_be_halves<n> && sizeof(float) * n * n * matrix.pattern().items.size() >= least_bytes)
      rows_.resize(std::size_t{n * n + n} * matrix.row_count() + spare_floats);
  });
}

void PackedMatrix::pack() {
  if (rows_.empty()) return;
  with_block(matrix_.block_size(), [&]<int n>(const Block<n>&) {
    if constexpr (may_be_halves<n>) pack_rows<n>();
  });
}

/// A block is read whole before it is written, and goes no later in the array than it was.
template <int n>
[[gnu::flatten, gnu::noinline]] void PackedMatrix::pack_rows() {
  constexpr std::size_t area = n * n;
  Half* to = reinterpret_cast<Half*>(entries_);
  const auto columns_of = [&](Index slot) {
    return tabulate<n>([&](int k) { return Column<n>::load(entries_ + area * slot + n * k); });
  };
  for (Index row = 0; row < matrix_.row_count(); ++row) {
    Vector<Column<n>, n> sum{};
    auto largest = Column<n>{}.lanes + largest_half * std::numeric_limits<float>::min();
    const Index diagonal = matrix_.diagonal(row), first = offsets_[row], end = offsets_[row + 1];
    for (Index slot = first; slot < end; ++slot) {
      prefetch_ahead(entries_ + area * slot, area);
      const auto block = columns_of(slot);
      sum = sum + block;
      auto size = Column<n>{}.lanes;
#pragma GCC unroll 8
      for (const Column<n>& column : block) size += column.lanes < 0 ? -column.lanes : column.lanes;
      largest = size > largest ? size : largest;
    }
    const Column<n> scales{largest * (2 / largest_half)}, factors{1 / scales.lanes};
    float* const sum_and_scales = &rows_[(area + n) * row];
#pragma GCC unroll 8
    for (int k = 0; k < n; ++k) sum[k].store(sum_and_scales + n * k);
    scales.store(sum_and_scales + area);
    for (Index slot = first; slot < end - 1; ++slot, to += area) {
      const auto block = columns_of(slot + (slot < diagonal ? 0 : 1));
#pragma GCC unroll 8
      for (int k = 0; k < n; ++k) Column<n>{factors.lanes * block[k].lanes}.store(to + n * k);
    }
  }
}

std::span<float> PackedMatrix::spare_room() {
  if (rows_.empty()) return {};
  const std::size_t area = std::size_t(matrix_.block_size()) * matrix_.block_size();
  const std::size_t slots = matrix_.pattern().items.size(), used = area * (slots - matrix_.row_count()) / 2 + 1;
  return std::span(entries_, area * slots).subspan(std::min(used, area * slots));
}

void PackedMatrix::multiply(const float* x, const float* b, float* result) const {
  with_block(matrix_.block_size(),
             [&](auto algebra) { multiply_rows(algebra, *this, matrix_.row_count(), x, b, result); });
}

}  // namespace facet::detail
