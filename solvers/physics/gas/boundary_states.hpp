#pragma once

#include "gas/boundary_conditions.hpp"
#include "gas/laws/navier_stokes.hpp"

/// The state that each kind of boundary sets against the gas inside it.
namespace facet {

template <Number T, int dim>
Primitive<T, dim> no_slip_wall(const Euler<dim>& /*gas*/, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                               const HeatFluxWall<T, dim>& wall) {
  return {inner.rho, tangential(wall.velocity, n), inner.p};
}

template <Number T, int dim>
Primitive<T, dim> no_slip_wall(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                               const IsothermalWall<T, dim>& wall) {
  return {inner.p / (gas.gas_constant * wall.temperature), tangential(wall.velocity, n), inner.p};
}

/// The temperature of a wall whose heat flux crosses `resistance` to gas at `inside`:  (T − inside)/resistance = q(T).
/// That is convex in T, so Newton's method falls to its root from above.
template <Number T, int dim>
T convective_wall_temperature(const ConvectiveWall<T, dim>& given, const T& inside, const T& resistance,
                              double stefan_boltzmann) {
  const T emission = stefan_boltzmann * max(given.emissivity, T(0.0));
  const T without_radiation =
      (inside + resistance * given.heat_flux_at_zero) / (1.0 + resistance * given.transfer_coefficient);
  const T radiating_all = sqrt(sqrt(max(given.heat_flux_at_zero, T(0.0)) / select(emission > 0.0, emission, T(1.0))));
  T wall = select(emission > 0.0, min(without_radiation, max(inside, radiating_all)), without_radiation);
  for (int round = 0; stefan_boltzmann > 0 && round < 5; ++round) {
    const T slope = 1.0 + resistance * (given.transfer_coefficient + 4.0 * emission * wall * square(wall));
    wall += (inside - wall + resistance * given.heat_flux(wall, stefan_boltzmann)) / slope;
  }
  return wall;
}

/// The wall whose heat flux is conducted to the gas `below`, at `depth`.
template <Number T, int dim>
Primitive<T, dim> convective_wall(const NavierStokes<dim>& gas, const Primitive<T, dim>& inner,
                                  const ConvectiveWall<T, dim>& given, const Primitive<T, dim>& below, const T& depth,
                                  double stefan_boltzmann) {
  const T resistance = depth * gas.transport.prandtl / (gas.cp() * gas.viscosity(below));
  const T wall = convective_wall_temperature(given, gas.temperature(below), resistance, stefan_boltzmann);
  return {inner.p / (gas.gas_constant * wall), given.velocity, inner.p};
}

/// The speed at which a pressure wave is taken to run in from a boundary: that of sound, with the flux's low-Mach
/// preconditioning.
template <Number T, int dim>
T signal_speed(const Euler<dim>& gas, const Primitive<T, dim>& w) {
  return sqrt(gas.reference_speed_squared(dot(w.v, w.v), gas.sound_speed_squared(w)));
}

/// The pressure is that behind the wave which brings the gas inside to the given velocity, as a piston would.
template <Number T, int dim>
Primitive<T, dim> velocity_inlet(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                                 const VelocityInlet<T, dim>& given) {
  const T push = dot(inner.v - given.velocity, n), quarter = 0.25 * (gas.gamma + 1) * max(push, T(0.0));
  const T felt = sqrt(
      min(dot(inner.v, inner.v) + square(T(std::min(gas.cutoff.convective, 1e100))), gas.sound_speed_squared(inner)));
  const T rise = inner.rho * push * (quarter + sqrt(square(quarter) + square(felt)));
  const T p = inner.p + rise / (1.0 + max(-rise, T(0.0)) / inner.p);
  const T temperature = select(dot(given.velocity, n) <= 0.0, given.temperature, gas.temperature(inner));
  return {p / (gas.gas_constant * temperature), given.velocity, p};
}

/// Gas that has expanded from a reservoir to the speed of the gas inside, or at most to that of sound.
template <Number T, int dim>
Primitive<T, dim> total_inlet(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                              const TotalPressureInlet<T, dim>& given) {
  const T total_temperature = given.total_temperature;
  const T sonic = sqrt(2 * gas.gamma / (gas.gamma + 1) * gas.gas_constant * total_temperature);
  const T speed = min(max(dot(inner.v, n) / dot(given.direction, n), T(0.0)), sonic);
  const T temperature = total_temperature - 0.5 / gas.cp() * square(speed);
  const T p = given.total_pressure * pow(temperature / total_temperature, gas.gamma / (gas.gamma - 1));
  return {p / (gas.gas_constant * temperature), speed * given.direction, p};
}

/// The pressure is that inside, unless the gas would then enter faster than sound.
template <Number T, int dim>
Primitive<T, dim> mass_flow_inlet(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                                  const MassFlowInlet<T, dim>& given) {
  const T mass_flux = -given.mass_flux / dot(given.direction, n), total_temperature = given.total_temperature;
  const T choked = mass_flux * sqrt(2 / (gas.gamma * (gas.gamma + 1)) * gas.gas_constant * total_temperature);
  const T p = max(inner.p, choked);
  const T a = gas.gas_constant * mass_flux / p;  // The speed is a T, and T falls with the square of the speed.
  const T temperature = 2.0 * total_temperature / (1.0 + sqrt(1.0 + 2 / gas.cp() * square(a) * total_temperature));
  return {p / (gas.gas_constant * temperature), a * temperature * given.direction, p};
}

/// The lowest pressure that gas can feel at a face: that at which it has expanded to leave at the speed of sound.
template <Number T, int dim>
T sonic_pressure(const Euler<dim>& gas, const Primitive<T, dim>& w, const Vector<T, dim>& n) {
  const T mach = min(max(dot(w.v, n) / gas.sound_speed(w), T(0.0)), T(1.0));
  return w.p * pow((2.0 + (gas.gamma - 1) * mach) / (gas.gamma + 1), 2 * gas.gamma / (gas.gamma - 1));
}

/// Isentropic, with the acoustic relation  Δ(ρu) = −Δp/c.
template <Number T, int dim>
Primitive<T, dim> mass_flow_outlet(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                                   const MassFlowOutlet<T, dim>& given) {
  const T p = max(given.pressure, sonic_pressure(gas, inner, n)), rho = inner.rho * pow(p / inner.p, 1 / gas.gamma);
  const T mass_flux = inner.rho * dot(inner.v, n) - (p - inner.p) / signal_speed(gas, inner);
  return {rho, tangential(inner.v, n) + mass_flux / rho * n, p};
}

/// The state behind the wave that brings the gas to the given static pressure, by the jump conditions, as far as
/// that wave can run upstream: supersonic outflow feels nothing but a shock that is strong enough to do so. Gas that
/// flows back is drawn from rest at that pressure, so it cannot feed on its own speed.
template <Number T, int dim>
Primitive<T, dim> pressure_outlet(const Euler<dim>& gas, const Primitive<T, dim>& inner, const Vector<T, dim>& n,
                                  const PressureOutlet<T, dim>& given) {
  const T back2 = square(min(dot(inner.v, n), T(0.0)));
  const double mu = (gas.gamma - 1) / (gas.gamma + 1);
  const T wanted = max(square(given.pressure) / (given.pressure + 0.5 * given.backflow_density * back2),
                       sonic_pressure(gas, inner, n));
  // A shock fades out as it is swept downstream, by up to a twentieth of its speed, so that nothing jumps.
  const T shock_speed = sqrt(0.5 * (gas.gamma + 1) * (max(wanted, inner.p) + mu * inner.p) / inner.rho);
  const T swept = min(max(20.0 * (dot(inner.v, n) / shock_speed - 1.0), T(0.0)), T(1.0));
  const T p = wanted + swept * (inner.p - wanted);
  const T rho = inner.rho * (p + mu * inner.p) / (mu * p + inner.p);
  const T deceleration = (p - inner.p) / sqrt(0.5 * (gas.gamma + 1) * inner.rho * (p + mu * inner.p));
  // The weights rise from zero as the flow turns inwards, the first at once and the second by the angle.
  const T v2 = dot(inner.v, inner.v) + 1e-9 * gas.sound_speed_squared(inner);
  const T ambient = back2 / (back2 + 1e-3 * v2), straightened = back2 / (back2 + 0.1 * v2);
  return {rho + ambient * (given.backflow_density * p / given.pressure - rho),
          inner.v - deceleration * n - straightened * tangential(inner.v, n), p};
}

}  // namespace facet
