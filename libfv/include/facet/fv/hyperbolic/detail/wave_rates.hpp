#pragma once

#include "facet/fv/hyperbolic/detail/reconstruction.hpp"

namespace facet::detail {

/// The most by which a change in a cell's variables moves the conserved variables on a face further than the cell's
/// own, and at least 1. The face's flux changes the cell that much faster.
template <HasAuxiliaries Law>
Pack capacity_ratio(const Law& law, const StateOf<Law, Pack>& on_face, const StateOf<Law, Pack>& in_cell) {
  Pack ratio = 1.0;
  for (int k = 0; k < Law::size; ++k) {
    const auto capacity = [&](const StateOf<Law, Pack>& w) {
      return abs(derivatives(law.conserved(moving<Law>(w, unit_vector<Pack, Law::size>(k))))[k]);
    };
    const Pack own = capacity(in_cell);
    ratio = select(own > 0.0, max(ratio, capacity(on_face) / own), ratio);
  }
  return ratio;
}

/// Calls `visit(slot, normal and area)` for the faces of a pack of cells.
template <int dim, std::invocable<Index, Vector<Pack, dim + 1>> Visit>
void for_face_shapes(const Mesh& mesh, const Stencil& stencil, Consecutive cells, Visit visit) {
  const Stencil::Layout& layout = stencil.of(cells.first);
  if (layout.is_shared()) {
    const Vector<Pack, dim + 1>* const shared = stencil.vectors_at<dim + 1>(layout.normals);
    for (Index slot = 0; slot < layout.face_count; ++slot) visit(slot, shared[slot]);
    return;
  }
  const FaceSlots faces(mesh, cells);
  // The faces that the cells own are the ones that nothing has read yet.
  const Index newest = std::min(faces[layout.face_count - 1][0], mesh.local_face_count);
  prefetch_ahead(mesh.face_normal.data() + newest, layout.face_count / 2 * pack_width);
  prefetch_ahead(mesh.face_area.data() + newest, layout.face_count / 2 * pack_width);
  for (Index slot = 0; slot < layout.face_count; ++slot) visit(slot, faces.normal_and_area<dim>(slot));
}

/// Σ (speed S/2 + diffusivity S²/V) over each cell's faces, or over the two sides of each of its projections. With
/// auxiliaries it is always over the faces, each of which counts with its own auxiliaries or the cell's, whichever is
/// faster. Collective.
template <ConservationLaw Law, std::invocable<StateOf<Law, Pack>, Vector<Pack, Law::dim>> Speed>
void sum_wave_rates(const Mesh& mesh, const Problem<Law>& problem, const Reconstruction<Law>& reconstruction,
                    std::span<const double> w, std::span<double> rates, StepEstimate estimate, Speed speed) {
  const Stencil& stencil = reconstruction.stencil();
  reconstruction.update_auxiliaries();
  for_consecutive(0, mesh.cell_count, [&](Consecutive cells) {
    const auto state = gather_state<Law>(w, problem.data.auxiliary, cells);
    prefetch_ahead(&w[std::size_t{Law::size} * cells.first], Law::size * pack_width);
    Pack waves = 0.0, squares = 0.0;
    Vector<Pack, Law::dim> shadow{};
    for_face_shapes<Law::dim>(
        mesh, stencil, cells, [&]([[maybe_unused]] Index slot, const Vector<Pack, Law::dim + 1>& face) {
          const auto n = slice<Law::dim>(face);
          const Pack area = face[Law::dim];
          if constexpr (HasAuxiliaries<Law>) {
            const Law& law = problem.law;
            const Auxiliary<Law> auxiliary = reconstruction.face_auxiliary(FaceSlots(mesh, cells)[slot]);
            const auto on_face =
                state_of<Law>(admissible_on_face(law, variables_of<Law>(state), state, auxiliary), auxiliary);
            Pack rate = 0.5 * max(speed(on_face, n), speed(state, n));
            if constexpr (Diffusive<Law>) {
              rate += max(law.diffusivity(on_face), law.diffusivity(state)) * area /
                      gather<Pack>(mesh.cell_volume.data(), cells);
            }
            waves += capacity_ratio(law, on_face, state) * area * rate;
          } else if (estimate == StepEstimate::projections) {
            shadow += tabulate<Law::dim>([&](int i) { return 0.5 * area * abs(n[i]); });
          } else {
            waves += 0.5 * area * speed(state, n);
            squares += square(area);
          }
        });
    if (!HasAuxiliaries<Law> && estimate == StepEstimate::projections) {
      waves = dot(shadow, tabulate<Law::dim>([&](int i) { return speed(state, unit_vector<Pack, Law::dim>(i)); }));
      squares = 2.0 * dot(shadow, shadow);
    }
    if constexpr (Diffusive<Law>)
      waves += problem.law.diffusivity(state) * squares / gather<Pack>(mesh.cell_volume.data(), cells);
    scatter(waves, rates.data(), cells);
  });
}

/// Where the state that a boundary sets against a cell has faster waves than the cell, they take the place of the
/// cell's own across that face and the one opposite.
template <ConservationLaw Law>
[[gnu::noinline]] void add_boundary_rates(const Mesh& mesh, const Problem<Law>& problem, std::span<const double> w,
                                          std::span<double> rates) {
  using enum BoundaryKind;
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    const Boundary<Law>& boundary = problem.boundaries[p];
    // The data of a coupled patch are those of the last residual, which a resumed run does not have.
    if (boundary.kind == symmetry || boundary.kind == slip || boundary.kind == transmissive || boundary.couple)
      continue;
    const Patch& patch = mesh.patches[p];
    for_packs(patch.begin, patch.end, [&](const Lanes& faces, int count) {
      const Lanes cells = lookup(mesh.owner, faces);
      const Lanes rows = consecutive(faces[0] - mesh.interior_face_count, patch.end - mesh.interior_face_count);
      const auto own = gather_state<Law>(w, problem.data.auxiliary, cells);
      const auto auxiliary = problem.data.face_auxiliary.empty()
                                 ? gather_auxiliary<Law>(problem.data.auxiliary, cells)
                                 : gather_auxiliary<Law>(problem.data.face_auxiliary, faces);
      Variables<Law> inner = variables_of<Law>(own);
      if constexpr (HasAuxiliaries<Law>) inner = admissible_on_face(problem.law, inner, own, auxiliary);
      const BoundaryFaceOf<Law, Pack> face{state_of<Law>(inner, auxiliary), gather<Law::dim>(mesh.face_normal, faces),
                                           gather_row<Law>(problem.data.boundary, rows)};
      Variables<Law> outer;
      boundary.state(std::span(&face, 1), &outer);
      const auto beyond = state_of<Law>(outer, auxiliary);
      const Pack excess = problem.law.max_speed(beyond, face.n) - problem.law.max_speed(own, face.n);
      scatter_add(1, join(gather<Pack>(mesh.face_area.data(), faces) * max(excess, 0.0)), rates.data(), cells, count);
    });
  }
}

}  // namespace facet::detail
