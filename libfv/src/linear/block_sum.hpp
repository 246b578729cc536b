#pragma once

#include <algorithm>
#include <utility>

#include "facet/mesh/vector.hpp"
#include "linear/half.hpp"

/// A sum of products of n × n blocks, which are stored by columns, with columns of n floats.
namespace facet::detail {

/// A column in a register. Its lanes past n hold junk.
template <int n>
using Column = Floats<n <= 4 ? 4 : (n <= 8 ? 8 : 16)>;

/// Takes a block a column at a time, in two sums that do not wait for each other.
template <int n>
class ColumnSum {
 public:
  template <Stored T>
  void add(const T* block, const float* x) {
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k) strands_[k % 2] = strands_[k % 2] + Column<n>::load(block + n * k) * x[k];
  }

  template <Stored T>
  void add(const T* block, const Column<n>& x) {
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k) strands_[k % 2] = strands_[k % 2] + Column<n>::load(block + n * k) * x.lanes[k];
  }

  void subtract(const float* block, const Column<n>& x) {
#pragma GCC unroll 16
    for (int k = 0; k < n; ++k) strands_[k % 2] = strands_[k % 2] - Column<n>::load(block + n * k) * x.lanes[k];
  }

  Column<n> total() const { return strands_[0] + strands_[1]; }

 private:
  Vector<Column<n>, 2> strands_{};
};

#ifdef __AVX512F__

/// Takes a block 16 entries at a time, wherever its columns end, and adds the columns up only once.
template <int n>
class FlatSum {
 public:
  template <Stored T>
  void add(const T* block, const float* x) {
    add(block, Column<n>::load(x));
  }

  template <Stored T>
  void add(const T* block, const Column<n>& x) {
    for_parts([&]<int part>() { parts_[part].lanes += Wide::load(block + width * part).lanes * spread<part>(x); });
  }

  void subtract(const float* block, const Column<n>& x) {
    for_parts([&]<int part>() { parts_[part].lanes -= Wide::load(block + width * part).lanes * spread<part>(x); });
  }

  Column<n> total() const { return sum_of_columns<0, n>(); }

 private:
  static constexpr int width = 16, part_count = (n * n + width - 1) / width;
  using Wide = Floats<width>;

  template <std::copy_constructible Visit>
  static void for_parts(const Visit& visit) {
    [&]<int... part>(std::integer_sequence<int, part...>) { (visit.template operator()<part>(), ...); }
    (std::make_integer_sequence<int, part_count>{});
  }

  // NOLINTBEGIN(portability-simd-intrinsics): GCC 12 would widen a vector by way of memory.
  static __m512 widened(__m128 x) { return _mm512_castps128_ps512(x); }
  static __m512 widened(__m256 x) { return _mm512_castps256_ps512(x); }
  static __m512 widened(__m512 x) { return x; }
  // NOLINTEND(portability-simd-intrinsics)

  /// For each entry in a part of a block, the entry of `x` that multiplies it.
  template <int part>
  static typename Wide::Native spread(const Column<n>& x) {
    const __m512 wide = widened(x.lanes);
    return [&]<int... lane>(std::integer_sequence<int, lane...>) {
      return __builtin_shufflevector(wide, wide, std::min((width * part + lane) / n, n - 1)...);
    }
    (std::make_integer_sequence<int, width>{});
  }

  template <int first, int end>
  Column<n> sum_of_columns() const {
    if constexpr (end - first > 1) {
      return sum_of_columns<first, (first + end) / 2>() + sum_of_columns<(first + end) / 2, end>();
    } else {
      constexpr int part = n * first / width, next = (n * first + n - 1) / width, start = n * first % width;
      return [&]<int... lane>(std::integer_sequence<int, lane...>) {
        return Column<n>{
            __builtin_shufflevector(parts_[part].lanes, parts_[next].lanes, (start + std::min(lane, n - 1))...)};
      }
      (std::make_integer_sequence<int, sizeof(Column<n>) / sizeof(float)>{});
    }
  }

  Vector<Wide, part_count> parts_{};
};

template <int n>
using BlockSum = std::conditional_t<(n >= 3), FlatSum<n>, ColumnSum<n>>;

#else

template <int n>
using BlockSum = ColumnSum<n>;

#endif

}  // namespace facet::detail
