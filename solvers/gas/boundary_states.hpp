#pragma once

#include "gas/laws/euler.hpp"

/// The state that each kind of boundary sets against the gas inside it. `given` has the shape of a state; each
/// function says what its entries mean.
namespace facet {

template <Number T, int dim>
Vector<T, dim> tangential(const Vector<T, dim>& v, const Vector<T, dim>& n) {
  return v - dot(v, n) * n;
}

template <Number T, int dim>
Primitive<T, dim> slip_wall(const Primitive<T, dim>& inner, const Vector<T, dim>& n) {
  return {inner.rho, tangential(inner.v, n), inner.p};
}

/// `given.v` is the wall's velocity. If the wall is isothermal, `given.p` is its temperature.
template <Number T, int dim>
Primitive<T, dim> no_slip_wall(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                               const Primitive<T, dim>& given, bool is_isothermal) {
  return {is_isothermal ? inner.p / (gas.gas_constant * given.p) : inner.rho, tangential(given.v, n), inner.p};
}

/// Gas that has expanded from a reservoir to the speed of the gas inside, or at most to that of sound. `given` holds
/// the total pressure, the unit direction and the total temperature.
template <Number T, int dim>
Primitive<T, dim> total_inlet(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                              const Primitive<T, dim>& given) {
  const T total_pressure = given.rho, total_temperature = given.p;
  const T sonic = sqrt(2 * gas.gamma / (gas.gamma + 1) * gas.gas_constant * total_temperature);
  const T speed = min(max(dot(inner.v, n) / dot(given.v, n), T(0.0)), sonic);
  const T temperature = total_temperature - 0.5 / gas.cp() * square(speed);
  const T p = total_pressure * pow(temperature / total_temperature, gas.gamma / (gas.gamma - 1));
  return {p / (gas.gas_constant * temperature), speed * given.v, p};
}

/// `given` holds the mass flow per unit area, the unit direction and the total temperature. The pressure is that
/// inside, unless the gas would then enter faster than sound.
template <Number T, int dim>
Primitive<T, dim> mass_flow_inlet(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                                  const Primitive<T, dim>& given) {
  const T mass_flux = -given.rho / dot(given.v, n), total_temperature = given.p;
  const T choked = mass_flux * sqrt(2 / (gas.gamma * (gas.gamma + 1)) * gas.gas_constant * total_temperature);
  const T p = max(inner.p, choked);
  const T a = gas.gas_constant * mass_flux / p;  // The speed is a T, and T falls with the square of the speed.
  const T temperature = 2.0 * total_temperature / (1.0 + sqrt(1.0 + 2 / gas.cp() * square(a) * total_temperature));
  return {p / (gas.gas_constant * temperature), a * temperature * given.v, p};
}

/// The state behind the wave that brings the gas to the static pressure `given.p`, by the jump conditions. Supersonic
/// outflow sweeps that wave away, unless it is a shock strong enough to run upstream. Gas that flows back has the
/// density `given.rho`, and is drawn from rest at that pressure, so it cannot feed on its own speed.
template <Number T, int dim>
Primitive<T, dim> pressure_outlet(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                                  const Primitive<T, dim>& given) {
  const T back2 = square(min(dot(inner.v, n), T(0.0)));
  const T p = square(given.p) / (given.p + 0.5 * given.rho * back2);
  const double mu = (gas.gamma - 1) / (gas.gamma + 1);
  const T rho = inner.rho * (p + mu * inner.p) / (mu * p + inner.p);
  const T slowing = (p - inner.p) / sqrt(0.5 * (gas.gamma + 1) * inner.rho * (p + mu * inner.p));
  // The weights rise from zero as the flow turns inwards, the first at once and the second by the angle.
  const T v2 = dot(inner.v, inner.v) + 1e-9 * gas.sound_speed_squared(inner);
  const T ambient = back2 / (back2 + 1e-3 * v2), straightened = back2 / (back2 + 0.1 * v2);
  return {rho + ambient * (given.rho * p / given.p - rho),
          inner.v - slowing * n - straightened * tangential(inner.v, n), p};
}

}  // namespace facet
