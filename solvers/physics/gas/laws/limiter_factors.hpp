#pragma once

#include "facet/fv/hyperbolic/limiter.hpp"

/// The smooth limiter of a gas whose variables are density, velocity, pressure and, if it is turbulent, the model's.
namespace facet {

/// Near 1 in a shock, and near 0 where the pressure varies as much for another reason: at a stagnation point, along a
/// wall or in an expansion. It compares the speed Δu at which the neighbours close in with that of a sound wave of the
/// same Δp. The ratio ρc Δu/Δp is 1 or more in a shock, in any frame, and the Mach number in a smooth steady
/// compression.
template <int size, int dim>
Pack compression_sensor(const LimiterStencil<size, dim>& stencil) {
  constexpr int p = dim + 1;
  constexpr double half_on = 0.3;  // The ratio, with the isothermal speed of sound, at which the sensor is 1/2.
  Pack spreading = 0.0;
  for (std::size_t i = 0; i < stencil.differences.size(); ++i)
    spreading += dot(stencil.direction(i), slice<dim, 1>(stencil.differences[i]));
  const Pack closing = stencil.to_line * min(spreading, 0.0);
  const Pack roughness = stencil.squares[p] + square(0.1 * stencil.thresholds[p]);
  const Pack ratio4 = square(0.5 * square(closing) * stencil.highest[0] * stencil.highest[p] / roughness);
  return ratio4 / (ratio4 + square(square(half_on)));
}

/// The velocity takes the pressure's factor: so that is the same in every frame, and a boundary layer is left as it is.
/// The pressure limits only where the gas is compressed. Density and pressure get the same factor, which the
/// temperature lowers at a contact: unequal ones would give the faces a false temperature, and heat a slow cell. The
/// turbulence variables have their own. Beside a very strong shock, all slopes fade out.
template <int size, int dim>
Vector<Pack, size> gas_limiter_factors(const LimiterStencil<size, dim>& stencil) {
  constexpr int p = dim + 1;
  const Pack of_shock = 1.0 - compression_sensor(stencil) * (1.0 - stencil.factor(p));

  // The part of a change in density that comes from temperature.
  const Pack isothermal = stencil.own[0] / stencil.own[p];
  const auto thermal = [&](const Vector<Pack, size>& change) { return change[0] - isothermal * change[p]; };
  Pack squares = 0.0;
  for (const Vector<Pack, size>& difference : stencil.differences) squares += square(thermal(difference));
  const Pack of_contact =
      smooth_limiter(thermal(stencil.second_differences), stencil.to_line * squares + square(stencil.thresholds[0]));

  const Pack calm = 1.0 - ratio_indicator(stencil.lowest[p], stencil.highest[p]);
  return tabulate<size>([&](int k) {
    return calm * (k > p ? stencil.factor(k) : (k == 0 || k == p ? of_shock * of_contact : of_shock));
  });
}

}  // namespace facet
