#pragma once

#include "common/turbulence/spalart_allmaras.hpp"
#include "facet/fv/hyperbolic/flux.hpp"
#include "gas/laws/navier_stokes.hpp"

namespace facet {

template <Number T, int dim>
struct TurbulentState {
  Primitive<T, dim> gas;
  T nu_tilde;
};

/// The Reynolds-averaged equations, closed by the Spalart-Allmaras model. ν̃ does not act on the inviscid flux of the
/// gas.
template <int D>
struct SpalartAllmaras {
  static constexpr int dim = D, gas_size = dim + 2, size = gas_size + 1;
  static constexpr int pressure = Euler<D>::pressure, components = dim;
  static constexpr std::array vectors = Euler<D>::vectors;
  template <Number T>
  using State = TurbulentState<T, dim>;
  template <Number T>
  using Equilibrium = Atmosphere<T, size, dim, pressure>;

  NavierStokes<D> gas;
  double nu_tilde_scale;

  template <Number T>
  Vector<T, size> conserved(const State<T>& w) const {
    return join(gas.conserved(w.gas), w.gas.rho * w.nu_tilde);
  }

  template <Number T>
  State<T> primitive(const Vector<T, size>& q) const {
    return {gas.primitive(slice<gas_size>(q)), q[gas_size] / q[0]};
  }

  template <Number T>
  Vector<T, size> flux(const State<T>& w, const Vector<T, dim>& n) const {
    const Vector<T, gas_size> carrier = gas.flux(w.gas, n);
    return join(carrier, carrier[0] * w.nu_tilde);
  }

  template <Number T>
  Vector<T, size> hoop_flux(const State<T>& w) const {
    return slice<size>(gas.hoop_flux(w.gas));
  }

  template <Number T>
  Vector<T, size> body_force(const State<T>& w, const Vector<T, components>& g) const {
    return weight_of<size>(w.gas.rho, w.gas.v, g);
  }

  Pack shock_indicator(const Vector<Pack, size>& lowest, const Vector<Pack, size>& highest) const {
    return ratio_indicator(lowest[pressure], highest[pressure]);
  }

  Vector<Pack, size> limiter_factors(const LimiterStencil<size, dim>& stencil) const {
    return gas_limiter_factors(stencil);
  }

  template <Number T>
  T max_speed(const State<T>& w, const Vector<T, dim>& n) const {
    return gas.max_speed(w.gas, n);
  }

  template <Number T>
  auto admissible(const State<T>& w) const {
    return gas.admissible(w.gas) && square(w.nu_tilde) < std::numeric_limits<double>::max();
  }

  template <Number T>
  Vector<T, size> scales(const State<T>& w) const {
    return join(gas.scales(w.gas), abs(w.nu_tilde) + nu_tilde_scale);
  }

  template <Number T>
  Vector<T, size> rate(const State<T>& w, const Matrix<T, size, dim>& gradient) const {
    return join(gas.rate(w.gas, slice<gas_size>(gradient)), -dot(gradient[gas_size], w.gas.v));
  }

  template <Number T>
  T preconditioning_factor(const State<T>& w) const {
    return gas.preconditioning_factor(w.gas);
  }

  template <Number T>
  T preconditioned_speed(const State<T>& w, const Vector<T, dim>& n) const {
    return gas.preconditioned_speed(w.gas, n);
  }

  template <Number T>
  Vector<T, size> with_acoustic_part_scaled(const State<T>& w, const Vector<T, size>& change, const T& factor) const {
    return join(gas.with_acoustic_part_scaled(w.gas, slice<gas_size>(change), factor), change[gas_size]);
  }

  template <Number T>
  Vector<T, size> diffused(const State<T>& w) const {
    return join(gas.diffused(w.gas), w.nu_tilde);
  }

  template <Number T>
  T diffusivity(const State<T>& w) const {
    const auto [mu, chi] = viscosity(w);
    const T of_heat = gas.gamma * conduction_ratio(spalart_allmaras::eddy_ratio(chi));
    return max(of_heat, spalart_allmaras::diffusivity_ratio(chi)) * mu / w.gas.rho;
  }

  /// A Jacobian takes the diffusivity of ν̃ as constant (Picard's linearisation). With its derivative, a cell of little
  /// ν̃ beside one of much would hardly respond to its own change, and would overshoot further at each step.
  template <Number T>
  Vector<T, size> diffusive_flux(const State<T>& w, const Gradients<T, size, dim>& g, const Vector<T, dim>& n) const {
    const auto [mu, chi] = viscosity(w);
    const T eddy = spalart_allmaras::eddy_ratio(chi);
    return join(gas.viscous_flux(w.gas, g, n, mu * (1.0 + eddy), gas.cp() * mu * conduction_ratio(eddy)),
                -mu * without_derivative(spalart_allmaras::diffusivity_ratio(chi)) * dot(g.of[size - 1], n));
  }

  template <Number T>
  Vector<T, size> diffusive_hoop_flux(const State<T>& w, const Gradients<T, size, dim>& g) const {
    const auto [mu, chi] = viscosity(w);
    return slice<size>(gas.viscous_hoop_flux(w.gas, g, mu * (1.0 + spalart_allmaras::eddy_ratio(chi))));
  }

  template <Number T>
  Vector<T, size> source(const State<T>& w, const Gradients<T, size, dim>& g, const T& wall_distance) const {
    namespace sa = spalart_allmaras;
    const auto [mu, chi] = viscosity(w);
    T spin = 0.0;
    for (int i = 0; i < dim; ++i) {
      for (int j = 0; j < i; ++j) spin += square(g.of[1 + i][j] - g.of[1 + j][i]);
    }
    const Vector<T, dim>& slope = g.of[size - 1];
    const T per_mass =
        sa::net_production(w.nu_tilde, chi, sqrt(spin), wall_distance) + sa::cb2 / sa::sigma * dot(slope, slope);
    const T compression = mu / w.gas.rho * sa::diffusivity_ratio(chi) * dot(g.of[0], slope);
    return join(Vector<T, size - 1>{}, w.gas.rho * per_mass - compression);
  }

  /// ν̃ may rise almost freely. From a uniform start it has to grow a thousandfold before the layer separates as a
  /// laminar one would, and rises that are cut back cell by cell leave a jagged profile, on which the cb2 term feeds.
  template <Number T>
  Vector<T, size> relative_update(const State<T>& w, const Vector<T, size>& change) const {
    constexpr double largest_rise = 2, largest_fall = 0.5, scales_in_rise = 1e4;
    const T own = abs(w.nu_tilde), step = change[size - 1];
    return join(gas.relative_update(w.gas, slice<size - 1>(change)),
                max(step / (largest_rise * own + scales_in_rise * nu_tilde_scale),
                    -step / (largest_fall * own + nu_tilde_scale)));
  }

 private:
  /// The molecular viscosity, and chi.
  template <Number T>
  std::pair<T, T> viscosity(const State<T>& w) const {
    const T mu = gas.viscosity(w.gas);
    return {mu, w.gas.rho * w.nu_tilde / mu};
  }

  template <Number T>
  T conduction_ratio(const T& eddy_ratio) const {
    return 1 / gas.transport.prandtl + 1 / gas.transport.turbulent_prandtl * eddy_ratio;
  }
};

/// Any flux of the gas, with ν̃ taken from upwind of its mass flux, which keeps ν̃ within its bounds (Larrouturou, 1991).
template <int dim>
Flux<SpalartAllmaras<dim>> turbulent_flux(const Flux<Euler<dim>>& gas_flux) {
  return adapted_flux<SpalartAllmaras<dim>, Euler<dim>>(
      gas_flux, [](const auto& w) { return w.gas; },
      [](const auto& face, const auto& flux) {
        return join(flux, flux[0] * select(flux[0] >= 0.0, face.l.nu_tilde, face.r.nu_tilde));
      });
}

static_assert(ConservationLaw<SpalartAllmaras<2>> && Diffusive<SpalartAllmaras<2>> && HasSource<SpalartAllmaras<2>> &&
              HasEquilibrium<SpalartAllmaras<2>> && HasLimiterFactors<SpalartAllmaras<2>> &&
              HasShockIndicator<SpalartAllmaras<2>> && HasLowMachPreconditioning<SpalartAllmaras<2>> &&
              HasRelativeUpdate<SpalartAllmaras<2>>);

}  // namespace facet
