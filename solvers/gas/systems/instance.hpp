#pragma once

#include "facet/fv/hyperbolic/discretisation.hpp"
#include "gas/boundary_states.hpp"
#include "gas/laws/spalart_allmaras.hpp"
#include "gas/systems/build.hpp"

namespace facet {

/// Whether the scalars that a gas carries take the boundary's values, or keep those inside.
enum class Scalars { given, inner };

/// A boundary state for a gas with any scalars, from `state(gas, inner, n, given)` for the gas alone.
template <ConservationLaw Law, std::copy_constructible F>
BoundaryState<Law> gas_boundary_state(const Euler<Law::dim>& gas, Scalars scalars, F state) {
  using Gas = Euler<Law::dim>;
  return BoundaryState<Law>::of(
      [gas, scalars, state]<Entry State, Number T>(const BoundaryFace<State, T, Law::size, Law::dim>& face) {
        const Vector<T, Law::size> inner = as_vector<T>(face.inner);
        const auto own = as_vector<T>(
            state(gas, as_state<Gas>(slice<Gas::size>(inner)), face.n, as_state<Gas>(slice<Gas::size>(face.given))));
        return tabulate<Law::size>(
            [&](int k) { return k < Gas::size ? own[k] : (scalars == Scalars::given ? face.given[k] : inner[k]); });
      });
}

/// Laws with the same state share these kernels, since `Law` is the plainest of them.
template <ConservationLaw Law>
Boundary<Law> gas_boundary(const Euler<Law::dim>& gas, GasBoundary::Type type) {
  using Type = GasBoundary::Type;
  using enum BoundaryKind;
  const auto of = [&](Scalars scalars, auto state) { return gas_boundary_state<Law>(gas, scalars, state); };
  switch (type) {
    case Type::symmetry:
      return {symmetry};
    case Type::transmissive:
      return {transmissive};
    case Type::slip_wall:
      return {slip, of(Scalars::inner, [](auto&, auto inner, auto n, auto) { return slip_wall(inner, n); })};
    case Type::wall:
    case Type::isothermal_wall: {
      const bool isothermal = type == Type::isothermal_wall;
      return {wall, of(Scalars::given, [isothermal](const auto&... in) { return no_slip_wall(in..., isothermal); }),
              isothermal ? -1 : Law::dim + 1};
    }
    case Type::farfield:
    case Type::state:
      return {type == Type::state ? imposed : open,
              of(Scalars::given, [](auto&, auto, auto, auto given) { return given; })};
    case Type::total_inlet:
      return {open, of(Scalars::given, [](const auto&... in) { return total_inlet(in...); })};
    case Type::mass_flow_inlet:
      return {exact_flux, of(Scalars::given, [](const auto&... in) { return mass_flow_inlet(in...); })};
    case Type::outlet:
      break;
  }
  return {open, of(Scalars::inner, [](const auto&... in) { return pressure_outlet(in...); })};
}

/// `Plain` is the inviscid law with the same state as `Law`.
template <ConservationLaw Plain, ConservationLaw Law>
std::unique_ptr<System> discretise_gas(const Mesh& mesh, const Law& law, const Euler<Law::dim>& gas, Flux<Law> flux,
                                       GasProblem& from) {
  Problem<Law> problem{.law = law,
                       .flux = std::move(flux),
                       .data = std::move(from.data),
                       .update_data = std::move(from.update_data),
                       .order = from.plan.order,
                       .limiter = from.plan.limiter,
                       .reconstructed = from.model.is_turbulent ? Law::dim + 2 : Law::size,
                       .fallback = from.plan.fallback,
                       .flux_context = std::move(from.flux_context)};
  for (const GasBoundary::Type type : from.boundaries) {
    const Boundary<Plain> boundary = gas_boundary<Plain>(gas, type);
    problem.boundaries.push_back({boundary.kind, boundary.state, boundary.flux_given_for});
  }
  return std::make_unique<Discretisation<Law>>(mesh, std::move(problem));
}

template <int dim>
std::unique_ptr<System> build_gas_system(const Mesh& mesh, GasProblem problem) {
  const Euler<dim> gas{problem.model.gas, problem.cutoff};
  const Flux<Euler<dim>> flux = problem.flux(gas);
  if (!problem.model.transport) return discretise_gas<Euler<dim>>(mesh, gas, gas, flux, problem);

  const NavierStokes<dim> laminar{gas, *problem.model.transport};
  if constexpr (dim > 1) {
    if (problem.model.is_turbulent) {
      const SpalartAllmaras<dim> law{{gas, {problem.nu_tilde_scale}}, laminar};
      return discretise_gas<Carrying<dim, 1>>(mesh, law, gas, carrying_flux<dim, 1>(flux), problem);
    }
  }
  return discretise_gas<Euler<dim>>(mesh, laminar, gas, flux, problem);
}

}  // namespace facet
