#pragma once

#include "facet/fv/detail/prefetch.hpp"
#include "facet/fv/hyperbolic/problem.hpp"
#include "facet/fv/number/lanes.hpp"
#include "facet/mesh/mesh.hpp"

/// The rows that one pass leaves for the next, and ways to walk over them.
namespace facet::detail {

template <ConservationLaw Law, Number T = Pack>
using Variables = Vector<T, Law::size>;

template <ConservationLaw Law, Number T = Pack>
using Slopes = Matrix<T, Law::size, Law::dim>;

/// Variables that are linear in a cell.
template <ConservationLaw Law, Number T = Pack>
struct Plane {
  Variables<Law, T> value;
  Slopes<Law, T> slope;
};

/// The limited primitive variables of a cell.
template <ConservationLaw Law, Number T = Pack>
struct Profile {
  Plane<Law, T> plane;
  T shock;
};

/// What a cell's profile gives at one of its faces: the variables, then the shock indicator.
template <ConservationLaw Law>
using Side = Vector<Pack, Law::size + 1>;

/// The rows of a pack, in either form.
template <class Rows>
concept PackRows = std::same_as<Rows, Lanes> || std::same_as<Rows, Consecutive>;

template <ConservationLaw Law>
Variables<Law> gather_row(std::span<const double> array, const PackRows auto& rows) {
  return gather<Variables<Law>>(array.data(), rows);
}

/// `lookup`, but in place if the pack is full. Copies of several would not fit in the registers.
inline const Lanes& entries_of(const std::vector<Index>& table, Consecutive rows, Lanes& room) {
  if (rows.count < pack_width) [[unlikely]]
    return room = lookup(table, Lanes(rows));
  return *reinterpret_cast<const Lanes*>(&table[rows.first]);
}

/// Asks for the rows of the cells that own some later faces. Those of a patch lie too far apart to be foreseen.
template <Entry T>
[[gnu::always_inline]] inline void prefetch_owners(const Mesh& mesh, Consecutive faces, const T* array, int width) {
  constexpr Index lead = 32;
  if (faces.first + lead + pack_width > mesh.face_count) return;
#pragma GCC unroll 8
  for (int lane = 0; lane < pack_width; ++lane) {
    const T* const row = array + std::ptrdiff_t{width} * mesh.owner[faces.first + lead + lane];
    __builtin_prefetch(row);
    __builtin_prefetch(reinterpret_cast<const char*>(row + width) - 1);
  }
}

/// Stands for the auxiliaries of a law that has none, and compiles to nothing.
struct NoAuxiliary {};

template <ConservationLaw Law>
using Auxiliary = std::conditional_t<HasAuxiliaries<Law>, Vector<Pack, auxiliary_count<Law>>, NoAuxiliary>;

template <ConservationLaw Law>
Auxiliary<Law> gather_auxiliary([[maybe_unused]] std::span<const double> array,
                                [[maybe_unused]] const PackRows auto& rows) {
  if constexpr (HasAuxiliaries<Law>) return gather<Auxiliary<Law>>(array.data(), rows);
  return {};
}

template <ConservationLaw Law, Number T>
StateOf<Law, T> state_of(const Variables<Law, T>& w, [[maybe_unused]] const Auxiliary<Law>& auxiliary) {
  if constexpr (HasAuxiliaries<Law>) {
    return as_state<Law>(join(w, constant<T>(auxiliary)));
  } else {
    return as_state<Law>(w);
  }
}

/// The primitive variables of a state, without its auxiliaries.
template <ConservationLaw Law, Number T = Pack>
Variables<Law, T> variables_of(const StateOf<Law, T>& w) {
  return tabulate<Law::size>([&](int k) { return reinterpret_cast<const T*>(&w)[k]; });
}

template <ConservationLaw Law>
StateOf<Law, Pack> gather_state(std::span<const double> w, std::span<const double> auxiliary,
                                const PackRows auto& rows) {
  return state_of<Law>(gather_row<Law>(w, rows), gather_auxiliary<Law>(auxiliary, rows));
}

/// The state in dual numbers, moving by `change`. Auxiliaries that `change` does not reach stay as they are.
template <ConservationLaw Law, int count>
StateOf<Law, DualPack> moving(const StateOf<Law, Pack>& w, const Vector<Pack, count>& change) {
  return as_state<Law>(seeded(as_vector<Pack>(w), slice<Law::size + auxiliary_count<Law>>(change)));
}

/// (∂q/∂w)⁻¹ times a change in the conserved variables.
template <ConservationLaw Law>
Variables<Law> primitive_change(const Law& law, const StateOf<Law, Pack>& w, const Variables<Law>& change) {
  const auto moved = primitive_like(law, seeded(law.conserved(w), change), moving<Law>(w, Variables<Law>{}));
  return derivatives(variables_of<Law, DualPack>(moved));
}

/// The gradients in dual numbers that do not move.
template <ConservationLaw Law>
GradientsOf<Law, DualPack> frozen(const GradientsOf<Law, Pack>& gradients) {
  return from_vector<GradientsOf<Law, DualPack>>(constant<DualPack>(as_vector<Pack>(gradients)));
}

template <ConservationLaw Law, Number T>
FaceOf<Law, T> make_face(const Face<StateOf<Law, T>, T, Law::dim>& face, [[maybe_unused]] const Pack& depth) {
  if constexpr (NeedsDistances<Law>) {
    return {face, constant<T>(depth), constant<T>(depth)};
  } else {
    return face;
  }
}

/// `on_face`, unless a face's auxiliaries make that unphysical, as a bed does that rises above a flat water level. The
/// face then gets the conserved variables of the cell.
template <HasAuxiliaries Law, Number T>
Variables<Law, T> admissible_on_face(const Law& law, const Variables<Law, T>& on_face, const StateOf<Law, T>& in_cell,
                                     const Auxiliary<Law>& of_face) {
  const StateOf<Law, T> state = state_of<Law>(on_face, of_face);
  const Mask admissible = law.admissible(state);
  if (!any(!admissible)) return on_face;
  const auto held = variables_of<Law, T>(primitive_like(law, law.conserved(in_cell), state));
  return tabulate<Law::size>([&](int k) { return select(admissible, on_face[k], held[k]); });
}

/// Fills the ghost rows of an array of primitive variables, or of changes in them.
template <ConservationLaw Law>
void exchange_variables(const Mesh& mesh, std::span<double> w) {
  mesh.halo.exchange(w, Law::size);
  for (const Halo::RotationalGhost& ghost : mesh.halo.rotational_ghosts()) {
    write_row(w, ghost.row, transformed<Law>(read_row<Variables<Law, double>>(w, ghost.row), ghost.rotation));
  }
}

template <ConservationLaw Law, Number T>
Plane<Law, T> transformed_plane(const Plane<Law, T>& plane, const Matrix<T, 3>& by) {
  return {transformed<Law>(plane.value, by), transformed_gradient<Law>(plane.slope, by)};
}

/// One over the distance from the axis, or zero on the axis and in a mesh that is not axisymmetric.
template <int dim>
Pack inverse_radius(const Mesh& mesh, const Vector<Pack, dim>& position) {
  if constexpr (dim == 2) {
    if (mesh.axisymmetric) return select(position[1] > 0.0, 1.0 / position[1], 0.0);
  }
  return 0.0;
}

/// The same at some of the `centres`, which are read only if it matters.
template <int dim>
Pack inverse_radius(const Mesh& mesh, const std::vector<Point>& centres, const PackRows auto& rows) {
  return dim == 2 && mesh.axisymmetric ? inverse_radius(mesh, gather<dim>(centres, rows)) : 0.0;
}

template <ConservationLaw Law>
constexpr bool is_vector_component([[maybe_unused]] int k) {
  if constexpr (HasVectors<Law>) {
    for (const int start : Law::vectors) {
      if (k >= start && k < start + Law::components) return true;
    }
  }
  return false;
}

}  // namespace facet::detail
