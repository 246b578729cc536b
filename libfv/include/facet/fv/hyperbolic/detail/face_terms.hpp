#pragma once

#include <numbers>
#include <utility>

#include "facet/fv/hyperbolic/detail/moving_faces.hpp"

/// The diffusive and boundary fluxes through one pack of faces. The residual and its Jacobian share them.
namespace facet::detail {

/// What is given of a pack of faces.
template <ConservationLaw Law>
struct FaceData {
  Vector<Pack, Law::dim> n;
  Vector<Pack, Law::dim> from_owner;  ///< To the face's centre.
  Pack inverse_radius;
  [[no_unique_address]] Auxiliary<Law> auxiliary;
};

/// Gives a pack of interior faces their distances, if the law needs them.
template <ConservationLaw Law, Number T>
void set_distances([[maybe_unused]] const Mesh& mesh, [[maybe_unused]] const Lanes& faces,
                   [[maybe_unused]] FaceOf<Law, T>& face) {
  if constexpr (NeedsDistances<Law>) {
    const auto depth = [&](std::span<const Index> cells) {
      const auto offset =
          gather<Law::dim>(mesh.face_centre, faces) - gather<Law::dim>(mesh.cell_centre, lookup(cells, faces));
      return constant<T>(abs(dot(offset, gather<Law::dim>(mesh.face_normal, faces))));
    };
    face.depth_l = depth(mesh.owner);
    face.depth_r = depth(mesh.neighbour);
  }
}

/// From the middle of a face to the centroid of the surface that it sweeps round the axis, which is where the value of
/// a linear flux is its mean. Zero unless the mesh is axisymmetric.
template <int dim>
Vector<Pack, dim> to_revolved_centre([[maybe_unused]] const Mesh& mesh, [[maybe_unused]] const Lanes& faces) {
  if constexpr (dim == 2) {
    if (mesh.axisymmetric) {
      const auto n = gather<2>(mesh.face_normal, faces);
      const Pack curvature = inverse_radius(mesh, gather<2>(mesh.face_centre, faces));
      const Pack length = 0.5 * std::numbers::inv_pi * gather<Pack>(mesh.face_area.data(), faces) * curvature;
      return (1.0 / 12) * square(length) * curvature * n[0] * Vector<Pack, 2>{-n[1], n[0]};
    }
  }
  return tabulate<dim>([](int) { return Pack(-0.0); });  // Adding this zero compiles to nothing.
}

/// The gradient whose change along `offset` is `jump`. The estimate is corrected along the normal, as in the
/// over-relaxed scheme, which damps odd-even modes however skewed the cells are.
template <int size, int dim, Number T>
Matrix<T, size, dim> corrected(const Matrix<T, size, dim>& estimate, const Vector<T, size>& jump,
                               const Vector<Pack, dim>& offset, const Vector<Pack, dim>& n) {
  return estimate + outer(jump - estimate * constant<T>(offset), constant<T>(n / dot(n, offset)));
}

/// The diffusive flux between two cells whose centres lie `offset` apart, given the primitive variables on the face.
template <Diffusive Law, Number T>
Variables<Law, T> diffusion_between(const Law& law, const Variables<Law, T>& on_face, const Plane<Law, T>& l,
                                    const Plane<Law, T>& r, const Vector<Pack, Law::dim>& offset,
                                    const FaceData<Law>& face) {
  const Gradients<T, Law::size, Law::dim> gradients{
      corrected(0.5 * (l.slope + r.slope), r.value - l.value, offset, face.n), constant<T>(face.inverse_radius)};
  return law.diffusive_flux(state_of<Law>(on_face, face.auxiliary), gradients, constant<T>(face.n));
}

/// The inner side of a pack of boundary faces.
template <ConservationLaw Law, Number T>
struct InnerSide {
  Variables<Law, T> in_cell;  ///< The cell's state; on a wall, carried along it to lie below the face's centre.
  Variables<Law, T> on_face;
  Plane<Law, T> diffused;  ///< Unused unless the law is diffusive.
  Pack shock;
  [[no_unique_address]] Auxiliary<Law> auxiliary;  ///< The cell's.
};

/// See `admissible_on_face`. Beyond a transmissive boundary, `in_cell` too meets the face's auxiliaries.
template <HasAuxiliaries Law, Number T>
void keep_admissible(const Law& law, BoundaryKind kind, const FaceData<Law>& face, InnerSide<Law, T>& inner) {
  const StateOf<Law, T> own = state_of<Law>(inner.in_cell, inner.auxiliary);
  inner.on_face = admissible_on_face(law, inner.on_face, own, face.auxiliary);
  if (kind == BoundaryKind::transmissive) inner.in_cell = admissible_on_face(law, inner.in_cell, own, face.auxiliary);
}

/// What happens at a boundary face. The fluxes are per unit area, out of the domain.
template <ConservationLaw Law, Number T>
struct BoundaryTerms {
  Variables<Law, T> surface, convective, diffusive;
};

template <Diffusive Law, Number T>
Variables<Law, T> boundary_diffusion(const Law& law, const Boundary<Law>& boundary, const Plane<Law, T>& inner,
                                     const Variables<Law, T>& surface, const Variables<Law>& given,
                                     const FaceData<Law>& face) {
  using enum BoundaryKind;
  if (boundary.kind == slip) return {};
  const auto n = constant<T>(face.n);
  if (boundary.kind == symmetry) {
    const auto offset = 2.0 * dot(face.from_owner, face.n) * face.n;
    return diffusion_between(law, surface, inner, transformed_plane(inner, reflection(n)), offset, face);
  }
  Gradients<T, Law::size, Law::dim> gradients{inner.slope, constant<T>(face.inverse_radius)};
  if (boundary.kind == wall || boundary.kind == imposed || boundary.kind == prescribed) {
    gradients.of = corrected(inner.slope, law.diffused(state_of<Law>(surface, face.auxiliary)) - inner.value,
                             face.from_owner, face.n);
  }
  const int k = boundary.flux_given_for;
  if (k >= 0) gradients.of[k] = {};
  Variables<Law, T> flux = law.diffusive_flux(state_of<Law>(surface, face.auxiliary), gradients, n);
  if (k < 0) return flux;
  Variables<Law, T> gain = constant<T>(given);
  if (boundary.exchange.values) {
    const BoundaryFaceOf<Law, T> input{state_of<Law>(surface, face.auxiliary), n, gain};
    boundary.exchange(std::span(&input, 1), &gain);
  }
  flux[k] -= gain[k];
  return flux;
}

template <ConservationLaw Law, Number T>
BoundaryTerms<Law, T> boundary_terms(const Problem<Law>& problem, const Boundary<Law>& boundary,
                                     const InnerSide<Law, T>& inner, const Variables<Law>& given,
                                     const FaceData<Law>& face, const PackRows auto& faces) {
  using enum BoundaryKind;
  const BoundaryKind kind = boundary.kind;
  const auto n = constant<T>(face.n);
  const bool closed = kind == symmetry || kind == slip || kind == wall;
  Variables<Law, T> image = closed ? transformed<Law>(inner.on_face, reflection(n)) : inner.in_cell;

  Variables<Law, T> condition = kind == symmetry ? 0.5 * (inner.on_face + image) : inner.in_cell;
  const auto on_face = [&](const Variables<Law, T>& w) { return state_of<Law>(w, face.auxiliary); };
  const Pack depth = dot(face.from_owner, face.n);
  const BoundaryFaceOf<Law, T> input{on_face(inner.on_face), n, constant<T>(given),
                                     state_of<Law>(inner.in_cell, inner.auxiliary), constant<T>(depth)};
  if (kind != symmetry && kind != transmissive) boundary.state(std::span(&input, 1), &condition);
  const bool moves = faces_move(problem);
  const Pack speed = moves ? gather<Pack>(problem.data.face_speed.data(), faces) : Pack(0.0);
  if (moves && closed) [[unlikely]] {
    add_velocity<Law, T>(condition, speed * face.n);
    add_velocity<Law, T>(image, 2.0 * speed * face.n);
  }

  BoundaryTerms<Law, T> terms{kind == open ? inner.on_face : condition, {}, {}};
  if (boundary.convective_flux.values) [[unlikely]] {
    boundary.convective_flux(std::span(&input, 1), &terms.convective);
  } else if (kind == exact_flux || kind == prescribed) {
    terms.convective = problem.law.flux(on_face(condition), n);
    if (moves) terms.convective -= constant<T>(speed) * problem.law.conserved(on_face(condition));
  } else {
    FaceOf<Law, T> riemann = make_face<Law, T>(
        {on_face(inner.on_face), on_face(closed ? image : condition), n, constant<T>(inner.shock)}, depth);
    const Flux<Law>& flux = boundary.flux.values ? boundary.flux : problem.flux;
    if (moves) [[unlikely]] {
      flux_through_moving<Law, T>(flux, std::span(&riemann, 1), speed * face.n, &terms.convective);
    } else {
      flux(std::span(&std::as_const(riemann), 1), &terms.convective);
    }
  }
  if (boundary.diffusive_flux.values) [[unlikely]] {
    boundary.diffusive_flux(std::span(&input, 1), &terms.diffusive);
  } else if constexpr (Diffusive<Law>) {
    terms.diffusive = boundary_diffusion(problem.law, boundary, inner.diffused, terms.surface, given, face);
  }
  return terms;
}

/// One side of a pack of faces between zones. `face` is as seen from that side's cells.
template <HasInterfaces Law, Number T>
auto interface_side(const InnerSide<Law, T>& inner, const FaceData<Law>& face) {
  return typename InterfaceFace<StateOf<Law, T>, T, Law::dim>::Side{state_of<Law>(inner.on_face, face.auxiliary),
                                                                    state_of<Law>(inner.in_cell, inner.auxiliary),
                                                                    constant<T>(abs(dot(face.from_owner, face.n)))};
}

/// What the flux round the axis adds to ∂q/∂t in an axisymmetric mesh.
template <ConservationLaw Law, Number T>
Variables<Law, T> hoop_source([[maybe_unused]] const Law& law, [[maybe_unused]] const StateOf<Law, T>& w,
                              const Gradients<T, Law::size, Law::dim>& gradients) {
  Variables<Law, T> flux{};
  if constexpr (Law::dim == 2 && HasHoopFlux<Law>) flux = law.hoop_flux(w);
  if constexpr (Law::dim == 2 && Diffusive<Law>) flux += law.diffusive_hoop_flux(w, gradients);
  return gradients.inverse_radius * flux;
}

}  // namespace facet::detail
