#pragma once

#include <limits>

#include "facet/fv/hyperbolic/law.hpp"

namespace facet {

/// ∂q/∂t + Σ Aᵢ ∂q/∂xᵢ = 0, with constant matrices. Fewer unknowns than `size` are padded with zeros.
struct LinearSystem {
  static constexpr int dim = 3, size = 6;
  using Square = Matrix<double, size>;
  template <Number T>
  struct State {
    Vector<T, size> q;
  };

  int dimension = 0;  ///< The matrices from this one on are zero.
  Vector<Square, dim> matrices{}, absolute_values{};
  Point radii{};  ///< The spectral radius of each.
  Vector<double, size> typical{};

  template <Number T>
  Vector<T, size> conserved(const State<T>& w) const {
    return w.q;
  }

  template <Number T>
  State<T> primitive(const Vector<T, size>& q) const {
    return {q};
  }

  /// Σ weightᵢ Mᵢ q.
  template <Number T>
  [[gnu::noinline]] Vector<T, size> combined(const Vector<Square, dim>& of_axes, const Vector<T, dim>& weights,
                                             const Vector<T, size>& q) const {
    Vector<T, size> sum{};
    for (int i = 0; i < dimension; ++i) {
#pragma GCC unroll 1
      for (int k = 0; k < size; ++k) {
        const T part = weights[i] * q[k];
        sum += tabulate<size>([&](int row) { return of_axes[i][row][k] * part; });
      }
    }
    return sum;
  }

  template <Number T>
  Vector<T, size> flux(const State<T>& w, const Vector<T, dim>& n) const {
    return combined(matrices, n, w.q);
  }

  /// Exact along an axis, and a bound between them, since the fastest speed is convex in n (Gårding, 1959).
  template <Number T>
  T max_speed(const State<T>& /*w*/, const Vector<T, dim>& n) const {
    return radii[0] * abs(n[0]) + radii[1] * abs(n[1]) + radii[2] * abs(n[2]);
  }

  template <Number T>
  auto admissible(const State<T>& w) const {
    return dot(w.q, w.q) < std::numeric_limits<double>::max();
  }

  template <Number T>
  Vector<T, size> scales(const State<T>& w) const {
    return tabulate<size>([&](int k) { return abs(w.q[k]) + typical[k]; });
  }
};

}  // namespace facet
