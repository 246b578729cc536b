#pragma once

#include <array>

#include "facet/fv/hyperbolic/hll.hpp"

namespace facet::radiation {

/// The first two moments of the intensity, with the closure of Levermore (1984), in units in which c = 1:
///
///     ∂E/∂t + ∇·F = 0,    ∂F/∂t + ∇·P = 0.
///
/// It is the reduced flux f = F/E that is reconstructed, so that |F| ≤ E on the faces.
struct M1 {
  static constexpr int dim = 3, size = 4, components = 3;
  static constexpr std::array vectors{1};

  template <Number T>
  struct State {
    T energy;
    Vector<T, 3> f;
  };

  /// P = E (isotropic I + beamed f f), for a state that has been brought within its bounds.
  template <Number T>
  struct Closure {
    T energy;
    Vector<T, 3> f;
    T root, isotropic, beamed;  ///< The first is √(4 − 3f²).

    explicit Closure(const State<T>& w)
        : energy(max(w.energy, T(0.0))),
          f(w.f / sqrt(max(dot(w.f, w.f), T(1.0)))),
          root(sqrt(max(4.0 - 3.0 * dot(f, f), T(1.0)))),
          isotropic((root - 1.0) * (1.0 / 3)),
          beamed(3.0 / (2.0 + root)) {}

    Vector<T, 3> pressure_on(const Vector<T, 3>& n) const { return energy * (isotropic * n + beamed * dot(f, n) * f); }
    Vector<T, 4> flux(const Vector<T, 3>& n) const { return join(energy * dot(f, n), pressure_on(n)); }

    Vector<T, 4> moments() const { return energy * join(T(1.0), f); }

    /// The slowest and the fastest eigenvalue: ±1/√3 in diffuse light, and both f·n in a beam.
    WaveSpeeds<T> speeds(const Vector<T, 3>& n) const {
      const T along = dot(f, n), spread = sqrt(max(2.0 * isotropic * (root - beamed * square(along)), T(0.0)));
      const T inverse = 1.0 / root;
      return {(along - spread) * inverse, (along + spread) * inverse};
    }
  };

  template <Number T>
  Vector<T, 4> conserved(const State<T>& w) const {
    return w.energy * join(T(1.0), w.f);
  }

  template <Number T>
  State<T> primitive(const Vector<T, 4>& q) const {
    constexpr double dark = 1e-290;
    return {q[0], slice<3, 1>(q) * select(q[0] > dark, 1.0 / max(q[0], T(dark)), T(0.0))};
  }

  template <Number T>
  Vector<T, 4> flux(const State<T>& w, const Vector<T, 3>& n) const {
    return Closure<T>(w).flux(n);
  }

  template <Number T>
  T max_speed(const State<T>& /*w*/, const Vector<T, 3>& /*n*/) const {
    return 1.0;
  }

  template <Number T>
  auto admissible(const State<T>& w) const {
    return w.energy >= 0.0;
  }

  template <Number T>
  Vector<T, 4> scales(const State<T>& w) const {
    return {abs(w.energy) + std::numeric_limits<double>::min(), 1.0, 1.0, 1.0};
  }
};
static_assert(ConservationLaw<M1> && HasVectors<M1>);

/// HLL between the true waves, which spills far less from the side of a beam than Rusanov's flux.
template <Number T>
Vector<T, 4> hll_flux(const M1::Closure<T>& l, const M1::Closure<T>& r, const Vector<T, 3>& n) {
  const WaveSpeeds<T> of_l = l.speeds(n), of_r = r.speeds(n);
  return hll(l.flux(n), r.flux(n), r.moments() - l.moments(),
             WaveSpeeds<T>{min(of_l.left, of_r.left), max(of_l.right, of_r.right)});
}

}  // namespace facet::radiation
