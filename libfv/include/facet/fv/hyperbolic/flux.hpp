#pragma once

#include "facet/fv/hyperbolic/kernel.hpp"
#include "facet/fv/hyperbolic/law.hpp"

namespace facet {

/// What a numerical flux may know of a face.
template <Entry State, Number T, int dim>
struct Face {
  State l, r;        ///< The states on the two sides.
  Vector<T, dim> n;  ///< The unit normal, from left to right.
  T shock;           ///< From 0 in smooth flow to 1 where either cell is beside a strong shock.
};

template <ConservationLaw Law, Number T>
using FaceOf = Face<StateOf<Law, T>, T, Law::dim>;

/// A numerical flux, as `Flux<Law>::of([law](const auto& face) { return rusanov(law, face.l, face.r, face.n); })`.
template <ConservationLaw Law>
using Flux = Kernel<FaceOf<Law, Pack>, FaceOf<Law, DualPack>, Law::size>;

/// The flux of Rusanov (1961), which any law has. It keeps states physical, so it is also the last fall-back.
template <ConservationLaw Law, Number T>
Vector<T, Law::size> rusanov(const Law& law, const StateOf<Law, T>& l, const StateOf<Law, T>& r,
                             const Vector<T, Law::dim>& n) {
  const T speed = max(law.max_speed(l, n), law.max_speed(r, n));
  return 0.5 * (law.flux(l, n) + law.flux(r, n) - speed * (law.conserved(r) - law.conserved(l)));
}

}  // namespace facet
