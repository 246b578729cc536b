#pragma once

#include <array>
#include <limits>

#include "common/perfect_gas/properties.hpp"
#include "facet/fv/hyperbolic/law.hpp"

namespace facet {

/// Inviscid flow of a gas whose molecules take up the volume b for each unit of mass: p (1/ρ − b) = R T = (γ − 1) e.
/// It is a law of its own, so that the perfect gas does not pay for b. Its velocity has three components on any mesh.
struct CovolumeGas : PerfectGas {
  static constexpr int dim = 3, size = 5, components = 3;
  static constexpr std::array vectors{1};
  template <Number T>
  using State = Primitive<T, dim>;

  double covolume = 0;

  /// The share of the volume that the molecules leave free.
  template <Number T>
  T free_share(const State<T>& w) const {
    return 1.0 - covolume * w.rho;
  }

  template <Number T>
  T sound_speed(const State<T>& w) const {
    return sqrt(gamma * w.p / (w.rho * free_share(w)));
  }

  double temperature(const State<double>& w) const { return w.p * free_share(w) / (gas_constant * w.rho); }

  template <Number T>
  T total_energy(const State<T>& w) const {
    return 1 / (gamma - 1) * w.p * free_share(w) + 0.5 * w.rho * dot(w.v, w.v);
  }

  template <Number T>
  Vector<T, size> conserved(const State<T>& w) const {
    return join(w.rho, w.rho * w.v, total_energy(w));
  }

  template <Number T>
  State<T> primitive(const Vector<T, size>& q) const {
    const Vector<T, dim> momentum = slice<dim, 1>(q), v = momentum / q[0];
    return {q[0], v, (gamma - 1) * (q[4] - 0.5 * dot(momentum, v)) / (1.0 - covolume * q[0])};
  }

  template <Number T>
  Vector<T, size> flux(const State<T>& w, const Vector<T, dim>& n) const {
    const T u = dot(w.v, n), mass = w.rho * u;
    return join(mass, mass * w.v + w.p * n, u * (total_energy(w) + w.p));
  }

  template <Number T>
  T max_speed(const State<T>& w, const Vector<T, dim>& n) const {
    return abs(dot(w.v, n)) + sound_speed(w);
  }

  template <Number T>
  auto admissible(const State<T>& w) const {
    return w.rho > 0.0 && free_share(w) > 0.0 && w.p > 0.0 && w.p < std::numeric_limits<double>::max();
  }

  template <Number T>
  Vector<T, size> scales(const State<T>& w) const {
    const T speed = sqrt(square(sound_speed(w)) + dot(w.v, w.v));
    return {w.rho * free_share(w), speed, speed, speed, w.p};
  }

  Pack shock_indicator(const Vector<Pack, size>& lowest, const Vector<Pack, size>& highest) const {
    return ratio_indicator(lowest[4], highest[4]);
  }
};

static_assert(ConservationLaw<CovolumeGas> && HasVectors<CovolumeGas> && HasShockIndicator<CovolumeGas>);

}  // namespace facet
