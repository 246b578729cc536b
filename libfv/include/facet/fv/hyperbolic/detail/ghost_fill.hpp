#pragma once

#include "facet/fv/hyperbolic/detail/auxiliary_fields.hpp"
#include "facet/fv/hyperbolic/detail/equilibria.hpp"
#include "facet/fv/hyperbolic/detail/moving_faces.hpp"

namespace facet::detail {

/// Gives a state the values beyond the owned cells that their gradients need.
template <ConservationLaw Law>
class GhostFill {
 public:
  GhostFill(const Mesh& mesh, const Problem<Law>& problem, const Stencil& stencil, const AuxiliaryFields& auxiliary,
            Equilibria<Law>& equilibria)
      : mesh_(mesh), problem_(problem), stencil_(stencil), auxiliary_(auxiliary), equilibria_(equilibria) {}

  /// Fills the rows of ghosts, images and boundary faces. Under gravity it fits the cells' equilibria too, and leaves
  /// their change out of the boundary's rows.
  void fill_ghosts(std::span<double> w) const {
    exchange_variables<Law>(mesh_, w);
    if constexpr (HasEquilibrium<Law>) {
      if (equilibria_.acts()) equilibria_.fit(w);
    }
    Index row = stencil_.first_image_row;
    for (const Stencil::Image& image : stencil_.images) {
      write_row(w, row++, transformed<Law>(read_row<Variables<Law, double>>(w, image.cell), image.reflection));
    }
    for (std::size_t p = 0; p < mesh_.patches.size(); ++p) fill_patch(mesh_.patches[p], problem_.boundaries[p], w);
  }

 private:
  [[gnu::flatten]] void fill_patch(const Patch& patch, const Boundary<Law>& boundary, std::span<double> w) const {
    using enum BoundaryKind;
    if (boundary.kind == symmetry) return;
    // Nothing lies beyond a boundary to limit an extrapolation against, so the limiters that allow no new extremum do
    // without it.
    const Limiter limiter = problem_.limiter;
    const bool extrapolates =
        boundary.kind != transmissive &&
        (limiter == Limiter::none || limiter == Limiter::smooth || limiter == Limiter::venkatakrishnan);
    const ProblemData& data = problem_.data;
    const std::vector<double>& given = data.boundary_of_state.empty() ? data.boundary : data.boundary_of_state;
    for_consecutive(patch.begin, patch.end, [&](Consecutive faces) {
      const Consecutive rows{faces.first - mesh_.interior_face_count, faces.count};
      prefetch_owners(mesh_, faces, w.data(), Law::size);
      const Variables<Law> own = gather_row<Law>(w, lookup(mesh_.owner, faces));
      const auto auxiliary = gather_auxiliary<Law>(auxiliary_.on_faces(), faces);
      Variables<Law> flat = own;
      if constexpr (HasAuxiliaries<Law>) flat = following_auxiliaries(w, boundary.kind, faces, rows);
      Variables<Law> surface = extrapolates ? extrapolated(w, own, flat, auxiliary, rows) : flat;
      if (boundary.kind == slip || boundary.kind == wall || boundary.kind == imposed || boundary.kind == prescribed) {
        const Variables<Law> at_rest = equilibria_.acts() ? equilibrium_change(own, faces) : Variables<Law>{};
        const BoundaryFaceOf<Law, Pack> face{state_of<Law>(surface + at_rest, auxiliary),
                                             gather<Law::dim>(mesh_.face_normal, faces), gather_row<Law>(given, rows)};
        boundary.state(std::span(&face, 1), &surface);
        surface -= at_rest;
        if (faces_move(problem_) && (boundary.kind == slip || boundary.kind == wall))
          add_velocity<Law, Pack>(surface, face_velocity<Law>(mesh_, data, faces));
      }
      scatter(2.0 * surface - own, w.data() + std::size_t{Law::size} * stencil_.first_boundary_row, rows);
    });
  }

  /// From the centres of the cells to those of their faces.
  [[gnu::noinline]] Variables<Law> equilibrium_change([[maybe_unused]] const Variables<Law>& own,
                                                      [[maybe_unused]] const Lanes& faces) const {
    if constexpr (HasEquilibrium<Law>) {
      const Lanes cells = lookup(mesh_.owner, faces);
      const auto offset = gather<Law::dim>(mesh_.face_centre, faces) - gather<Law::dim>(mesh_.cell_centre, cells);
      return equilibria_.of(cells).change(own, offset);
    }
    return {};
  }

  /// The variables of a stencil's row, less what the equilibrium of the cell gains on the way there.
  Variables<Law, double> at_level_of([[maybe_unused]] Index cell, Index row, std::span<const double> w) const {
    auto other = read_row<Variables<Law, double>>(w, row);
    if constexpr (HasEquilibrium<Law>) {
      if (!equilibria_.acts()) return other;
      const auto offset = equilibria_.position(row) - equilibria_.position(cell);
      other -= equilibria_.of(cell).change(read_row<Variables<Law, double>>(w, cell), offset);
    }
    return other;
  }

  /// By the plane that is fitted to the cells inside.
  [[gnu::always_inline]] Variables<Law> change_to_face(std::span<const double> w, const Variables<Law>& own,
                                                       const Lanes& rows) const {
    Variables<Law> change{};
    const Adjacency& terms = stencil_.extrapolation_rows;
    for (int lane = 0; lane < pack_width; ++lane) {
      for (Index term = terms.offsets[rows[lane]]; term < terms.offsets[rows[lane] + 1]; ++term) {
        const auto other = at_level_of(mesh_.owner[mesh_.interior_face_count + rows[lane]], terms.items[term], w);
        const double weight = stencil_.extrapolation_weights[term];
        for (int k = 0; k < Law::size; ++k) change[k].lanes[lane] += weight * (other[k] - own[k][lane]);
      }
    }
    return change;
  }

  /// Where the auxiliaries vary, either the primitive or the conserved variables may be the uniform ones: the level of
  /// a lake, or the depth of a river. An extrapolation that lies between the two needs no limiter.
  [[gnu::noinline]] Variables<Law> following_auxiliaries(std::span<const double> w, BoundaryKind kind,
                                                         const Lanes& faces, const Lanes& rows) const {
    const Law& law = problem_.law;
    const Lanes cells = lookup(mesh_.owner, faces);
    const auto auxiliary = gather_auxiliary<Law>(auxiliary_.on_faces(), faces);
    const auto in_cell = gather_state<Law>(w, auxiliary_.in_cells(), cells);
    const Variables<Law> own = variables_of<Law>(in_cell);
    if (kind == BoundaryKind::transmissive) return admissible_on_face(law, own, in_cell, auxiliary);
    const auto held = variables_of<Law>(primitive_like(law, law.conserved(in_cell), state_of<Law>(own, auxiliary)));
    const Variables<Law> fitted = own + change_to_face(w, own, rows);
    const auto between =
        tabulate<Law::size>([&](int k) { return min(max(fitted[k], min(own[k], held[k])), max(own[k], held[k])); });
    return admissible_on_face(law, between, in_cell, auxiliary);
  }

  /// With a limiter, the change from `flat`, the value that needs none, fades out where it is large.
  [[gnu::noinline]] Variables<Law> extrapolated(std::span<const double> w, const Variables<Law>& own,
                                                const Variables<Law>& flat, const Auxiliary<Law>& auxiliary,
                                                const Lanes& rows) const {
    Variables<Law> change = change_to_face(w, own, rows);
    if constexpr (HasAuxiliaries<Law>) change += own - flat;
    if (problem_.limiter != Limiter::none) {
      const Variables<Law> thresholds = 0.1 * problem_.law.scales(state_of<Law>(flat, auxiliary));
      Pack factor = 1.0;
      for (int k = 0; k < problem_.reconstructed; ++k) {
        if (!is_vector_component<Law>(k)) factor = factor * smooth_limiter(change[k], square(thresholds[k]));
      }
      change = factor * change;
    }
    return select(problem_.law.admissible(state_of<Law>(flat + change, auxiliary)), flat + change, flat);
  }

  const Mesh& mesh_;
  const Problem<Law>& problem_;
  const Stencil& stencil_;
  const AuxiliaryFields& auxiliary_;
  Equilibria<Law>& equilibria_;
};

}  // namespace facet::detail
