#include "stepping/incomplete_lu.hpp"

#include <algorithm>

#include "stepping/block.hpp"

namespace facet::detail {
namespace {

Adjacency factor_pattern(const Adjacency& pattern) {
  Adjacency result;
  std::vector<Index> columns;
  for (Index row = 0; row < pattern.size(); ++row) {
    for (const Index pivot : pattern[row]) {
      if (pivot < pattern.size()) columns.push_back(pivot);
      if (pivot >= row) continue;
      for (const Index column : pattern[pivot]) {
        if (column > pivot && column < pattern.size()) columns.push_back(column);
      }
    }
    append_sorted(result, columns);
  }
  return result;
}

template <int n>
[[gnu::flatten]] void factor_rows(Block<n>, const BlockMatrix& matrix, BlockMatrix& factors) {
  const auto& [offsets, columns] = factors.pattern();
  std::vector<Index> slot_of(factors.row_count(), -1);  // An entry from an earlier row is below this row's slots.
  for (Index row = 0; row < factors.row_count(); ++row) {
    for (Index slot = offsets[row]; slot < offsets[row + 1]; ++slot) {
      slot_of[columns[slot]] = slot;
      std::fill_n(factors.block(slot), n * n, 0.0F);
    }
    for (Index slot = matrix.pattern().offsets[row]; slot < matrix.pattern().offsets[row + 1]; ++slot) {
      const Index column = matrix.pattern().items[slot];
      if (column < factors.row_count())
        std::memcpy(factors.block(slot_of[column]), matrix.block(slot), n * n * sizeof(float));
    }
    for (Index lower = offsets[row]; lower < factors.diagonal(row); ++lower) {
      const Index pivot = columns[lower];
      Block<n>::multiply(factors.block(lower), factors.block(factors.diagonal(pivot)));
      for (Index upper = factors.diagonal(pivot) + 1; upper < offsets[pivot + 1]; ++upper) {
        const Index target = slot_of[columns[upper]];
        if (target >= offsets[row])
          Block<n>::subtract_product(factors.block(target), factors.block(lower), factors.block(upper));
      }
    }
    Block<n>::invert(factors.block(factors.diagonal(row)));
  }
}

template <int n>
[[gnu::flatten]] void substitute(Block<n>, const BlockMatrix& factors, float* x) {
  using B = Block<n>;
  const Index* const offsets = factors.pattern().offsets.data();
  const Index* const columns = factors.pattern().items.data();
  const float* const blocks = factors.block(0);
  const auto block = [&](Index slot) { return blocks + std::size_t{n * n} * slot; };
  const auto row_of = [&](Index row) { return x + std::size_t{n} * row; };
  // Each sum ends with the row that was finished last, so that the rest need not wait for it.
  for (Index row = 0; row < factors.row_count(); ++row) {
    auto sum = B::load(row_of(row));
    for (Index slot = offsets[row]; slot < factors.diagonal(row); ++slot)
      sum = sum - B::times(block(slot), row_of(columns[slot]));
    B::store(row_of(row), sum);
  }
  for (Index row = factors.row_count() - 1; row >= 0; --row) {
    typename B::Value sum{};
    for (int k = 0; k < n; ++k) sum.lanes[k] = row_of(row)[k];  // A whole register would overlap the last store.
    const Index diagonal = factors.diagonal(row);
    for (Index slot = offsets[row + 1] - 1; slot > diagonal; --slot)
      sum = sum - B::times(block(slot), row_of(columns[slot]));
    B::store(row_of(row), B::times(block(diagonal), sum));
  }
}

template <int n>
[[gnu::flatten]] void multiply_rows(Block<n>, const BlockMatrix& matrix, const float* x, const float* b,
                                    float* result) {
  using B = Block<n>;
  const Index* const offsets = matrix.pattern().offsets.data();
  const Index* const columns = matrix.pattern().items.data();
  const float* const blocks = matrix.block(0);
  for (Index row = 0; row < matrix.row_count(); ++row) {
    typename B::Value sum{};
    for (Index slot = offsets[row]; slot < offsets[row + 1]; ++slot) {
      sum = sum + B::times(blocks + std::size_t{n * n} * slot, x + std::size_t{n} * columns[slot]);
    }
    B::store(result + std::size_t{n} * row, b != nullptr ? B::load(b + std::size_t{n} * row) - sum : sum);
  }
}

}  // namespace

IncompleteLu::IncompleteLu(const BlockMatrix& matrix)
    : factors_(factor_pattern(matrix.pattern()), matrix.block_size()) {}

void IncompleteLu::factor(const BlockMatrix& matrix) {
  with_block(matrix.block_size(), [&](auto block) { factor_rows(block, matrix, factors_); });
}

void IncompleteLu::solve(float* x) const {
  with_block(factors_.block_size(), [&](auto block) { substitute(block, factors_, x); });
}

void multiply(const BlockMatrix& matrix, const float* x, const float* b, float* result) {
  with_block(matrix.block_size(), [&](auto block) { multiply_rows(block, matrix, x, b, result); });
}

}  // namespace facet::detail
