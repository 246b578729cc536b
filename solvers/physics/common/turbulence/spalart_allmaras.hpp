#pragma once

#include <array>

#include "common/turbulence/model.hpp"

/// The negative Spalart-Allmaras model without trips (Allmaras, Johnson and Spalart, 2012).
/// Throughout, chi is ν̃/ν.
namespace facet::spalart_allmaras {

inline constexpr double cb1 = 0.1355, cb2 = 0.622, sigma = 2.0 / 3, kappa = 0.41;
inline constexpr double cw1 = cb1 / (kappa * kappa) + (1 + cb2) / sigma, cw2 = 0.3, cw3 = 2;
inline constexpr double cv1 = 7.1, cv2 = 0.7, cv3 = 0.9, ct3 = 1.2, ct4 = 0.5, cn1 = 16;

template <Number T>
T fv1(const T& chi) {
  const T cube = max(chi * chi * chi, T(0.0));
  return cube / (cube + cv1 * cv1 * cv1);
}

/// The eddy viscosity over the molecular one.
template <Number T>
T eddy_ratio(const T& chi) {
  return chi * fv1(chi);
}

/// The diffusivity of ν̃ over ν, which fn keeps positive for negative ν̃.
template <Number T>
T diffusivity_ratio(const T& chi) {
  const T cube = min(chi * chi * chi, T(0.0));
  return (1 / sigma) * (1.0 + chi * (cn1 + cube) / (cn1 - cube));
}

/// Production less destruction, per unit mass.
template <Number T>
T net_production(const T& nu_tilde, const T& chi, const T& vorticity, const T& wall_distance) {
  const T over_d2 = nu_tilde / square(wall_distance), scale = (1 / (kappa * kappa)) * abs(over_d2);
  const T added = scale * (1.0 - chi / (1.0 + chi * fv1(chi)));
  const T bounded = vorticity * (cv2 * cv2 * vorticity + cv3 * added) / ((cv3 - 2 * cv2) * vorticity - added);
  const T modified = vorticity + select(added >= -cv2 * vorticity, added, bounded);

  const T r = select(10.0 * modified > scale, scale / modified, T(10.0));
  const T g = r + cw2 * (square(r * r * r) - r);
  constexpr double cw3_6 = cw3 * cw3 * cw3 * cw3 * cw3 * cw3;
  const T fw = g * pow((1 + cw3_6) / (square(g * g * g) + cw3_6), 1.0 / 6);
  const T ft2 = ct3 * exp(-ct4 * square(chi));

  const T positive = cb1 * (1.0 - ft2) * modified - (cw1 * fw - cb1 / (kappa * kappa) * ft2) * over_d2;
  const T negative = cb1 * (1 - ct3) * vorticity + cw1 * over_d2;
  return nu_tilde * select(nu_tilde >= 0.0, positive, negative);
}

}  // namespace facet::spalart_allmaras

namespace facet::turbulence {

/// Its variable is ν̃, which may be negative. A compressible flow must add −diffusivity ∇ρ·∇ν̃ to ρ times the source.
struct SpalartAllmaras {
  static constexpr int size = 1;
  static constexpr bool needs_wall_cells = false;
  static constexpr std::array names{"nu_tilde"};
  template <Number T>
  using Variables = Vector<T, size>;

  FlowScales reference;

  template <Number T>
  T eddy_viscosity(const Variables<T>& v, const MeanFlow<T>& flow) const {
    return flow.nu * spalart_allmaras::eddy_ratio(v[0] / flow.nu);
  }

  /// With the derivative of its diffusivity, a cell of little ν̃ beside one of much would hardly respond to its own
  /// change, and would overshoot further at each step.
  template <Number T, int dim>
  Diffusion<T, size> diffusion(const Variables<T>& v, const Matrix<T, size, dim>& /*g*/,
                               const MeanFlow<T>& flow) const {
    return {eddy_viscosity(v, flow),
            {flow.nu * without_derivative(spalart_allmaras::diffusivity_ratio(v[0] / flow.nu))}};
  }

  /// Its derivative by ν̃ is kept only where it damps.
  template <Number T, int dim>
  Variables<T> source(const Variables<T>& v, const Matrix<T, size, dim>& g, const MeanFlow<T>& flow) const {
    namespace sa = spalart_allmaras;
    const auto fixed = [](const T& x) { return without_derivative(x); };
    T net = sa::net_production(v[0], v[0] / fixed(flow.nu), fixed(flow.vorticity), flow.wall_distance);
    if constexpr (requires { net.derivative; }) net = select(net.derivative * v[0].derivative > 0.0, fixed(net), net);
    return {net + sa::cb2 / sa::sigma * fixed(dot(g[0], g[0]))};
  }

  template <Number T>
  Variables<T> on_wall(const Variables<T>& /*v*/) const {
    return {T(0.0)};
  }

  /// ν̃ = κ u_τ y holds from the wall through the logarithmic layer.
  template <Number T>
  Variables<T> wall_flux(const Variables<T>& v, const WallLayer<T>& layer) const {
    const T of_law = kappa * layer.friction_velocity() * (layer.depth + layer.offset);
    const T diffused = (1 / spalart_allmaras::sigma) * (layer.nu + 2.0 * of_law) * kappa * layer.friction_velocity();
    return {diffused + without_derivative(layer.penalty()) * (v[0] - of_law)};
  }

  template <Number T>
  Variables<T> entering(const Variables<T>& chi, const T& /*speed*/, const T& nu) const {
    return {chi[0] * nu};
  }

  Variables<double> starting(const Variables<double>& ambient, double /*wall_distance*/) const { return ambient; }
  Variables<double> typical() const { return {1000 * reference.nu}; }
  Variables<double> typical_in_fluxes() const { return typical(); }
  Variables<double> reported(const Variables<double>& v) const { return v; }

  template <Number T>
  Variables<T> scales(const Variables<T>& v) const {
    return {abs(v[0]) + 10 * reference.nu};
  }

  /// ν̃ may rise almost freely. From a uniform start it has to grow a thousandfold before the layer separates as a
  /// laminar one would, and rises that are cut back cell by cell leave a jagged profile, on which the cb2 term feeds.
  template <Number T>
  Variables<T> relative_update(const Variables<T>& v, const Variables<T>& change) const {
    constexpr double largest_rise = 2, largest_fall = 0.5, scales_in_rise = 1e4;
    const double scale = 10 * reference.nu;
    const T own = abs(v[0]);
    return {max(change[0] / (largest_rise * own + scales_in_rise * scale), -change[0] / (largest_fall * own + scale))};
  }
};

static_assert(Model<SpalartAllmaras>);

}  // namespace facet::turbulence
