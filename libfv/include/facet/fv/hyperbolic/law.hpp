#pragma once

#include "facet/fv/number/algebra.hpp"

/// What the face loop asks of an equation set. There is no base class: a law is a small value whose functions are
/// templates on the number type. It sees no mesh, no ranks and no settings.
namespace facet {

template <class Law, Number T>
requires(Law::size > 0) using StateOf = typename Law::template State<T>;

/// ∂q/∂t + ∇·f(q) = 0. `State<T>` is a struct of `size` primitive variables, which are what is stored and
/// reconstructed.
template <class Law>
concept ConservationLaw = std::copyable<Law> &&
    requires(const Law law, StateOf<Law, double> w, Vector<double, Law::size> q, Vector<double, Law::dim> n) {
  { law.conserved(w) } -> std::same_as<decltype(q)>;
  { law.primitive(q) } -> std::same_as<decltype(w)>;
  { law.flux(w, n) } -> std::same_as<decltype(q)>;
  { law.max_speed(w, n) } -> std::same_as<double>;
  /// Whether the state is physical.
  { law.admissible(w) } -> std::same_as<bool>;
  /// The size of a large change in each primitive variable, which frees limiters of units.
  { law.scales(w) } -> std::same_as<decltype(q)>;
};

// A law may have any of the following too.

/// `vectors` lists where each vector of `components` entries starts in a state, for mirrors and turned images.
template <class Law>
concept HasVectors = requires {
  Law::vectors[0];
  Law::components;
};

/// Variable `pressure` jumps at shocks, and `hoop_flux` is the flux round the axis in an axisymmetric flow.
template <class Law>
concept HasPressure = requires(const Law law, StateOf<Law, double> w) {
  Law::pressure;
  law.hoop_flux(w);
};

/// Mass, momentum and total energy are the first conserved variables, so gravity can act on them.
template <class Law>
concept HasWeight = HasVectors<Law> && Law::pressure == Law::components + 1;

/// `rate` is ∂w/∂t in terms of ∇w. It is only faster than differentiating the flux, which is the default.
template <class Law>
concept HasQuasilinearForm = requires(const Law law, StateOf<Law, double> w, Matrix<double, Law::size, Law::dim> g) {
  law.rate(w, g);
};

/// Pseudo-time may slow sound to the speed of the flow: by the factor `sqrt(slowing(w))`, to `slowed_speed`.
/// `with_sound_scaled` multiplies the acoustic part of a change of state.
template <class Law>
concept HasSlowedSound = requires(const Law law, StateOf<Law, double> w, Vector<double, Law::size> change,
                                  Vector<double, Law::dim> n) {
  law.slowing(w);
  law.slowed_speed(w, n);
  law.with_sound_scaled(w, change, 1.0);
};

/// `strain` is, for each variable, the ratio of an implicit update to the largest that a linearisation is trusted for.
template <class Law>
concept HasStrain = requires(const Law law, StateOf<Law, double> w, Vector<double, Law::size> change) {
  law.strain(w, change);
};

/// The gradients of the variables `diffused(w)`, with what else a term that depends on them needs to know.
template <Number T, int size, int dim>
struct Gradients {
  Matrix<T, size, dim> of;
  T inverse_radius;  ///< Zero unless the mesh is axisymmetric.
};

/// `diffusive_flux` is added to the flux, and `diffusive_hoop_flux` to the hoop flux. `diffusivity` is the largest one.
template <class Law>
concept Diffusive = requires(const Law law, StateOf<Law, double> w, Gradients<double, Law::size, Law::dim> g,
                             Vector<double, Law::dim> n) {
  law.diffused(w);
  law.diffusivity(w);
  law.diffusive_flux(w, g, n);
  law.diffusive_hoop_flux(w, g);
};

/// `source` is per unit volume. Its last argument is a number that the caller gives for each cell.
template <class Law>
concept HasSource = requires(const Law law, StateOf<Law, double> w, Gradients<double, Law::size, Law::dim> g) {
  law.source(w, g, 1.0);
};

template <ConservationLaw Law, Number T>
StateOf<Law, T> as_state(const Vector<T, Law::size>& w) {
  return from_vector<StateOf<Law, T>>(w);
}

/// The variables, or their gradients, with each vector among them multiplied by an orthogonal matrix.
template <ConservationLaw Law, Entry E, Number T>
Vector<E, Law::size> transformed(const Vector<E, Law::size>& w, const Matrix<T, 3>& by) {
  Vector<E, Law::size> result = w;
  if constexpr (HasVectors<Law>) {
    for (const int start : Law::vectors) {
      const auto vector = tabulate<Law::components>([&](int j) { return w[start + j]; });
      for (int i = 0; i < Law::components; ++i) result[start + i] = dot(slice<Law::components>(by[i]), vector);
    }
  }
  return result;
}

/// The gradient of the transformed field.
template <ConservationLaw Law, Number T>
Matrix<T, Law::size, Law::dim> transformed_gradient(const Matrix<T, Law::size, Law::dim>& g, const Matrix<T, 3>& by) {
  return transformed<Law>(tabulate<Law::size>([&](int k) { return slice<Law::dim>(by * slice<3>(g[k])); }), by);
}

/// The reflection in the plane with unit normal n.
template <Number T, int dim>
Matrix<T, 3> reflection(const Vector<T, dim>& n) {
  const Vector<T, 3> normal = slice<3>(n);
  return tabulate<3>([&](int i) { return unit_vector<T, 3>(i) - 2.0 * normal[i] * normal; });
}

}  // namespace facet
