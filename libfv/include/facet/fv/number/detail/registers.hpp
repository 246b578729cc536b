#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

/// What the compiler's vectors lack, for any width. Where GCC would not find the instruction by itself, an overload
/// names it. <immintrin.h> would add half a second to every file's compilation.
namespace facet::detail {

template <class T, int width>
requires std::is_arithmetic_v<T>
struct Register {
  using Type [[gnu::vector_size(sizeof(T) * width)]] = T;
};

template <int width>
using Reals = typename Register<double, width>::Type;

template <class V>
concept IsRegister = requires(V v) {
  v[0];
  v + v;
};

template <IsRegister V>
inline constexpr int width_of = sizeof(V) / sizeof(double);

template <IsRegister V>
V lesser(V a, V b) {
  return a < b ? a : b;
}

template <IsRegister V>
V greater(V a, V b) {
  return a > b ? a : b;
}

template <IsRegister V>
V root(V a) {
  for (int lane = 0; lane < width_of<V>; ++lane) a[lane] = std::sqrt(a[lane]);
  return a;
}

template <IsRegister V>
bool any_sign(V a) {
  std::int64_t all = 0;
  for (int lane = 0; lane < width_of<V>; ++lane) all |= a[lane];
  return all < 0;
}

/// The lanes of `low`, then those of `high`.
template <IsRegister V>
auto joined(V low, V high) {
  return [&]<int... i>(std::integer_sequence<int, i...>) { return __builtin_shufflevector(low, high, i...); }
  (std::make_integer_sequence<int, 2 * width_of<V>>{});
}

/// The `count` lanes from `first` on.
template <int first, int count, IsRegister V>
Reals<count> part(V a) {
  return [&]<int... i>(std::integer_sequence<int, i...>) { return __builtin_shufflevector(a, a, (first + i)...); }
  (std::make_integer_sequence<int, count>{});
}

template <IsRegister V>
auto upper_half(V a) {
  return part<width_of<V> / 2, width_of<V> / 2>(a);
}

#ifdef __AVX__
inline Reals<4> lesser(Reals<4> a, Reals<4> b) { return __builtin_ia32_minpd256(a, b); }
inline Reals<4> greater(Reals<4> a, Reals<4> b) { return __builtin_ia32_maxpd256(a, b); }
inline Reals<4> root(Reals<4> a) { return __builtin_ia32_sqrtpd256(a); }
inline bool any_sign(Register<std::int64_t, 4>::Type a) {
  return __builtin_ia32_movmskpd256(reinterpret_cast<Reals<4>>(a));
}
inline Reals<4> joined(Reals<2> low, Reals<2> high) {
  return __builtin_ia32_vinsertf128_pd256(__builtin_shufflevector(low, low, 0, 1, -1, -1), high, 1);
}
inline Reals<2> upper_half(Reals<4> a) { return __builtin_ia32_vextractf128_pd256(a, 1); }
#endif

#if defined(__AVX512DQ__) && !defined(__clang__)
inline constexpr unsigned char all_lanes = 0xff;
inline constexpr int present_rounding = 4;
inline Reals<8> lesser(Reals<8> a, Reals<8> b) {
  return __builtin_ia32_minpd512_mask(a, b, a, all_lanes, present_rounding);
}
inline Reals<8> greater(Reals<8> a, Reals<8> b) {
  return __builtin_ia32_maxpd512_mask(a, b, a, all_lanes, present_rounding);
}
inline Reals<8> root(Reals<8> a) { return __builtin_ia32_sqrtpd512_mask(a, a, all_lanes, present_rounding); }
inline bool any_sign(Register<std::int64_t, 8>::Type a) {
  return __builtin_ia32_cvtq2mask512(reinterpret_cast<Register<long long, 8>::Type>(a)) != 0;
}
inline Reals<8> joined(Reals<4> low, Reals<4> high) {
  const Reals<8> widened = __builtin_ia32_pd512_256pd(low);
  return __builtin_ia32_insertf64x4_mask(widened, high, 1, widened, all_lanes);
}
inline Reals<4> upper_half(Reals<8> a) { return __builtin_ia32_extractf64x4_mask(a, 1, Reals<4>{}, all_lanes); }
#endif

template <int width>
Reals<width> load_reals(const double* from) {
  Reals<width> values;
  std::memcpy(&values, from, sizeof values);
  return values;
}

template <IsRegister V>
void store_reals(double* to, V values) {
  std::memcpy(to, &values, sizeof values);
}

/// Swaps the upper blocks of `a` with the lower blocks of `b`, where a block has `size` lanes: one stage of a
/// transposition.
template <int size, IsRegister V>
void swap_blocks(V& a, V& b) {
  constexpr int width = width_of<V>;
  [&]<int... i>(std::integer_sequence<int, i...>) {
    const V lower = __builtin_shufflevector(a, b, ((i & size) != 0 ? width + i - size : i)...);
    b = __builtin_shufflevector(a, b, ((i & size) != 0 ? width + i : i + size)...);
    a = lower;
  }
  (std::make_integer_sequence<int, width>{});
}

}  // namespace facet::detail
