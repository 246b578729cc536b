#pragma once

#include "gas/laws/euler.hpp"

/// Fluxes that assume a few waves with given speeds. Equation numbers: Toro, Riemann Solvers and Numerical Methods
/// for Fluid Dynamics, 3rd ed.
namespace facet {

/// Bounds on the slowest and the fastest wave.
template <Number T>
struct WaveSpeeds {
  T left, right;
};

/// Davis (1988).
template <Number T, int dim>
WaveSpeeds<T> davis_speeds(const Euler<dim>& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r,
                           const Vector<T, dim>& n) {
  const T u_l = dot(l.v, n), c_l = gas.sound_speed(l);
  const T u_r = dot(r.v, n), c_r = gas.sound_speed(r);
  return {min(u_l - c_l, u_r - c_r), max(u_l + c_l, u_r + c_r)};
}

/// Harten, Lax and van Leer (1983): one state between the waves, which smears contacts and shear.
template <Number T, int dim>
auto hll(const Euler<dim>& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r, const Vector<T, dim>& n,
         const WaveSpeeds<T>& speeds) {
  const T s_l = min(speeds.left, T(0.0)), s_r = max(speeds.right, T(0.0));
  const auto jump = gas.conserved(r) - gas.conserved(l);
  return (s_r * gas.flux(l, n) - s_l * gas.flux(r, n) + s_l * s_r * jump) / (s_r - s_l);  // (10.21)
}

/// Toro, Spruce and Speares (1994): HLL with the contact restored.
template <Number T, int dim>
auto hllc(const Euler<dim>& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r, const Vector<T, dim>& n,
          const WaveSpeeds<T>& speeds) {
  const T u_l = dot(l.v, n), m_l = l.rho * (speeds.left - u_l);
  const T u_r = dot(r.v, n), m_r = r.rho * (speeds.right - u_r);
  const T contact = (r.p - l.p + m_l * u_l - m_r * u_r) / (m_l - m_r);  // (10.37)

  // Only the side upwind of the contact reaches the face. If its outer wave is swept past too, nothing changes it.
  const auto left = contact >= 0.0;
  const auto w = select(left, l, r);
  const T u = select(left, u_l, u_r), m = select(left, m_l, m_r), s = select(left, speeds.left, speeds.right);
  const T u_star = select(speeds.left >= 0.0 || speeds.right <= 0.0, u, contact), p_star = w.p + m * (u_star - u);
  const T across = 1.0 / (s - u_star), mass = m * across * u_star;
  const T energy = ((s - u) * gas.total_energy(w) + p_star * u_star - w.p * u) * across;  // (10.39)
  return join(mass, mass * (w.v + (u_star - u) * n) + p_star * n, u_star * (energy + p_star));
}

/// HLLC that gives way to HLL beside strong shocks, where the shear that it keeps would grow into a carbuncle
/// (Quirk, 1994).
template <Number T, int dim>
auto shock_stable_hllc(const Euler<dim>& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r,
                       const Vector<T, dim>& n, const T& shock) {
  const WaveSpeeds<T> speeds = davis_speeds(gas, l, r, n);
  const auto sharp = hllc(gas, l, r, n, speeds);
  if (dim == 1 || !any(shock > 0.0)) return sharp;
  return sharp + shock * (hll(gas, l, r, n, speeds) - sharp);
}

}  // namespace facet
