#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "linear/block_sum.hpp"

namespace facet::detail {

/// Blocks up to this size have code of their own, which keeps columns in registers.
inline constexpr int largest_unrolled_block = 9;

/// Smaller blocks are mostly index, and larger ones are too rare to be worth the time to compile.
template <int size>
inline constexpr bool may_be_halves = size >= 3 && size <= 7 && has_halves;

/// Columns are read and written a whole register at a time, so arrays of blocks and rows have this many entries to
/// spare.
inline constexpr int spare_floats = 16;

/// Arithmetic on n × n blocks that are stored by columns.
///
/// What is read soon after it is written is kept padded, with `stride` floats for each column: a load that overlaps
/// several recent stores has to wait for them all.
template <int n>
struct Block {
  static constexpr int size = n, stride = sizeof(Column<n>) / sizeof(float);
  using Value = Column<n>;

  static BlockSum<n> new_sum() { return {}; }
  static Value difference(const float* a, const Value& b) { return Value::load(a) - b; }
  static void store(float* to, const Value& column) { std::memcpy(to, &column, n * sizeof(float)); }
  static void store_padded(float* to, const Value& column) { column.store(to); }
  static void store_padded_negative(float* to, const Value& column) { Value{-column.lanes}.store(to); }
  static void add_padded(float* to, const float* column) { store(to, Value::load(to) + Value::load(column)); }

  static void clear(float* padded) {
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k) Value{}.store(padded + stride * k);
  }

  static void pad(float* padded, const float* block) {
    Value indices;
#pragma GCC unroll 16
    for (int i = 0; i < stride; ++i) indices.lanes[i] = static_cast<float>(i);
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k)
      Value{indices.lanes < float{n} ? Value::load(block + n * k).lanes : Value{}.lanes}.store(padded + stride * k);
  }

  /// This and `store_product` also write over the start of the next block.
  static void unpad(float* block, const float* padded) {
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k) Value::load(padded + stride * k).store(block + n * k);
  }

  /// block = a b, of padded factors. Returns whether it is within the range of its type.
  template <Stored T>
  static bool store_product(T* block, const float* a, const float* b) {
    const Columns left = columns(a);
    Value squares{};
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k) {
      const Value column = times(left, b + stride * k);
      column.store(block + n * k);
      squares.lanes += column.lanes * column.lanes;
    }
    bool fits = true;
    if constexpr (std::same_as<T, Half>) {
#pragma GCC unroll 16
      for (int i = 0; i < n; ++i) fits &= squares.lanes[i] < largest_half * largest_half;
    }
    return fits;
  }

  /// target −= a b, where only `b` is not padded.
  static void subtract_product(float* target, const float* a, const float* b) {
    const Columns left = columns(a);
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k) (Value::load(target + stride * k) - times(left, b + n * k)).store(target + stride * k);
  }

  template <std::same_as<Half> T>
  static void subtract_product(float* target, const float* a, const T* b) {
    constexpr int step = 8;
    alignas(32) float wide[n * n + step];
#pragma GCC unroll 16
    for (int i = 0; i < n * n; i += step) Floats<step>::load(b + i).store(wide + i);
    const float* in_memory = wide;
    asm("" : "+r"(in_memory) : "m"(wide));  // A load spreads an entry over the lanes for less than a shuffle does.
    subtract_product(target, a, in_memory);
  }

  /// Gauss-Jordan elimination by columns, of a padded block. A pivot gives way only to a far larger one, so that the
  /// processor can foresee the branch.
  static void invert(float* padded) {
    constexpr float far_larger = 4;
    Columns a = columns(padded), inverse = tabulate<n>([](int k) {
                                   Value unit{};
                                   unit.lanes[k] = 1;
                                   return unit;
                                 });
#pragma GCC unroll 16
    for (int i = 0; i < n; ++i) {
#pragma GCC unroll 16
      for (int k = i + 1; k < n; ++k) {
        if (std::abs(a[k].lanes[i]) > far_larger * std::abs(a[i].lanes[i])) {
          std::swap(a[i], a[k]);
          std::swap(inverse[i], inverse[k]);
        }
      }
      const float scale = 1 / a[i].lanes[i];
      a[i] = a[i] * scale;
      inverse[i] = inverse[i] * scale;
#pragma GCC unroll 16
      for (int k = 0; k < n; ++k) {
        if (k == i) continue;
        const float factor = a[k].lanes[i];
        a[k] = a[k] - a[i] * factor;
        inverse[k] = inverse[k] - inverse[i] * factor;
      }
    }
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k) inverse[k].store(padded + stride * k);
  }

 private:
  using Columns = Vector<Value, n>;

  static Columns columns(const float* padded) {
    return tabulate<n>([&](int k) { return Value::load(padded + stride * k); });
  }

  static Value times(const Columns& a, const float* x) {
    Value sum = a[0] * x[0];
#pragma GCC unroll 16
    for (int k = 1; k < n; ++k) sum = sum + a[k] * x[k];
    return sum;
  }
};

/// The same for a size that is known only at run time, with no padding. It holds one sum and one difference, so each
/// that it returns replaces the last.
template <>
struct Block<0> {
  struct Sum {
    void add(const float* block, const float* x) const { algebra.accumulate(column, 1, block, x); }
    void subtract(const float* block, const float* x) const { algebra.accumulate(column, -1, block, x); }
    const float* total() const { return column; }

    const Block& algebra;
    float* column;
  };

  explicit Block(int size)
      : size(size), stride(size), sum_(size), difference_(size), block_(std::size_t(size) * size) {}

  Sum new_sum() {
    std::ranges::fill(sum_, 0.0F);
    return {*this, sum_.data()};
  }

  const float* difference(const float* a, const float* b) {
    for (int i = 0; i < size; ++i) difference_[i] = a[i] - b[i];
    return difference_.data();
  }

  void store(float* to, const float* column) const { std::copy_n(column, size, to); }
  void store_padded(float* to, const float* column) const { store(to, column); }

  void store_padded_negative(float* to, const float* column) const {
    for (int i = 0; i < size; ++i) to[i] = -column[i];
  }

  void add_padded(float* to, const float* column) const {
    for (int i = 0; i < size; ++i) to[i] += column[i];
  }

  void clear(float* block) const { std::fill_n(block, block_.size(), 0.0F); }
  void pad(float* to, const float* block) const { std::copy_n(block, block_.size(), to); }
  void unpad(float* to, const float* block) const { pad(to, block); }

  bool store_product(float* block, const float* a, const float* b) const {
    clear(block);
    for (int j = 0; j < size; ++j) accumulate(column(block, j), 1, a, column(b, j));
    return true;
  }

  void subtract_product(float* target, const float* a, const float* b) const {
    for (int j = 0; j < size; ++j) accumulate(column(target, j), -1, a, column(b, j));
  }

  void invert(float* block);

  const int size, stride;

 private:
  template <std::floating_point T>
  T* column(T* block, int j) const {
    return block + std::ptrdiff_t{size} * j;
  }

  void accumulate(float* sum, float sign, const float* block, const float* x) const;

  std::vector<float> sum_, difference_, block_;
};

/// Calls `work` with `Block<size>`, or with `Block<0>` if the size is larger than any that is unrolled.
template <int n = 1, std::invocable<Block<1>> Work>
void with_block(int size, const Work& work) {
  if (size == n) return work(Block<n>{});
  if constexpr (n < largest_unrolled_block) {
    with_block<n + 1>(size, work);
  } else {
    work(Block<0>(size));
  }
}

}  // namespace facet::detail
