#pragma once

#include "facet/fv/hyperbolic/hll.hpp"
#include "gas/fluxes/roe.hpp"

/// Fluxes that assume a few waves with given speeds. Equation numbers: Toro, Riemann Solvers and Numerical Methods
/// for Fluid Dynamics, 3rd ed.
namespace facet {

/// Davis (1988). These and `hllc` hold for any equation of state.
template <ConservationLaw Gas, Number T, int dim>
WaveSpeeds<T> davis_speeds(const Gas& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r,
                           const Vector<T, dim>& n) {
  const T u_l = dot(l.v, n), c_l = gas.sound_speed(l);
  const T u_r = dot(r.v, n), c_r = gas.sound_speed(r);
  return {min(u_l - c_l, u_r - c_r), max(u_l + c_l, u_r + c_r)};
}

/// Einfeldt, Munz, Roe and Sjögreen (1991): exact for a lone shock, and HLL then keeps density and pressure positive.
template <Number T, int dim>
WaveSpeeds<T> einfeldt_speeds(const Euler<dim>& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r,
                              const Vector<T, dim>& n) {
  const RoeAverage<T, dim> mean = roe_average(gas, l, r);
  const T u = dot(mean.v, n), c = sqrt(mean.sound_speed_squared);
  return {min(dot(l.v, n) - gas.sound_speed(l), u - c), max(dot(r.v, n) + gas.sound_speed(r), u + c)};
}

/// Einfeldt (1988): in place of Roe's speed of sound, an average that needs no enthalpy, (10.52)-(10.54). As in his
/// paper each side's own speed bounds it, or the waves would not enclose a strong expansion.
template <Number T, int dim>
WaveSpeeds<T> averaged_speeds(const Euler<dim>& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r,
                              const Vector<T, dim>& n) {
  const T u_l = dot(l.v, n), c_l = gas.sound_speed(l);
  const T u_r = dot(r.v, n), c_r = gas.sound_speed(r);
  const T of_l = 1.0 / (1.0 + sqrt(r.rho / l.rho)), of_r = 1.0 - of_l, u = of_l * u_l + of_r * u_r;
  const T d = sqrt(of_l * square(c_l) + of_r * square(c_r) + 0.5 * of_l * of_r * square(u_r - u_l));
  return {min(u_l - c_l, u - d), max(u_r + c_r, u + d)};
}

/// From the linearised pressure between the waves (10.59)-(10.61). That falls short where cold streams collide, so that
/// the speeds would cross: Davis's stand in there.
template <Number T, int dim>
WaveSpeeds<T> pressure_speeds(const Euler<dim>& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r,
                              const Vector<T, dim>& n) {
  const T u_l = dot(l.v, n), c_l = gas.sound_speed(l);
  const T u_r = dot(r.v, n), c_r = gas.sound_speed(r);
  const T p = 0.5 * (l.p + r.p) - 0.125 * (u_r - u_l) * (l.rho + r.rho) * (c_l + c_r);
  const auto mach = [&](const T& ahead) {
    return sqrt(1.0 + (gas.gamma + 1) / (2 * gas.gamma) * max(p / ahead - 1.0, T(0.0)));
  };
  const WaveSpeeds<T> speeds{u_l - c_l * mach(l.p), u_r + c_r * mach(r.p)};
  const auto apart = speeds.left < speeds.right;
  return {select(apart, speeds.left, u_r - c_r), select(apart, speeds.right, u_l + c_l)};
}

enum class SpeedEstimate { davis, einfeldt, pressure, einfeldt_averaged };

template <Number T, int dim>
WaveSpeeds<T> wave_speeds(SpeedEstimate estimate, const Euler<dim>& gas, const Primitive<T, dim>& l,
                          const Primitive<T, dim>& r, const Vector<T, dim>& n) {
  if (estimate == SpeedEstimate::davis) return davis_speeds(gas, l, r, n);
  if (estimate == SpeedEstimate::einfeldt_averaged) return averaged_speeds(gas, l, r, n);
  return estimate == SpeedEstimate::einfeldt ? einfeldt_speeds(gas, l, r, n) : pressure_speeds(gas, l, r, n);
}

/// Dumbser and Balsara (2016): HLL, less its damping of the part of the jump that entropy and shear waves carry.
template <Number T, int dim>
auto hlli(const Euler<dim>& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r, const Vector<T, dim>& n,
          const WaveSpeeds<T>& speeds) {
  const RoeAverage<T, dim> mean = roe_average(gas, l, r);
  const T entropy = r.rho - l.rho - (r.p - l.p) / mean.sound_speed_squared;
  const Vector<T, dim> jump = r.v - l.v, shear = mean.rho * (jump - dot(jump, n) * n);
  const auto linear = join(entropy, entropy * mean.v + shear, dot(0.5 * entropy * mean.v + shear, mean.v));

  const T s_l = min(speeds.left, T(0.0)), s_r = max(speeds.right, T(0.0)), u = min(max(dot(mean.v, n), s_l), s_r);
  const T excess = (s_l * s_r - u * select(u < 0.0, s_r, s_l)) / (s_r - s_l);
  return hll(gas, l, r, n, speeds) - excess * linear;
}

/// Toro, Spruce and Speares (1994): HLL with the contact restored.
template <ConservationLaw Gas, Number T, int dim>
auto hllc(const Gas& gas, const Primitive<T, dim>& l, const Primitive<T, dim>& r, const Vector<T, dim>& n,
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
