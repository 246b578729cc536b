#pragma once

#include <string_view>

#include "common/turbulence/wall_law.hpp"

/// Eddy-viscosity models, point by point and in kinematic terms. Each variable φ of a model obeys
///
///     ∂(ρφ)/∂t + ∇·(ρuφ) = ∇·(ρ diffusivity ∇φ) + ρ source.
///
/// A cell on a no-slip wall is a *wall cell* if wall functions are on, or if the model `needs_wall_cells`. Its
/// gradients say little of the profile within it, so it has no source, and its eddy viscosity is that for no strain.
/// The `wall_flux` through its faces on the wall stands for both source and diffusion.
namespace facet::turbulence {

template <Number T>
struct MeanFlow {
  T nu, wall_distance;
  T strain, vorticity;  ///< √(2 S:S) and |∇×u|.
};

/// From the velocity's gradient, with a row for each component. `hoop_strain` is v/r in an axisymmetric flow.
template <Number T, int dim>
MeanFlow<T> mean_flow(const T& nu, const T& wall_distance, const Matrix<T, dim>& g, const T& hoop_strain) {
  T strain = 2.0 * square(hoop_strain), spin = 0.0;
  for (int i = 0; i < dim; ++i) {
    strain += 2.0 * square(g[i][i]);
    for (int j = 0; j < i; ++j) {
      strain += square(g[i][j] + g[j][i]);
      spin += square(g[i][j] - g[j][i]);
    }
  }
  return {nu, wall_distance, sqrt(strain), sqrt(spin)};
}

template <Number T, int size>
struct Diffusion {
  T eddy_viscosity;
  Vector<T, size> diffusivities;  ///< A Jacobian takes these as constant (Picard's linearisation).
};

/// Of the flow as a whole. Every model is made from this alone.
struct FlowScales {
  double speed = 0, nu = 0;
};

template <class M>
concept Model = std::copyable<M> && requires(const M model, Vector<double, M::size> v, Matrix<double, M::size, 2> g,
                                             MeanFlow<double> flow, WallLayer<double> layer) {
  M{FlowScales{}};
  { M::needs_wall_cells } -> std::convertible_to<bool>;

  { model.eddy_viscosity(v, flow) } -> std::same_as<double>;
  /// On a face, from the face's own variables and gradients: the wall law is calibrated for that.
  { model.diffusion(v, g, flow) } -> std::same_as<Diffusion<double, M::size>>;
  { model.source(v, g, flow) } -> std::same_as<decltype(v)>;

  /// From the cell's variables: those on the wall, for gradients; and the flux out of a wall cell, over ρ.
  { model.on_wall(v) } -> std::same_as<decltype(v)>;
  { model.wall_flux(v, layer) } -> std::same_as<decltype(v)>;

  /// The variables of fluid that enters, from a row of `Inflow::at`, its speed and its viscosity.
  { model.entering(v, 1.0, 1.0) } -> std::same_as<decltype(v)>;
  /// Those at the start, from the ambient ones and the wall distance.
  { model.starting(v, 1.0) } -> std::same_as<decltype(v)>;

  /// The sizes that the variables reach in a boundary layer, by which to scale unknowns; and, with the mass flux,
  /// residuals.
  { model.typical() } -> std::same_as<decltype(v)>;
  { model.typical_in_fluxes() } -> std::same_as<decltype(v)>;
  /// As for a `ConservationLaw`.
  { model.scales(v) } -> std::same_as<decltype(v)>;
  { model.relative_update(v, v) } -> std::same_as<decltype(v)>;

  /// The fields of the results, and their values.
  { M::names[0] } -> std::convertible_to<std::string_view>;
  { model.reported(v) } -> std::same_as<decltype(v)>;
};

}  // namespace facet::turbulence
