#pragma once

#include "facet/fv/number/dual.hpp"
#include "facet/mesh/vector.hpp"

/// Vectors of any kind of number: joining, choosing and differentiating them.
namespace facet {

template <Number T>
Vector<T, 1> join(const T& a) {
  return {a};
}

template <Number T, int n>
Vector<T, n> join(const Vector<T, n>& a) {
  return a;
}

/// One vector from numbers and vectors, in order.
template <Entry First, Entry Second, Entry... Rest>
auto join(const First& first, const Second& second, const Rest&... rest) {
  const auto head = join(first);
  const auto tail = join(second, rest...);
  constexpr int split = decltype(head)::size();
  return tabulate<split + decltype(tail)::size()>([&](int i) { return i < split ? head[i] : tail[i - split]; });
}

/// The numbers of a struct that holds nothing else, in order.
template <Number T, Entry Struct>
auto as_vector(const Struct& numbers) {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): the struct may be a single number.
  return tabulate<sizeof(Struct) / sizeof(T)>([&](int i) { return reinterpret_cast<const T*>(&numbers)[i]; });
}

/// The reverse of `as_vector`. Both copy number by number, since `std::bit_cast` would send packs through memory.
template <Entry Struct, Number T, int n>
requires(sizeof(Struct) == n * sizeof(T)) Struct from_vector(const Vector<T, n>& numbers) {
  Struct result;
  [&]<int... i>(std::integer_sequence<int, i...>) { ((reinterpret_cast<T*>(&result)[i] = numbers[i]), ...); }
  (std::make_integer_sequence<int, n>{});
  return result;
}

/// `select` for a vector or a state as a whole.
template <Entry Struct>
requires(!detail::Arithmetic<Struct>) Struct select(bool condition, const Struct& a, const Struct& b) {
  return condition ? a : b;
}

template <Entry Struct, int width>
requires(!detail::Arithmetic<Struct>) Struct select(MaskOf<width> condition, const Struct& a, const Struct& b) {
  const auto x = as_vector<PackOf<width>>(a), y = as_vector<PackOf<width>>(b);
  return from_vector<Struct>(tabulate<decltype(x)::size()>([&](int i) { return select(condition, x[i], y[i]); }));
}

template <Number T, int n>
Vector<T, n> unit_vector(int direction) {
  return tabulate<n>([&](int i) { return T(i == direction ? 1.0 : 0.0); });
}

/// The product entry by entry.
template <Entry S, Entry T, int n>
auto scaled(const Vector<S, n>& factors, const Vector<T, n>& a) {
  return tabulate<n>([&](int i) { return factors[i] * a[i]; });
}

/// The point `at`, moving in `direction`.
template <Number T, int n>
Vector<Dual<T>, n> seeded(const Vector<T, n>& at, const Vector<T, n>& direction) {
  return tabulate<n>([&](int i) { return Dual<T>(at[i], direction[i]); });
}

/// `value` as a constant of the number type T.
template <Number T>
T constant(const Pack& value) {
  if constexpr (std::same_as<T, Pack>) {
    return value;
  } else {
    return {value, 0.0};
  }
}

template <Number T, Entry E, int n>
auto constant(const Vector<E, n>& values) {
  return tabulate<n>([&](int i) { return constant<T>(values[i]); });
}

template <Number T, int n>
Vector<T, n> derivatives(const Vector<Dual<T>, n>& a) {
  return tabulate<n>([&](int i) { return a[i].derivative; });
}

}  // namespace facet
