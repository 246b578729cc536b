#pragma once

#include <cmath>
#include <concepts>
#include <type_traits>
#include <utility>

namespace facet {

/// What a vector can hold: a real, a SIMD pack, a dual number, or a vector of those.
template <class T>
concept Entry = std::is_trivially_copyable_v<T>;

/// A short vector whose length is known at compile time. `Vector<T, n>{}` is zero.
template <Entry T, int n>
struct Vector {
  T entries[n];

  constexpr T& operator[](int i) { return entries[i]; }
  constexpr const T& operator[](int i) const { return entries[i]; }
  constexpr T* begin() { return entries; }
  constexpr T* end() { return entries + n; }
  constexpr const T* begin() const { return entries; }
  constexpr const T* end() const { return entries + n; }
  static constexpr int size() { return n; }
};

/// Rows of columns.
template <Entry T, int rows, int columns = rows>
using Matrix = Vector<Vector<T, columns>, rows>;

/// A position or direction. Components beyond the mesh's dimension are zero.
using Point = Vector<double, 3>;
using Tensor = Matrix<double, 3>;

namespace detail {

template <std::invocable<int> F, int... i>
constexpr auto expand(const F& entry, std::integer_sequence<int, i...> /*indices*/) {
  return Vector<decltype(entry(0)), sizeof...(i)>{{entry(i)...}};
}

}  // namespace detail

/// The vector whose entry i is `entry(i)`. There is no loop, so that vectors of packs stay in registers.
template <int n, std::invocable<int> F>
constexpr auto tabulate(const F& entry) {
  return detail::expand(entry, std::make_integer_sequence<int, n>{});
}

template <Entry T, int n>
constexpr Vector<T, n> operator+(const Vector<T, n>& a, const Vector<T, n>& b) {
  return tabulate<n>([&](int i) { return a[i] + b[i]; });
}

template <Entry T, int n>
constexpr Vector<T, n> operator-(const Vector<T, n>& a, const Vector<T, n>& b) {
  return tabulate<n>([&](int i) { return a[i] - b[i]; });
}

template <Entry T, int n>
constexpr Vector<T, n> operator-(const Vector<T, n>& a) {
  return tabulate<n>([&](int i) { return -a[i]; });
}

/// A number rather than a vector of numbers.
template <class S>
concept Scalar = Entry<S> && !requires(const S s) {
  s.entries;
};

template <Scalar S, Entry T, int n>
constexpr auto operator*(const S& s, const Vector<T, n>& a) {
  return tabulate<n>([&](int i) { return s * a[i]; });
}

template <Scalar S, Entry T, int n>
constexpr auto operator*(const Vector<T, n>& a, const S& s) {
  return s * a;
}

template <Scalar S, Entry T, int n>
constexpr auto operator/(const Vector<T, n>& a, const S& s) {
  return (1.0 / s) * a;
}

template <Entry T, int n>
constexpr Vector<T, n>& operator+=(Vector<T, n>& a, const Vector<T, n>& b) {
  return a = a + b;
}

template <Entry T, int n>
constexpr Vector<T, n>& operator-=(Vector<T, n>& a, const Vector<T, n>& b) {
  return a = a - b;
}

template <Entry T, Entry U, int n>
constexpr auto dot(const Vector<T, n>& a, const Vector<U, n>& b) {
  auto sum = a[0] * b[0];
#pragma GCC unroll 32
  for (int i = 1; i < n; ++i) sum = sum + a[i] * b[i];
  return sum;
}

template <Entry T, Scalar U, int rows, int columns>
constexpr auto operator*(const Matrix<T, rows, columns>& m, const Vector<U, columns>& a) {
  return tabulate<rows>([&](int i) { return dot(m[i], a); });
}

template <Entry T, int rows, int columns>
constexpr Matrix<T, columns, rows> transpose(const Matrix<T, rows, columns>& m) {
  return tabulate<columns>([&](int j) { return tabulate<rows>([&](int i) { return m[i][j]; }); });
}

/// The matrix with entries a[i] b[j].
template <Entry T, int rows, int columns>
constexpr Matrix<T, rows, columns> outer(const Vector<T, rows>& a, const Vector<T, columns>& b) {
  return tabulate<rows>([&](int i) { return a[i] * b; });
}

template <Entry T>
constexpr Vector<T, 3> cross(const Vector<T, 3>& a, const Vector<T, 3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <Entry T, int n>
T norm(const Vector<T, n>& a) {
  using std::sqrt;
  return sqrt(dot(a, a));
}

/// `count` entries from `first` on; those past the end of `a` are zero.
template <int count, int first = 0, Entry T, int n>
constexpr Vector<T, count> slice(const Vector<T, n>& a) {
  return tabulate<count>([&](int i) { return first + i < n ? a[first + i] : T{}; });
}

inline constexpr Tensor identity_tensor{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

}  // namespace facet
