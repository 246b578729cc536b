#include "linear/incomplete_lu.hpp"

#include <algorithm>

#include "facet/fv/detail/prefetch.hpp"

namespace facet::detail {
namespace {

using Pattern = IncompleteLu::Pattern;

/// The columns of a row of the factors, in rising order.
void find_columns(const Adjacency& pattern, Index row, bool with_fill, std::vector<Index>& columns) {
  columns.clear();
  for (const Index pivot : pattern[row]) {
    if (pivot < pattern.size()) columns.push_back(pivot);
    if (pivot >= row || !with_fill) continue;
    for (const Index column : pattern[pivot]) {
      if (column > pivot && column < pattern.size()) columns.push_back(column);
    }
  }
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
}

/// Eliminates with U as it is stored, so that the diagonal makes up for its rounding. Returns false as soon as an entry
/// is beyond the range of its type.
template <int size, Stored T>
[[gnu::flatten, gnu::noinline]] bool factor_rows(Block<size>& algebra, const BlockMatrix& matrix,
                                                 const Pattern& pattern, T* lower, T* upper, float* inverse_diagonal) {
  const std::size_t area = algebra.size * algebra.size, padded_area = algebra.size * algebra.stride;
  const Index rows = matrix.row_count();
  std::size_t longest = 0;
  for (Index row = 0; row < rows; ++row)
    longest = std::max(longest, pattern.lower[row].size() + pattern.upper[row].size());
  std::vector<float> work((longest + 2) * padded_area + spare_floats);
  float* const diagonal = work.data() + (-reinterpret_cast<std::uintptr_t>(work.data()) / sizeof(float)) % spare_floats;
  std::vector<int> place(rows);  // Of each column's block, counted from the diagonal, and one more; or zero.
  const auto block_of = [&](Index column) { return diagonal + padded_area * (place[column] - 1); };

  for (Index row = 0; row < rows; ++row) {
    const auto before = pattern.lower[row], after = pattern.upper[row];
    int count = place[row] = 1;
    for (const Index column : before) place[column] = ++count;
    for (const Index column : after) place[column] = ++count;
    for (int k = 1; k < count; ++k) algebra.clear(diagonal + padded_area * k);
    for (Index slot = matrix.pattern().offsets[row]; slot < matrix.pattern().offsets[row + 1]; ++slot) {
      const Index column = matrix.pattern().items[slot];
      prefetch_ahead(matrix.block(0) + area * slot, area);
      if (column < rows) algebra.pad(block_of(column), matrix.block(0) + area * slot);
    }
    for (const Index pivot : before) {
      for (Index slot = pattern.upper.offsets[pivot]; slot < pattern.upper.offsets[pivot + 1]; ++slot) {
        const Index column = pattern.upper.items[slot];
        if (place[column] != 0) algebra.subtract_product(block_of(column), block_of(pivot), upper + area * slot);
      }
    }
    algebra.invert(diagonal);
    prefetch_ahead(inverse_diagonal + area * row, area);
    algebra.unpad(inverse_diagonal + area * row, diagonal);
    T* to = lower + area * pattern.lower.offsets[row];
    for (int k = 1; k < count; ++k, to += area) {
      if (k == std::ssize(before) + 1) to = upper + area * pattern.upper.offsets[row];
      prefetch_ahead(to, area);
      if (!algebra.store_product(to, diagonal, diagonal + padded_area * k)) return false;
    }
    place[row] = 0;
    for (const Index column : before) place[column] = 0;
    for (const Index column : after) place[column] = 0;
  }
  return true;
}

/// (I + L) y = D⁻¹ (b − A x), or D⁻¹ b if there is no matrix.
template <int size, Stored T>
[[gnu::flatten, gnu::noinline]] void sweep_forward(Block<size>& algebra, const PackedMatrix* matrix,
                                                   const Adjacency& pattern, const T* block, const float* inverse,
                                                   const float* b, const float* x, float* y) {
  const std::size_t n = algebra.size, stride = algebra.stride;
  const Index *const offsets = pattern.offsets.data(), *const columns = pattern.items.data();
  for (Index row = 0, rows = pattern.size(); row < rows; ++row, inverse += n * n) {
    const auto defect = algebra.difference(
        b + n * row, matrix != nullptr ? matrix->row_product(algebra, row, x) : algebra.new_sum().total());
    auto sum = algebra.new_sum();
    prefetch_ahead(inverse, n * n);
    sum.subtract(inverse, defect);
    for (Index slot = offsets[row]; slot < offsets[row + 1]; ++slot, block += n * n) {
      prefetch_ahead(block, n * n);
      sum.add(block, y + stride * columns[slot]);
    }
    algebra.store_padded_negative(y + stride * row, sum.total());
  }
}

/// Replaces y by (I + U)⁻¹ y, and adds that to x. Each sum ends with the row that was finished last, so that the rest
/// need not wait for it.
template <int size, Stored T>
[[gnu::flatten, gnu::noinline]] void sweep_back(Block<size>& algebra, const Adjacency& pattern, const T* block,
                                                float* y, float* x) {
  const std::size_t n = algebra.size, stride = algebra.stride;
  const Index *const offsets = pattern.offsets.data(), *const columns = pattern.items.data(), rows = pattern.size();
  block += n * n * offsets[rows];
  for (Index row = rows - 1; row >= 0; --row) {
    auto sum = algebra.new_sum();
    for (Index slot = offsets[row + 1] - 1; slot >= offsets[row]; --slot) {
      prefetch_ahead<-1>(block -= n * n, n * n);
      sum.add(block, y + stride * columns[slot]);
    }
    algebra.store_padded(y + stride * row, algebra.difference(y + stride * row, sum.total()));
  }
  for (Index row = 0; row < rows; ++row) algebra.add_padded(x + n * row, y + stride * row);
}

}  // namespace

IncompleteLu::IncompleteLu(const BlockMatrix& matrix, bool with_fill) : matrix_(matrix) {
  std::vector<Index> columns;
  for (Index row = 0; row < matrix.row_count(); ++row) {
    find_columns(matrix.pattern(), row, with_fill, columns);
    const auto diagonal = std::ranges::lower_bound(columns, row);
    pattern_.lower.append({columns.begin(), diagonal});
    pattern_.upper.append({diagonal + 1, columns.end()});
  }
  pattern_.lower.items.shrink_to_fit();
  pattern_.upper.items.shrink_to_fit();
  with_block(matrix.block_size(), [&](const auto& algebra) {
    const std::size_t rows = matrix.row_count();
    inverse_diagonal_.resize(rows * algebra.size * algebra.size + spare_floats);
    change_.resize(rows * algebra.stride + spare_floats);
  });
}

void IncompleteLu::factor() {
  with_block(matrix_.block_size(), [&]<int size>(Block<size> algebra) {
    const auto factor_in = [&]<Stored T>(T /*type*/) {
      if (!std::holds_alternative<Blocks<T>>(blocks_)) blocks_.emplace<Blocks<T>>();
      auto& [lower, upper] = std::get<Blocks<T>>(blocks_);
      lower.resize(pattern_.lower.items.size() * algebra.size * algebra.size + spare_floats);
      upper.resize(pattern_.upper.items.size() * algebra.size * algebra.size + spare_floats);
      return factor_rows(algebra, matrix_, pattern_, lower.data(), upper.data(), inverse_diagonal_.data());
    };
    if constexpr (may_be_halves<size>) {
      if (factor_in(Half{})) return;
    }
    factor_in(float{});
  });
}

void IncompleteLu::solve(const float* b, float* x) {
  std::fill_n(x, std::size_t(matrix_.row_count()) * matrix_.block_size(), 0.0F);
  apply(nullptr, b, x);
}

void IncompleteLu::smooth(const PackedMatrix& matrix, const float* b, float* x) { apply(&matrix, b, x); }

void IncompleteLu::apply(const PackedMatrix* matrix, const float* b, float* x) {
  with_block(matrix_.block_size(), [&]<int size>(Block<size> algebra) {
    const auto sweep = [&](const auto& blocks) {
      sweep_forward(algebra, matrix, pattern_.lower, blocks.lower.data(), inverse_diagonal_.data(), b, x,
                    change_.data());
      sweep_back(algebra, pattern_.upper, blocks.upper.data(), change_.data(), x);
    };
    if constexpr (may_be_halves<size>) {
      std::visit(sweep, blocks_);
    } else {
      sweep(std::get<Blocks<float>>(blocks_));
    }
  });
}

}  // namespace facet::detail
