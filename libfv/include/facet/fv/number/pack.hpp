#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>

#include "facet/fv/number/detail/registers.hpp"

namespace facet {

#if defined(__AVX512DQ__)
inline constexpr int pack_width = 8;
#elif defined(__AVX__)
inline constexpr int pack_width = 4;
#else
inline constexpr int pack_width = 2;
#endif

/// The outcome of comparing two packs, lane by lane.
template <int width>
struct MaskOf {
  using Native = typename detail::Register<std::int64_t, width>::Type;
  Native lanes;

  friend MaskOf operator&&(MaskOf a, MaskOf b) { return {a.lanes & b.lanes}; }
  friend MaskOf operator||(MaskOf a, MaskOf b) { return {a.lanes | b.lanes}; }
  friend MaskOf operator!(MaskOf a) { return {~a.lanes}; }
  bool operator[](int lane) const { return lanes[lane] != 0; }
};

/// One real for each lane of a SIMD register. It is built on the compiler's own vectors, which compile several times
/// faster than a library of templates; xsimd supplies the transcendental functions.
template <int width>
struct PackOf {
  using Native = typename detail::Register<double, width>::Type;
  Native lanes;

  PackOf() = default;
  PackOf(double value) : lanes(value - Native{}) {}
  explicit PackOf(Native values) : lanes(values) {}
  double operator[](int lane) const { return lanes[lane]; }

  friend PackOf operator+(PackOf a, PackOf b) { return PackOf(a.lanes + b.lanes); }
  friend PackOf operator-(PackOf a, PackOf b) { return PackOf(a.lanes - b.lanes); }
  friend PackOf operator*(PackOf a, PackOf b) { return PackOf(a.lanes * b.lanes); }
  friend PackOf operator/(PackOf a, PackOf b) { return PackOf(a.lanes / b.lanes); }
  friend PackOf operator-(PackOf a) { return PackOf(-a.lanes); }
  friend PackOf& operator+=(PackOf& a, PackOf b) { return a = a + b; }
  friend PackOf& operator-=(PackOf& a, PackOf b) { return a = a - b; }

  friend MaskOf<width> operator<(PackOf a, PackOf b) { return {a.lanes < b.lanes}; }
  friend MaskOf<width> operator<=(PackOf a, PackOf b) { return {a.lanes <= b.lanes}; }
  friend MaskOf<width> operator>(PackOf a, PackOf b) { return b < a; }
  friend MaskOf<width> operator>=(PackOf a, PackOf b) { return b <= a; }

  friend PackOf min(PackOf a, PackOf b) { return PackOf(detail::lesser(a.lanes, b.lanes)); }
  friend PackOf max(PackOf a, PackOf b) { return PackOf(detail::greater(a.lanes, b.lanes)); }
  friend PackOf sqrt(PackOf a) { return PackOf(detail::root(a.lanes)); }
  friend PackOf abs(PackOf a) {
    return PackOf(reinterpret_cast<Native>(reinterpret_cast<typename MaskOf<width>::Native>(a.lanes) & INT64_MAX));
  }
};

/// The widest that the processor has.
using Pack = PackOf<pack_width>;
using Mask = MaskOf<pack_width>;

/// For lanes that come in fours, or that are seldom more: the spare lanes of a wider pack would cost memory and time.
inline constexpr int short_pack_width = std::min(pack_width, 4);
using ShortPack = PackOf<short_pack_width>;

// The same names serve plain reals.
using std::abs;
using std::exp;
using std::log;
using std::max;
using std::min;
using std::pow;
using std::sqrt;
inline double select(bool condition, double a, double b) { return condition ? a : b; }
inline bool any(bool condition) { return condition; }

/// Lane by lane, `a` where the condition holds and `b` elsewhere. Both are evaluated, so keep both finite.
template <int width>
PackOf<width> select(MaskOf<width> condition, std::type_identity_t<PackOf<width>> a,
                     std::type_identity_t<PackOf<width>> b) {
  // AVX blends by the sign bit, and AVX-512 by a comparison's own result.
  if constexpr (width == 8) return PackOf<width>(condition.lanes != 0 ? a.lanes : b.lanes);
  return PackOf<width>(condition.lanes < 0 ? a.lanes : b.lanes);
}

template <int width>
bool any(MaskOf<width> condition) {
  return detail::any_sign(condition.lanes);
}

// Declared here too, so that a qualified name finds them.
inline Pack min(Pack a, Pack b);
inline Pack max(Pack a, Pack b);
inline Pack sqrt(Pack a);
inline Pack abs(Pack a);

[[gnu::const]] Pack exp(Pack a);
[[gnu::const]] Pack log(Pack a);
#ifdef __AVX512DQ__
[[gnu::const]] ShortPack exp(ShortPack a);
[[gnu::const]] ShortPack log(ShortPack a);
#endif
/// For a positive base.
[[gnu::const]] Pack pow(Pack base, double exponent);

namespace detail {

/// Tells numbers from structs of them without asking for `select`, whose overloads ask this in turn.
template <class T>
concept Arithmetic = std::constructible_from<T, double> && requires(const T a) {
  { a* a + 1.0 } -> std::same_as<T>;
};

}  // namespace detail

/// A real, a pack or a dual number: what physics is written for. Call `sqrt`, `min` and the like unqualified.
template <class T>
concept Number = detail::Arithmetic<T> && requires(const T a, const T b) {
  { select(a < b, a, b) } -> std::same_as<T>;
};

template <Number T>
T square(const T& a) {
  return a * a;
}

/// The cubic 3x² − 2x³: 0 up to x = 0 and 1 from x = 1 on, with a continuous slope.
template <Number T>
T smoothstep(const T& x) {
  const T t = min(max(x, T(0.0)), T(1.0));
  return t * t * (3.0 - 2.0 * t);
}

}  // namespace facet
