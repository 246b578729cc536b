#pragma once

#include "facet/fv/detail/prefetch.hpp"
#include "facet/fv/linear/detail/block_matrix.hpp"
#include "linear/block.hpp"

namespace facet::detail {

/// What is kept of a matrix, once it has been factored, to multiply by:
///
///     (A x)_i = R_i x_i + S_i Σ_j B_ij (x_j − x_i).
///
/// The blocks B are halves, and S has a scale for each equation. The row sum R has single precision, so that a smooth
/// x, whose terms nearly cancel, loses no more digits than a rough one.
class PackedMatrix {
 public:
  /// A matrix that stays in the cache gains nothing.
  static constexpr std::size_t usual_least_bytes = std::size_t{16} << 20;

  /// The matrix must outlive this. One of fewer bytes, or whose blocks cannot be halves, is used as it is.
  explicit PackedMatrix(BlockMatrix& matrix, std::size_t least_bytes = usual_least_bytes);

  /// Overwrites the matrix, which must be assembled anew before any other use.
  void pack();

  /// The part of the matrix's memory that is free from `pack` until then.
  std::span<float> spare_room();

  /// result = b − A x, or A x if there is no b.
  void multiply(const float* x, const float* b, float* result) const;

  template <int size>
  auto row_product(Block<size>& algebra, Index row, const float* x) const {
    if constexpr (may_be_halves<size>) {
      if (!rows_.empty()) return packed_product<size>(row, x);
    }
    const std::size_t n = algebra.size;
    auto sum = algebra.new_sum();
    for (Index slot = offsets_[row]; slot < offsets_[row + 1]; ++slot) {
      prefetch_ahead(entries_ + n * n * slot, n * n);
      sum.add(entries_ + n * n * slot, x + n * columns_[slot]);
    }
    return sum.total();
  }

 private:
  template <int size>
  Column<size> packed_product(Index row, const float* x) const {
    constexpr std::size_t n = size;
    const Index first = offsets_[row], last = offsets_[row + 1] - 1, diagonal = matrix_.diagonal(row);
    const auto own = Column<size>::load(x + n * row);
    const Half* block = reinterpret_cast<const Half*>(entries_) + n * n * (first - row);
    BlockSum<size> of_others, of_own;
    for (Index slot = first; slot < last; ++slot, block += n * n) {
      prefetch_ahead(block, n * n);
      of_others.add(block, Column<size>::load(x + n * columns_[slot + (slot < diagonal ? 0 : 1)]) - own);
    }
    const float* const sum_and_scales = &rows_[(n * n + n) * row];
    prefetch_ahead(sum_and_scales, n * n + n);
    of_own.add(sum_and_scales, own);
    return {of_own.total().lanes + Column<size>::load(sum_and_scales + n * n).lanes * of_others.total().lanes};
  }

  template <int n>
  void pack_rows();

  const BlockMatrix& matrix_;
  const Index *offsets_, *columns_;
  float* entries_;
  std::vector<float> rows_;  ///< R, then S, for each row. Empty unless the blocks are halves.
};

}  // namespace facet::detail
