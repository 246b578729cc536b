#pragma once

#include "facet/fv/hyperbolic/discretisation.hpp"
#include "gas/boundary_conditions.hpp"
#include "gas/boundary_kernels.hpp"
#include "gas/laws/reynolds_averaged.hpp"
#include "gas/outlet_pressure.hpp"
#include "gas/systems/build.hpp"
#include "gas/wall_functions.hpp"

namespace facet {

template <class Law>
concept IsTurbulent = requires {
  typename Law::Model;
};

/// Where the turbulence model's variables on a boundary come from.
enum class Eddies {
  of_wall,
  inner,
  of_inlet,  ///< From the given row of `Inflow`, and the gas that enters.
};

/// A kernel of a law from one for rows of `width` variables in three dimensions, in which those that the law lacks are
/// zero. `finish(face, row, result)` may then change the result.
template <ConservationLaw Law, int width, template <Number> class Wide, Entry In, Entry DualIn,
          std::copy_constructible Finish>
BoundaryState<Law> narrowed(const Kernel<In, DualIn, width>& kernel, Finish finish) {
  static constexpr int dim = Law::dim;
  const auto batched = [=]<Entry Input, Number T>(std::span<const Input> faces, Vector<T, Law::size>* out) {
    using State = decltype(Wide<T>::inner);
    const auto padded = [](const auto& w) {
      return join(slice<4>(slice<dim + 1>(w)), slice<width - 4>(slice<Law::size - dim - 1, dim + 1>(w)));
    };
    for (const Input& face : faces) {
      const Wide<T> input{from_vector<State>(padded(as_vector<T>(face.inner))), slice<3>(face.n), padded(face.given),
                          from_vector<State>(padded(as_vector<T>(face.below))), face.depth};
      Vector<T, width> w;
      kernel(std::span(&input, 1), &w);
      *out = slice<Law::size>(join(slice<dim + 1>(w), slice<width - 4, 4>(w)));
      finish(face, w, *out++);
    }
  };
  return {batched, batched};
}

template <Number T>
using EulerFace = BoundaryFaceOf<Euler<3>, T>;

/// A boundary state of a law from one of the gas alone, or from one of a wall cell.
template <ConservationLaw Law, int width, template <Number> class Wide, Entry In, Entry DualIn>
BoundaryState<Law> adapted_boundary(const Kernel<In, DualIn, width>& kernel, const GasModel& model, Eddies eddies) {
  if constexpr (std::same_as<Law, Euler<3>>) {
    return kernel;
  } else if constexpr (IsTurbulent<Law>) {
    using Model = typename Law::Model;
    const auto add_eddies = [eddies, closure = Model{model.eddy_scales},
                             gas = NavierStokes<3>{{model.gas}, *model.transport}](const auto& face, const auto& row,
                                                                                   auto& result) {
      auto values = Law::eddies(face.inner);
      if (eddies == Eddies::of_wall) values = closure.on_wall(values);
      if (eddies == Eddies::of_inlet) {
        const auto w = as_state<Euler<3>>(slice<5>(row));
        values = closure.entering(slice<Model::size, Law::gas_size>(face.given), sqrt(dot(w.v, w.v)),
                                  gas.viscosity(w) / w.rho);
      }
      result = join(slice<Law::gas_size>(result), values);
    };
    return narrowed<Law, width, Wide>(kernel, add_eddies);
  } else {
    return narrowed<Law, width, Wide>(kernel, [](const auto&...) {});
  }
}

template <IsTurbulent Law>
Boundary<Law> wall_with_wall_cells(const GasModel& model, GasBoundary::Type type) {
  const WallKernels kernels = wall_cell_kernels(model, type);
  return {.kind = BoundaryKind::wall,
          .state = adapted_boundary<Law, 7, WideFace>(kernels.state, model, Eddies::of_wall),
          .diffusive_flux = narrowed<Law, 7, WideFace>(kernels.diffusive_flux, [](const auto&...) {})};
}

/// Laws with the same state share these kernels, so `Law` is the plainest of them.
template <ConservationLaw Law>
Boundary<Law> gas_boundary(const Euler<3>& gas, const GasModel& model, GasBoundary::Type type) {
  using Type = GasBoundary::Type;
  using enum BoundaryKind;
  static constexpr int dim = Law::dim, energy = dim + 1;
  const auto state = [&](Eddies eddies) {
    return adapted_boundary<Law, 5, EulerFace>(boundary_state_kernel(gas, model, type), model, eddies);
  };
  if constexpr (IsTurbulent<Law>) {
    if (GasBoundary{type}.is_no_slip() && model.turbulence.has_wall_cells())
      return wall_with_wall_cells<Law>(model, type);
  }
  switch (type) {
    case Type::symmetry:
      return {symmetry};
    case Type::transmissive:
      return {transmissive};
    case Type::slip_wall:
      return {slip,
              BoundaryState<Law>::of([]<Entry State, Number T>(const BoundaryFace<State, T, Law::size, dim>& face) {
                const Vector<T, Law::size> w = slice<Law::size>(as_vector<T>(face.inner));
                return join(w[0], tangential(slice<dim, 1>(w), face.n), slice<Law::size - energy, energy>(w));
              })};
    case Type::farfield:
    case Type::state:
      return {type == Type::state ? imposed : open,
              BoundaryState<Law>::of([](const auto& face) { return face.given; })};
    case Type::wall:
      return {wall, state(Eddies::of_wall), energy};
    case Type::isothermal_wall:
      return {wall, state(Eddies::of_wall)};
    case Type::convective_wall:
      return {wall, state(Eddies::of_wall), energy,
              adapted_boundary<Law, 5, EulerFace>(wall_exchange_kernel(gas, model), model, Eddies::of_wall)};
    case Type::total_inlet:
      return {open, state(Eddies::of_inlet)};
    case Type::mass_flow_inlet:
      return {exact_flux, state(Eddies::of_inlet)};
    case Type::velocity_inlet:
      return {prescribed, state(Eddies::of_inlet)};
    case Type::mass_flow_outlet:
      return {.kind = exact_flux, .state = state(Eddies::inner), .couple = OutletPressure{gas, dim, Law::size}};
    case Type::outlet:
      break;
  }
  return {open, state(Eddies::inner)};
}

/// `law_of` makes the law from its inviscid gas, and `adapt` its flux from one of that gas. `Plain` is the plainest law
/// with the same state.
template <ConservationLaw Plain, std::invocable<Euler<Plain::dim>> LawOf, std::invocable<Flux<Euler<Plain::dim>>> Adapt>
GasSystem discretise_gas(const Mesh& mesh, LawOf law_of, Adapt adapt, GasProblem& from) {
  using Gas = Euler<Plain::dim>;
  using Law = std::invoke_result_t<LawOf, Gas>;
  const auto set_scheme = [law_of, adapt, model = from.model, flux = from.flux, far_flux = from.far_flux,
                           types = from.boundaries](const LowMachCutoff& cutoff, Problem<Law>& problem) {
    const Gas gas{model.gas, cutoff};
    problem.law = law_of(gas);
    problem.flux = adapt(flux(gas));
    problem.boundaries.clear();
    for (const GasBoundary::Type type : types) {
      const Boundary<Plain> plain = gas_boundary<Plain>({model.gas, cutoff}, model, type);
      const bool is_far = far_flux && GasBoundary{type}.has_state();
      problem.boundaries.push_back({plain.kind, plain.state, plain.flux_given_for, plain.exchange,
                                    is_far ? adapt((*far_flux)(gas)) : Flux<Law>{}, plain.couple, plain.convective_flux,
                                    plain.diffusive_flux});
    }
  };
  Problem<Law> problem{.law = {},
                       .flux = {},
                       .data = std::move(from.data),
                       .update_data = std::move(from.update_data),
                       .order = from.plan.order,
                       .limiter = from.plan.limiter,
                       .reconstructed = IsTurbulent<Law> ? Law::dim + 2 : Law::size,
                       .fallback = from.plan.fallback,
                       .flux_context = std::move(from.flux_context)};
  set_scheme(from.cutoff, problem);
  auto system = std::make_unique<Discretisation<Law>>(mesh, std::move(problem));
  Problem<Law>& kept = system->problem();
  return {std::move(system), [set_scheme, &kept](const LowMachCutoff& cutoff) { set_scheme(cutoff, kept); }};
}

template <IsTurbulent Law>
GasSystem discretise_turbulent_gas(const Mesh& mesh, GasProblem& problem) {
  const auto turbulent = [transport = *problem.model.transport,
                          scales = problem.model.eddy_scales](const Euler<Law::dim>& gas) {
    return Law{{{gas, transport}, {scales}}};
  };
  return discretise_gas<Law>(mesh, turbulent, turbulent_flux<Law>, problem);
}

template <int dim>
GasSystem build_gas_system(const Mesh& mesh, GasProblem problem) {
  using Gas = Euler<dim>;
  const auto same = [](const auto& argument) { return argument; };
  if (!problem.model.transport) return discretise_gas<Gas>(mesh, same, same, problem);

  const auto laminar = [transport = *problem.model.transport](const Gas& gas) {
    return NavierStokes<dim>{gas, transport};
  };
  if constexpr (dim > 1) {
    const turbulence::Kind kind = problem.model.turbulence.kind;
    if (kind == turbulence::Kind::sst) return (dim == 2 ? build_sst_system_2d : build_sst_system_3d)(mesh, problem);
    if (kind != turbulence::Kind::none) return discretise_turbulent_gas<SpalartAllmarasGas<dim>>(mesh, problem);
  }
  return discretise_gas<Gas>(mesh, laminar, same, problem);
}

}  // namespace facet
