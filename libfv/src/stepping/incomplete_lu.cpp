#include "stepping/incomplete_lu.hpp"

#include <algorithm>

#include "facet/fv/detail/prefetch.hpp"
#include "stepping/block.hpp"

namespace facet::detail {
namespace {

using Triangle = IncompleteLu::Triangle;

/// The columns of a row of the factors, in rising order.
void find_columns(const Adjacency& pattern, Index row, std::vector<Index>& columns) {
  columns.clear();
  for (const Index pivot : pattern[row]) {
    if (pivot < pattern.size()) columns.push_back(pivot);
    if (pivot >= row) continue;
    for (const Index column : pattern[pivot]) {
      if (column > pivot && column < pattern.size()) columns.push_back(column);
    }
  }
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
}

template <int n>
[[gnu::flatten]] void factor_rows(Block<n>, const BlockMatrix& matrix, Triangle& lower, Triangle& upper) {
  using B = Block<n>;
  const auto block = [](Triangle& triangle, Index slot) { return &triangle.blocks[std::size_t{n * n} * slot]; };
  std::vector<float*> in_row(matrix.row_count());  // The block of each column, or null.
  const auto enter = [&](Triangle& triangle, Index row) {
    for (Index slot = triangle.pattern.offsets[row]; slot < triangle.pattern.offsets[row + 1]; ++slot) {
      prefetch_ahead(block(triangle, slot), n * n);
      B::clear(in_row[triangle.pattern.items[slot]] = block(triangle, slot));
    }
  };
  for (Index row = 0; row < matrix.row_count(); ++row) {
    enter(lower, row);
    enter(upper, row);
    for (Index slot = matrix.pattern().offsets[row]; slot < matrix.pattern().offsets[row + 1]; ++slot) {
      const Index column = matrix.pattern().items[slot];
      prefetch_ahead(matrix.block(slot), n * n);
      if (column < matrix.row_count()) std::memcpy(in_row[column], matrix.block(slot), n * n * sizeof(float));
    }
    for (const Index pivot : lower.pattern[row]) {
      const Index diagonal = upper.pattern.offsets[pivot];
      const typename B::Columns factor = B::product(B::columns(in_row[pivot]), block(upper, diagonal));
      for (Index slot = diagonal + 1; slot < upper.pattern.offsets[pivot + 1]; ++slot) {
        float* const target = in_row[upper.pattern.items[slot]];
        if (target != nullptr) B::subtract(target, B::product(factor, block(upper, slot)));
      }
      B::store(in_row[pivot], factor);
    }
    B::invert(in_row[row]);
    for (const Index column : lower.pattern[row]) in_row[column] = nullptr;
    for (const Index column : upper.pattern[row]) in_row[column] = nullptr;
  }
}

/// Each sum ends with the row that was finished last, so that the rest need not wait for it.
template <int n>
[[gnu::flatten]] void substitute(Block<n>, const Triangle& lower, const Triangle& upper, float* x) {
  using B = Block<n>;
  const auto row_of = [&](Index row) { return x + std::size_t{n} * row; };
  const Index rows = lower.pattern.size();
  const Index *offsets = lower.pattern.offsets.data(), *columns = lower.pattern.items.data();
  const float* block = lower.blocks.data();
  for (Index row = 0; row < rows; ++row) {
    auto sum = B::load(row_of(row));
    for (Index slot = offsets[row]; slot < offsets[row + 1]; ++slot, block += n * n) {
      prefetch_ahead(block, n * n);
      sum = sum - B::times(block, row_of(columns[slot]));
    }
    B::store(row_of(row), sum);
  }
  offsets = upper.pattern.offsets.data();
  columns = upper.pattern.items.data();
  block = upper.blocks.data() + std::size_t{n * n} * offsets[rows];
  for (Index row = rows - 1; row >= 0; --row) {
    auto sum = B::load_exactly(row_of(row));
    for (Index slot = offsets[row + 1] - 1; slot > offsets[row]; --slot) {
      prefetch_ahead<-1>(block -= n * n, n * n);
      sum = sum - B::times(block, row_of(columns[slot]));
    }
    prefetch_ahead<-1>(block -= n * n, n * n);
    B::store(row_of(row), B::times(block, sum));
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
      prefetch_ahead(blocks + std::size_t{n * n} * slot, n * n);
      sum = sum + B::times(blocks + std::size_t{n * n} * slot, x + std::size_t{n} * columns[slot]);
    }
    B::store(result + std::size_t{n} * row, b != nullptr ? B::load(b + std::size_t{n} * row) - sum : sum);
  }
}

}  // namespace

IncompleteLu::IncompleteLu(const BlockMatrix& matrix) : block_size_(matrix.block_size()) {
  std::vector<Index> columns;
  for (Index row = 0; row < matrix.row_count(); ++row) {
    find_columns(matrix.pattern(), row, columns);
    const auto diagonal = std::ranges::lower_bound(columns, row);
    lower_.pattern.append({columns.begin(), diagonal});
    upper_.pattern.append({diagonal, columns.end()});
  }
  for (Triangle* triangle : {&lower_, &upper_}) {
    triangle->blocks.resize(triangle->pattern.items.size() * block_size_ * block_size_ + spare_floats);
  }
}

void IncompleteLu::factor(const BlockMatrix& matrix) {
  with_block(block_size_, [&](auto block) { factor_rows(block, matrix, lower_, upper_); });
}

void IncompleteLu::solve(float* x) const {
  with_block(block_size_, [&](auto block) { substitute(block, lower_, upper_, x); });
}

void multiply(const BlockMatrix& matrix, const float* x, const float* b, float* result) {
  with_block(matrix.block_size(), [&](auto block) { multiply_rows(block, matrix, x, b, result); });
}

}  // namespace facet::detail
