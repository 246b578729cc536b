#pragma once

#include "facet/fv/number/algebra.hpp"

/// The law of the wall, between a no-slip wall and the centre of the cell on it, at any y+.
///
/// It blends the linear law with the logarithmic one, as Menter and Esch (2001) do, but sharply. With a centre in the
/// buffer layer, the next cells are too coarse for the profile's curvature, and resist too little. The law makes up for
/// that: with Spalding's profile, which does not, a pipe's friction is up to 20 % high near y+ = 8.
namespace facet::turbulence {

inline constexpr double kappa = 0.41;

template <Number T>
struct WallLayer {
  T depth, nu;
  T y_plus;           ///< Of the depth.
  T offset;           ///< The roughness length y0, in u+ = ln(1 + y/y0)/κ.
  T viscosity_ratio;  ///< The wall's stress over μ u/depth.
  T eddy_ratio;       ///< ν_t/ν at the depth.

  T friction_velocity() const { return y_plus * nu / depth; }

  /// The speed at which a wall flux draws a cell's variable to the law's value: about that of the outer flow.
  T penalty() const { return 30.0 * sqrt(1.0 + square(y_plus)) * nu / depth; }
};

/// From 0 to 1 at x = 1, and back.
template <Number T>
T buffer_weight(const T& x) {
  return square(2.0 * x / (1.0 + square(x)));
}

/// u y/ν, rounded off at zero, where the friction velocity has no derivative.
template <Number T>
T wall_reynolds(const T& speed, const T& depth, const T& nu) {
  return sqrt(square(speed * depth / nu) + 1e-8);
}

/// (1 + x⁸)^(1/8).
template <Number T>
T sharp_blend(const T& x) {
  return sqrt(sqrt(sqrt(1.0 + square(square(square(x))))));
}

/// Without wall functions: u+ = y+. `speed` is along the wall and relative to it.
template <Number T>
WallLayer<T> viscous_sublayer(const T& speed, const T& depth, const T& nu) {
  return {depth, nu, sqrt(wall_reynolds(speed, depth, nu)), T(0.0), T(1.0), T(0.0)};
}

/// With them. `roughness` is Nikuradse's equivalent sand grain, and the way from smooth to fully rough is Colebrook's.
template <Number T>
WallLayer<T> wall_layer(const T& speed, const T& depth, const T& nu, const T& roughness) {
  constexpr double e = 8.432, crossing = 11;  // exp(κB) for B = 5.2, and the y+ at which the two laws meet.
  constexpr double offset_per_grain = 0.031, van_driest = 17, buffer_reynolds = 44;
  const T reynolds = wall_reynolds(speed, depth, nu), offset = offset_per_grain * roughness, relative = offset / depth;

  T logarithmic = crossing;  // u+ = ln(1 + y+/(1/E + y0+))/κ, with y+ = Re/u+.
  for (int round = 0; round < 3; ++round) {
    logarithmic = (1 / kappa) * log(1.0 + 1.0 / (max(logarithmic, T(crossing)) / (e * (reynolds + 1.0)) + relative));
  }
  const T blended = sqrt(reynolds / sharp_blend(reynolds / square(logarithmic)));
  const T smoothness = 1.0 / (1.0 + square(relative * reynolds / blended));
  const T u_plus = blended + smoothness * buffer_weight(reynolds / buffer_reynolds), y_plus = reynolds / u_plus;
  const T damping = 1.0 - exp((-1 / van_driest) * y_plus * (1.0 + roughness / depth));
  return {depth, nu, y_plus, offset, y_plus / u_plus, kappa * y_plus * (1.0 + relative) * square(damping)};
}

/// The wall's heat flux over that of conduction alone across the layer: Pr y+/T+, with the logarithmic law of Kader
/// (1981). For a scalar, give its Schmidt number. Roughness acts through the friction velocity alone.
template <Number T>
T conductivity_ratio(const WallLayer<T>& layer, const T& prandtl) {
  constexpr double buffer_resistance = 5.8, buffer_y_plus = 6;
  const T root = pow(prandtl, 1.0 / 3), linear = prandtl * layer.y_plus;
  const T logarithmic = 2.12 * log(1.0 + linear) + square(3.85 * root - 1.3);
  const T buffer =
      buffer_resistance * prandtl / (1.0 + square(root)) * buffer_weight(root * square(layer.y_plus / buffer_y_plus));
  return 1.0 / (1.0 / sharp_blend(linear / logarithmic) + buffer / linear);
}

}  // namespace facet::turbulence
