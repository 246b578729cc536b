#pragma once

#include "facet/fv/hyperbolic/detail/rows.hpp"

/// A rotating frame, for a law that conserves mass, momentum and total energy: see `ProblemData::face_speed`. Such a
/// law is the same in the frame of each face, so any of its numerical fluxes serves there.
namespace facet::detail {

template <class Law>
concept TakesFrame = HasWeight<Law> &&(std::size(Law::vectors) == 1 && Law::components == Law::dim);

/// The velocity of a pack of faces along their normals.
template <ConservationLaw Law>
Vector<Pack, Law::dim> face_velocity(const Mesh& mesh, const ProblemData& data, const PackRows auto& faces) {
  return gather<Pack>(data.face_speed.data(), faces) * gather<Law::dim>(mesh.face_normal, faces);
}

template <ConservationLaw Law>
bool faces_move(const Problem<Law>& problem) {
  return TakesFrame<Law> && !problem.data.face_speed.empty();
}

/// Adds to the velocity in a state, or in a row of primitive variables.
template <ConservationLaw Law, Number T, Entry Row>
void add_velocity([[maybe_unused]] Row& w, [[maybe_unused]] const Vector<Pack, Law::dim>& velocity) {
  if constexpr (TakesFrame<Law>) {
#pragma GCC unroll 3
    for (int i = 0; i < Law::dim; ++i) reinterpret_cast<T*>(&w)[1 + i] += constant<T>(velocity[i]);
  }
}

template <ConservationLaw Law, Number T>
void add_velocity_to_sides(Face<StateOf<Law, T>, T, Law::dim>& face, const Vector<Pack, Law::dim>& velocity) {
  add_velocity<Law, T>(face.l, velocity);
  add_velocity<Law, T>(face.r, velocity);
}

/// The flux of absolute momentum and energy, from the flux in the frame of a face with this velocity.
template <ConservationLaw Law, Number T>
Variables<Law, T> absolute_flux(Variables<Law, T> flux, [[maybe_unused]] const Vector<Pack, Law::dim>& velocity) {
  if constexpr (TakesFrame<Law>) {
    const Vector<T, Law::dim> s = constant<T>(velocity), carried = flux[0] * s;
    flux[Law::pressure] += dot(s, slice<Law::dim, 1>(flux) + 0.5 * carried);
#pragma GCC unroll 3
    for (int i = 0; i < Law::dim; ++i) flux[1 + i] += carried[i];
  }
  return flux;
}

/// A numerical flux through faces that all have one velocity. Their states are left as they were, to round-off.
template <ConservationLaw Law, Number T>
[[gnu::noinline]] void flux_through_moving(const Flux<Law>& flux, std::span<FaceOf<Law, T>> faces,
                                           const Vector<Pack, Law::dim>& velocity, Variables<Law, T>* out) {
  for (FaceOf<Law, T>& face : faces) add_velocity_to_sides<Law, T>(face, -velocity);
  flux(std::span<const FaceOf<Law, T>>(faces), out);
  for (FaceOf<Law, T>& face : faces) {
    add_velocity_to_sides<Law, T>(face, velocity);
    *out = absolute_flux<Law, T>(*out, velocity);
    ++out;
  }
}

/// −Ω × ρu: the axes along which momentum is measured turn with the frame.
template <TakesFrame Law, Number T>
Variables<Law, T> turning_source(const Problem<Law>& problem, const StateOf<Law, T>& w, const PackRows auto& cells) {
  const Vector<T, 3> momentum = slice<3>(slice<Law::components, 1>(problem.law.conserved(w)));
  const Vector<T, 3> source = cross(momentum, constant<T>(gather<3>(problem.data.angular_velocity, cells)));
  return slice<Law::size>(join(T(0.0), slice<Law::components>(source)));
}

/// A wave meets a face faster by at most the face's own speed.
inline void add_face_speeds(const Mesh& mesh, const ProblemData& data, std::span<double> rates) {
  for (Index face = 0; face < std::ssize(data.face_speed); ++face) {
    const double rate = 0.5 * mesh.face_area[face] * std::abs(data.face_speed[face]);
    rates[mesh.owner[face]] += rate;
    if (face < mesh.local_face_count) rates[mesh.neighbour[face]] += rate;
  }
}

}  // namespace facet::detail
