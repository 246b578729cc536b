#pragma once

#include <array>

#include "common/turbulence/model.hpp"

namespace facet::turbulence {

/// The k-ω SST model of Menter, Kuntz and Langtry (2003), with no ⅔ρk in the stress: NASA's SST-2003m.
///
/// Its variables are k and θ = ln ω (Bassi et al., 2005). So ω is positive with no clip, and its 1/y² on a wall neither
/// swamps the residual nor needs such thin cells. A negative k, which an update or a skewed cell may leave, has no eddy
/// viscosity and no production, and its destruction returns it to zero.
struct Sst {
  static constexpr int size = 2;
  static constexpr bool needs_wall_cells = true;
  static constexpr std::array names{"k", "omega"};
  template <Number T>
  using Variables = Vector<T, size>;

  struct Constants {
    double sigma_k, sigma_omega, beta, gamma;
  };
  static constexpr Constants inner{0.85, 0.5, 0.075, 5.0 / 9}, outer{1, 0.856, 0.0828, 0.44};
  static constexpr double beta_star = 0.09, root_beta_star = 0.3, a1 = 0.31, production_limit = 10;
  /// Cross diffusion destroys ω at most so many times as fast as β does. It is a convection, which makes no new minimum
  /// where it is resolved; on a coarse mesh it could run away as 1/ω.
  static constexpr double crossing_limit = 20;

  FlowScales reference;

  template <Number T>
  T eddy_viscosity(const Variables<T>& v, const MeanFlow<T>& flow) const {
    return Local<T>(v, flow).eddy_viscosity();
  }

  template <Number T, int dim>
  Diffusion<T, size> diffusion(const Variables<T>& v, const Matrix<T, size, dim>& g, const MeanFlow<T>& flow) const {
    const Local<T> at(v, flow);
    const T f1 = at.f1(cross_diffusion(g), flow), nu_t = at.eddy_viscosity();
    return {nu_t,
            {without_derivative(flow.nu + blend(f1, &Constants::sigma_k) * nu_t),
             without_derivative(flow.nu + blend(f1, &Constants::sigma_omega) * nu_t)}};
  }

  /// A Jacobian takes the net growth of k where that is negative: with destruction alone, as is usual, a layer near
  /// equilibrium would hardly move in a step. The terms in θ's gradient get the derivative that makes them damp.
  template <Number T, int dim>
  Variables<T> source(const Variables<T>& v, const Matrix<T, size, dim>& g, const MeanFlow<T>& flow) const {
    const auto fixed = [](const T& x) { return without_derivative(x); };
    const Local<T> at(v, flow);
    const T cross = cross_diffusion(g), f1 = fixed(at.f1(cross, flow)), destruction = beta_star * at.omega;
    const T production = min(square(fixed(flow.strain)) / at.limited_omega, production_limit * destruction);
    const T growth = select(v[0] >= 0.0, production, T(0.0)) - destruction;

    const T decay = blend(f1, &Constants::beta) * at.omega;
    const T gain = blend(f1, &Constants::gamma) * fixed(production * at.limited_omega) / at.omega;
    const T crossing = fixed(max((1.0 - f1) * cross / at.omega, -crossing_limit * outer.beta * at.omega));
    // ∇·(Γ∇ω)/ω = ∇·(Γ∇θ) + Γ|∇θ|².
    const T steepness = fixed((flow.nu + blend(f1, &Constants::sigma_omega) * at.eddy_viscosity()) * dot(g[1], g[1]));
    const T damping = 2.0 * (abs(crossing) + steepness) * (v[1] - fixed(v[1]));
    return {select(growth > 0.0, fixed(v[0]), v[0]) * growth, gain - decay + crossing + steepness - damping};
  }

  template <Number T>
  Variables<T> on_wall(const Variables<T>& v) const {
    return v;
  }

  /// k is produced as in a layer of constant stress. ω is drawn to the root sum of squares of its viscous and
  /// logarithmic values. The first is less than 6ν/(βy²) by what the next cells' truncation error adds.
  template <Number T>
  Variables<T> wall_flux(const Variables<T>& v, const WallLayer<T>& layer) const {
    constexpr double viscous_share = 0.6;
    const T y = layer.depth + layer.offset, viscous = viscous_share * 6 / inner.beta * layer.nu / square(y);
    const T logarithmic_squared = max(v[0], T(0.0)) / (root_beta_star * square(kappa * y));
    const T production =
        square(square(layer.friction_velocity())) / layer.nu * layer.eddy_ratio / square(1.0 + layer.eddy_ratio);
    return {layer.nu * v[0] / y + 2.0 * layer.depth * (beta_star * v[0] * exp(v[1]) - production),
            without_derivative(layer.penalty()) * (v[1] - 0.5 * log(square(viscous) + logarithmic_squared))};
  }

  /// Fluid that barely moves has the turbulence of a hundredth of the reference speed.
  template <Number T>
  Variables<T> entering(const Variables<T>& intensity_and_ratio, const T& speed, const T& nu) const {
    const T k = 1.5 * square(intensity_and_ratio[0] * max(speed, T(0.01 * reference.speed)));
    return {k, log(k / (intensity_and_ratio[1] * nu))};
  }

  /// Walls start with a turbulent layer of a usual friction velocity. A free stream's own k takes dozens of steps to
  /// grow, and the layer separates meanwhile as a laminar one would.
  Variables<double> starting(const Variables<double>& ambient, double wall_distance) const {
    constexpr double buffer_y_plus = 10, outer_y_plus = 2000;
    const double friction = usual_friction * reference.speed, y_plus = wall_distance * friction / reference.nu;
    const double viscous = 6 / inner.beta * reference.nu / square(wall_distance);
    const double logarithmic = friction / (root_beta_star * kappa * wall_distance);
    const double share = 0.5 * std::exp(-y_plus / outer_y_plus) / (1 + square(buffer_y_plus / y_plus));
    return {ambient[0] + share * typical()[0], std::max(ambient[1], std::log(std::hypot(viscous, logarithmic)))};
  }

  Variables<double> typical() const { return {square(usual_friction * reference.speed) / root_beta_star, 1}; }
  /// θ differs by ten between a far field and its cell, and would hide the flow's own residual at the start.
  Variables<double> typical_in_fluxes() const { return {typical()[0], 100}; }
  Variables<double> reported(const Variables<double>& v) const { return {v[0], std::exp(v[1])}; }

  template <Number T>
  Variables<T> scales(const Variables<T>& v) const {
    return {abs(v[0]) + 0.01 * typical()[0], T(1.0)};
  }

  template <Number T>
  Variables<T> relative_update(const Variables<T>& v, const Variables<T>& change) const {
    const T own = abs(v[0]);
    const double usual = typical()[0];
    return {max(change[0] / (2.0 * own + usual), -change[0] / (0.9 * own + 1e-3 * usual)), 0.5 * abs(change[1])};
  }

 private:
  static constexpr double usual_friction = 0.04;  ///< u_τ over the reference speed.

  template <Number T>
  static T blend(const T& f1, double Constants::*constant) {
    return outer.*constant + (inner.*constant - outer.*constant) * f1;
  }

  /// 2σ_ω2 ∇k·∇ω/ω.
  template <Number T, int dim>
  static T cross_diffusion(const Matrix<T, size, dim>& g) {
    return 2 * outer.sigma_omega * dot(g[0], g[1]);
  }

  /// Of a positive number.
  template <Number T>
  static T tanh(const T& x) {
    const T decay = exp(-2.0 * min(x, T(20.0)));
    return (1.0 - decay) / (1.0 + decay);
  }

  template <Number T>
  struct Local {
    T k, omega;
    T turbulent, viscous;  ///< √k/(β*ωd) and 500ν/(d²ω).
    T limited_omega;       ///< max(ω, S F2/a1).

    Local(const Variables<T>& v, const MeanFlow<T>& flow) : k(max(v[0], T(0.0))), omega(exp(v[1])) {
      const T inverse = 1.0 / (omega * square(flow.wall_distance));
      turbulent = (1 / beta_star) * sqrt(k) * flow.wall_distance * inverse;
      viscous = 500.0 * flow.nu * inverse;
      const T f2 = tanh(without_derivative(square(max(2.0 * turbulent, viscous))));
      limited_omega = max(omega, (1 / a1) * without_derivative(flow.strain) * f2);
    }

    T eddy_viscosity() const { return k / limited_omega; }

    /// Menter's floor under the cross diffusion has units. A thousandth of νω, added to k, serves in its place.
    T f1(const T& cross, const MeanFlow<T>& flow) const {
      const T near = max(turbulent, viscous), energy = 4 * outer.sigma_omega * (k + 1e-3 * flow.nu * omega);
      return tanh(square(square(near * energy / max(energy, near * cross * square(flow.wall_distance)))));
    }
  };
};

static_assert(Model<Sst>);

}  // namespace facet::turbulence
