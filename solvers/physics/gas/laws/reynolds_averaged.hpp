#pragma once

#include "common/turbulence/spalart_allmaras.hpp"
#include "common/turbulence/sst.hpp"
#include "facet/fv/hyperbolic/flux.hpp"
#include "gas/laws/navier_stokes.hpp"

namespace facet {

template <Number T, int dim, int count>
struct TurbulentState {
  Primitive<T, dim> gas;
  Vector<T, count> more;  ///< The turbulence model's variables, and then the law's auxiliaries.
};

/// The Reynolds-averaged equations, closed by an eddy viscosity, but for their source. The model's variables do not act
/// on the inviscid flux of the gas. The first auxiliary, if there is any, is the wall distance.
template <int D, turbulence::Model M, int auxiliary_fields>
struct ReynoldsAveraged {
  using Model = M;
  static constexpr int dim = D, gas_size = dim + 2, size = gas_size + Model::size, auxiliaries = auxiliary_fields;
  static constexpr int pressure = Euler<D>::pressure, components = dim;
  static constexpr std::array vectors = Euler<D>::vectors;
  template <Number T>
  using State = TurbulentState<T, dim, Model::size + auxiliaries>;
  template <Number T>
  using Equilibrium = Atmosphere<T, size, dim, pressure>;

  NavierStokes<D> gas;
  Model model;

  template <Number T>
  static Vector<T, Model::size> eddies(const State<T>& w) {
    return slice<Model::size>(w.more);
  }

  template <Number T>
  Vector<T, size> conserved(const State<T>& w) const {
    return join(gas.conserved(w.gas), w.gas.rho * eddies(w));
  }

  template <Number T, Entry... Auxiliary>
  requires(sizeof...(Auxiliary) == (auxiliaries > 0 ? 1 : 0)) State<T> primitive(const Vector<T, size>& q,
                                                                                 const Auxiliary&... auxiliary)
  const { return {gas.primitive(slice<gas_size>(q)), join(slice<Model::size, gas_size>(q) / q[0], auxiliary...)}; }

  template <Number T>
  Vector<T, size> flux(const State<T>& w, const Vector<T, dim>& n) const {
    const Vector<T, gas_size> carrier = gas.flux(w.gas, n);
    return join(carrier, carrier[0] * eddies(w));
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
    return gas.admissible(w.gas) && dot(eddies(w), eddies(w)) < std::numeric_limits<double>::max();
  }

  template <Number T>
  Vector<T, size> scales(const State<T>& w) const {
    return join(gas.scales(w.gas), model.scales(eddies(w)));
  }

  template <Number T>
  requires(auxiliaries == 0) Vector<T, size> rate(const State<T>& w, const Matrix<T, size, dim>& gradient)
  const {
    return join(gas.rate(w.gas, slice<gas_size>(gradient)), -(slice<Model::size, gas_size>(gradient) * w.gas.v));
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
    return join(gas.with_acoustic_part_scaled(w.gas, slice<gas_size>(change), factor),
                slice<Model::size, gas_size>(change));
  }

  template <Number T>
  Vector<T, size> relative_update(const State<T>& w, const Vector<T, size>& change) const {
    return join(gas.relative_update(w.gas, slice<gas_size>(change)),
                model.relative_update(eddies(w), slice<Model::size, gas_size>(change)));
  }

  template <Number T>
  Vector<T, size> diffused(const State<T>& w) const {
    return join(gas.diffused(w.gas), eddies(w));
  }

  template <Number T>
  T diffusivity(const State<T>& w) const {
    const Gradients<T, size, dim> flat{{}, 0.0};
    const turbulence::MeanFlow<T> flow = mean_flow(w, flat);
    const auto found = model.diffusion(eddies(w), slopes(flat), flow);
    return max(gas.gamma * conduction(flow.nu, found.eddy_viscosity), found.diffusivities[0]);
  }

  template <Number T>
  Vector<T, size> diffusive_flux(const State<T>& w, const Gradients<T, size, dim>& g, const Vector<T, dim>& n) const {
    const turbulence::MeanFlow<T> flow = mean_flow(w, g);
    const auto [nu_t, diffusivities] = model.diffusion(eddies(w), slopes(g), flow);
    const T& rho = w.gas.rho;
    return join(gas.viscous_flux(w.gas, g, n, rho * (flow.nu + nu_t), gas.cp() * rho * conduction(flow.nu, nu_t)),
                -rho * scaled(diffusivities, slopes(g) * n));
  }

  template <Number T>
  Vector<T, size> diffusive_hoop_flux(const State<T>& w, const Gradients<T, size, dim>& g) const {
    const turbulence::MeanFlow<T> flow = mean_flow(w, g);
    return slice<size>(gas.viscous_hoop_flux(w.gas, g, w.gas.rho * (flow.nu + model.eddy_viscosity(eddies(w), flow))));
  }

 protected:
  template <Number T>
  static Matrix<T, Model::size, dim> slopes(const Gradients<T, size, dim>& g) {
    return slice<Model::size, gas_size>(g.of);
  }

  template <Number T>
  turbulence::MeanFlow<T> mean_flow(const State<T>& w, const Gradients<T, size, dim>& g) const {
    return turbulence::mean_flow(gas.viscosity(w.gas) / w.gas.rho, slice<1, Model::size>(join(w.more, T(0.0)))[0],
                                 slice<dim, 1>(g.of), dim == 2 ? w.gas.v[1] * g.inverse_radius : T(0.0));
  }

 private:
  /// The conductivity over ρ cp.
  template <Number T>
  T conduction(const T& nu, const T& eddy_viscosity) const {
    return 1 / gas.transport.prandtl * nu + 1 / gas.transport.turbulent_prandtl * eddy_viscosity;
  }
};

/// The compressible form of Allmaras, Johnson and Spalart (2012). `ProblemData::parameter` is the wall distance, or in
/// a wall cell `wall_cell_mark`.
template <int dim>
struct SpalartAllmarasGas : ReynoldsAveraged<dim, turbulence::SpalartAllmaras, 0> {
  template <Number T>
  Vector<T, dim + 3> source(const TurbulentState<T, dim, 1>& w, const Gradients<T, dim + 3, dim>& g,
                            const T& wall_distance) const {
    turbulence::MeanFlow<T> flow = this->mean_flow(w, g);
    flow.wall_distance = wall_distance;
    const auto slopes = this->slopes(g);
    const T compression = this->model.diffusion(w.more, slopes, flow).diffusivities[0] * dot(g.of[0], slopes[0]);
    const T gain = w.gas.rho * this->model.source(w.more, slopes, flow)[0] - compression;
    return join(Vector<T, dim + 2>{}, select(wall_distance > 0.0, gain, T(0.0)));
  }
};

/// So large that the mean over an agglomerate with any wall cell in it is negative too.
inline constexpr double wall_cell_mark = -1e60;

/// The auxiliaries are the wall distance, and `wall_cell_mark` or else one.
template <int dim>
struct SstGas : ReynoldsAveraged<dim, turbulence::Sst, 2> {
  template <Number T>
  Vector<T, dim + 4> source(const TurbulentState<T, dim, 4>& w, const Gradients<T, dim + 4, dim>& g) const {
    const T rho = select(w.more[3] > 0.0, without_derivative(w.gas.rho), T(0.0));
    return join(Vector<T, dim + 2>{},
                rho * this->model.source(this->eddies(w), this->slopes(g), this->mean_flow(w, g)));
  }
};

/// Any flux of the gas, with the model's variables taken from upwind of its mass flux, which keeps them within their
/// bounds (Larrouturou, 1991).
template <ConservationLaw Law>
Flux<Law> turbulent_flux(const Flux<Euler<Law::dim>>& gas_flux) {
  return adapted_flux<Law, Euler<Law::dim>>(
      gas_flux, [](const auto& w) { return w.gas; },
      [](const auto& face, const auto& flux) {
        return join(flux, tabulate<Law::Model::size>(
                              [&](int k) { return flux[0] * select(flux[0] >= 0.0, face.l.more[k], face.r.more[k]); }));
      });
}

template <class Law>
concept IsWholeGas = ConservationLaw<Law> && Diffusive<Law> && HasEquilibrium<Law> && HasLimiterFactors<Law> &&
    HasShockIndicator<Law> && HasLowMachPreconditioning<Law> && HasRelativeUpdate<Law>;

static_assert(IsWholeGas<SpalartAllmarasGas<2>> && HasSource<SpalartAllmarasGas<2>> &&
              HasQuasilinearForm<SpalartAllmarasGas<2>>);
static_assert(IsWholeGas<SstGas<2>> && HasCoupledSource<SstGas<2>>);

}  // namespace facet
