#pragma once

#include "facet/fv/hyperbolic/detail/mass_matrix.hpp"
#include "facet/fv/hyperbolic/detail/residual.hpp"
#include "facet/fv/linear/detail/cell_matrix.hpp"

namespace facet::detail {

/// The derivative of the first-order residual, with two-point diffusion. Dual numbers give it one column at a time.
template <ConservationLaw Law>
class Jacobian {
 public:
  Jacobian(const Mesh& mesh, const Problem<Law>& problem, const Reconstruction<Law>& reconstruction,
           const Residual<Law>& residual, std::span<const double> w)
      : mesh_(mesh), problem_(problem), reconstruction_(reconstruction), residual_(residual), w_(w) {}

  void add_to(CellMatrix& matrix, const MassMatrix& mass_matrix) const {
    add_cells(matrix, mass_matrix);
    add_interior(matrix);
    if constexpr (HasInterfaces<Law>) add_interfaces(matrix);
    for (std::size_t p = 0; p < mesh_.patches.size(); ++p) add_patch(matrix, mesh_.patches[p], problem_.boundaries[p]);
  }

 private:
  static constexpr int n = Law::size;
  using Columns = Matrix<Pack, n>;
  using Block = Matrix<double, n>;
  using Moving = Variables<Law, DualPack>;

  static Moving along(const Variables<Law>& w, int k) { return seeded(w, unit_vector<Pack, n>(k)); }

  [[gnu::flatten, gnu::noinline]] static std::array<Block, pack_width> by_lane(const Columns& columns) {
    std::array<Block, pack_width> blocks;
    scatter(columns, blocks[0][0].entries, consecutive(0, pack_width));
    return blocks;
  }

  static void add_to_diagonal(CellMatrix& matrix, const Columns& columns, const Lanes& cells, int count) {
    const auto blocks = by_lane(columns);
    for (int lane = 0; lane < count; ++lane) matrix.add_to_diagonal<n>(cells[lane], blocks[lane][0].entries);
  }

  Plane<Law, DualPack> without_gradient([[maybe_unused]] const Moving& w, [[maybe_unused]] const Lanes& cells) const {
    if constexpr (Diffusive<Law>) return {problem_.law.diffused(reconstruction_.state_in(cells, w)), {}};
    return {};
  }

  [[gnu::flatten, gnu::noinline]] void add_cells(CellMatrix& matrix, const MassMatrix& mass_matrix) const {
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int count) {
      const Law& law = problem_.law;
      const auto w = reconstruction_.state_in(cells, gather_row<Law>(w_, cells));
      const auto moved = [&](int k) { return moving<Law>(w, unit_vector<Pack, n>(k)); };
      const Pack volume = gather<Pack>(mesh_.cell_volume.data(), cells);
      const Pack pseudo = gather<Pack>(mass_matrix.pseudo.data(), cells);
      Columns columns;
      for (int k = 0; k < n; ++k) {
        columns[k] = times_mass_matrix(law, w, pseudo, mass_matrix.physical * volume, unit_vector<Pack, n>(k));
        if (Law::dim == 2 && mesh_.axisymmetric) {
          const Gradients<DualPack, n, Law::dim> flat{
              {}, constant<DualPack>(reconstruction_.gradients(cells).inverse_radius)};
          columns[k] -= volume * derivatives(hoop_source(law, moved(k), flat));
        }
      }
      if constexpr (FeelsGravity<Law>) {
        if (!problem_.data.gravity.empty()) {
          const auto g = constant<DualPack>(gather<Law::components>(problem_.data.gravity, cells));
          for (int k = 0; k < n; ++k) columns[k] -= volume * derivatives(body_force(law, moved(k), g));
        }
      }
      if constexpr (TakesFrame<Law>) {
        if (!problem_.data.angular_velocity.empty()) {
#pragma GCC unroll 1
          for (int k = 0; k < n; ++k)
            columns[k] -= volume * derivatives(turning_source<Law, DualPack>(problem_, moved(k), cells));
        }
      }
      if constexpr (HasCoupledSource<Law>) {
        const auto gradients = frozen<Law>(reconstruction_.gradients(cells));
        for (int k = 0; k < n; ++k) columns[k] -= volume * derivatives(law.source(moved(k), gradients));
      }
      if constexpr (HasSource<Law>) {
        const Variables<Law> damping = residual_.damping(w, cells);
        for (int k = 0; k < n; ++k) columns[k][k] += volume * damping[k];
      }
      add_to_diagonal(matrix, columns, cells, count);
    });
  }

  /// Gives the duals of a state or a vector new values, and leaves their derivatives.
  template <Entry Duals, int count>
  static void move_to(Duals& duals, const Vector<Pack, count>& values) {
#pragma GCC unroll 16
    for (int i = 0; i < count; ++i) reinterpret_cast<DualPack*>(&duals)[i].value = values[i];
  }

  /// The variables of a pack of cells, with variable k moving, where their equilibria put them after `change`.
  static Moving carried(const Variables<Law>& w, int k, const Variables<Law>& change) requires HasEquilibrium<Law> {
    return Law::template Equilibrium<Pack>::carried(along(w, k), change);
  }

  /// Sets the states anew where the faces' may differ from the cells': under gravity, and with auxiliaries.
  [[gnu::noinline]] void carry_to_faces(std::span<FaceOf<Law, DualPack>> states, const Lanes& faces) const {
    const Auxiliary<Law> auxiliary = reconstruction_.face_auxiliary(faces);
    for (int side = 0; side < 2; ++side) {
      const Lanes cells = lookup(side == 0 ? mesh_.owner : mesh_.neighbour, faces);
      const auto offset = gather<Law::dim>(mesh_.face_centre, faces) - gather<Law::dim>(mesh_.cell_centre, cells);
      const Variables<Law> w = gather_row<Law>(w_, cells);
      [[maybe_unused]] const Variables<Law> change = reconstruction_.equilibrium_change(cells, w, offset);
      for (int k = 0; k < 2 * n; ++k) {
        const Moving in_cell = along(w, k - side * n);
        Moving on_face = in_cell;
        if constexpr (HasEquilibrium<Law>) on_face = carried(w, k - side * n, change);
        if constexpr (HasAuxiliaries<Law>)
          on_face = admissible_on_face(problem_.law, on_face, reconstruction_.state_in(cells, in_cell), auxiliary);
        (side == 0 ? states[k].l : states[k].r) = state_of<Law>(on_face, auxiliary);
      }
    }
  }

  [[gnu::flatten, gnu::noinline]] void add_interior(CellMatrix& matrix) const {
    // The first n move the left state, and the others the right.
    FaceOf<Law, DualPack> states[2 * n];
#pragma GCC unroll 1
    for (int k = 0; k < 2 * n; ++k) {
      states[k] = make_face<Law, DualPack>(
          {state_of<Law>(along({}, k), {}), state_of<Law>(along({}, k - n), {}), {}, 0.0}, 0.0);
    }

    for_packs(0, mesh_.interior_face_count, [&](const Lanes& faces, int count) {
      const Lanes owners = lookup(mesh_.owner, faces), neighbours = lookup(mesh_.neighbour, faces);
      for (const Index each : faces) matrix.prefetch_face<n>(each);
      const FaceData<Law> face = reconstruction_.face_data(faces, owners);
      const auto l = as_vector<Pack>(state_of<Law>(gather_row<Law>(w_, owners), face.auxiliary));
      const auto r = as_vector<Pack>(state_of<Law>(gather_row<Law>(w_, neighbours), face.auxiliary));
      const Pack shock = max(reconstruction_.shocks(owners), reconstruction_.shocks(neighbours));

#pragma GCC unroll 1
      for (FaceOf<Law, DualPack>& state : states) {
        move_to(state.l, l);
        move_to(state.r, r);
        move_to(state.n, face.n);
        state.shock.value = shock;
        set_distances<Law, DualPack>(mesh_, faces, state);
      }
      if constexpr (HasEquilibrium<Law> || HasAuxiliaries<Law>) {
        if (HasAuxiliaries<Law> || !problem_.data.gravity.empty()) carry_to_faces(states, faces);
      }
      Moving fluxes[2 * n];
      if (faces_move(problem_)) [[unlikely]] {
        flux_through_moving<Law, DualPack>(problem_.flux, states, face_velocity<Law>(mesh_, problem_.data, faces),
                                           fluxes);
      } else {
        problem_.flux(states, fluxes);
      }

      const Pack area = gather<Pack>(mesh_.face_area.data(), faces);
      if constexpr (Diffusive<Law>) add_diffusion(states, face, owners, neighbours, fluxes);
      Columns by_side[2];
#pragma GCC unroll 1
      for (int k = 0; k < 2 * n; ++k) {
        by_side[k / n][k % n] = area * derivatives(fluxes[k]);
        if constexpr (HasInterfaces<Law>) {
          by_side[k / n][k % n] =
              select(reconstruction_.zones().separates(owners, neighbours), Variables<Law>{}, by_side[k / n][k % n]);
        }
      }

      add_faces(matrix, by_side[0], by_side[1], faces, count);
    });
  }

  /// `diffusion_between` with no slopes, to the derivatives of `fluxes` alone. All the states have the same values, and
  /// the loop is so written that the compiler sees it, and works out only derivatives in each turn.
  [[gnu::flatten, gnu::noinline]] void add_diffusion(const FaceOf<Law, DualPack>* states, const FaceData<Law>& face,
                                                     const Lanes& owners, const Lanes& neighbours,
                                                     Moving* __restrict fluxes) const {
    const Law law = problem_.law;
    const auto offset = gather<Law::dim>(mesh_.cell_centre, neighbours) - gather<Law::dim>(mesh_.cell_centre, owners);
    const auto normal = face.n, across = normal / dot(normal, offset);
    const auto values = [](const StateOf<Law, DualPack>& w) {
      return tabulate<n>([all = variables_of<Law, DualPack>(w)](int i) { return all[i].value; });
    };
    const Variables<Law> l = values(states[0].l), r = values(states[0].r), mean = 0.5 * (l + r);
    const Auxiliary<Law> of_l = reconstruction_.cell_auxiliary(owners),
                         of_r = reconstruction_.cell_auxiliary(neighbours);
    const Variables<Law> jump = law.diffused(state_of<Law>(r, of_r)) - law.diffused(state_of<Law>(l, of_l));
#pragma GCC unroll 1
    for (int side = 0; side < 2; ++side) {
      const Variables<Law> own = side == 0 ? l : r;
      const Auxiliary<Law> auxiliary = side == 0 ? of_l : of_r;
      const auto towards = (side == 0 ? -1.0 : 1.0) * across;
#pragma GCC unroll 1
      for (int k = side * n; k < (side + 1) * n; ++k) {
        const Variables<Law> change = derivatives(variables_of<Law, DualPack>(side == 0 ? states[k].l : states[k].r));
        const Variables<Law> rate = derivatives(law.diffused(state_of<Law>(seeded(own, change), auxiliary)));
        Gradients<DualPack, n, Law::dim> gradients;
        gradients.inverse_radius = constant<DualPack>(face.inverse_radius);
#pragma GCC unroll 16
        for (int i = 0; i < n; ++i) gradients.of[i] = seeded(jump[i] * across, rate[i] * towards);
        const Moving flux = law.diffusive_flux(state_of<Law>(seeded(mean, 0.5 * change), face.auxiliary), gradients,
                                               constant<DualPack>(normal));
#pragma GCC unroll 16
        for (int i = 0; i < n; ++i) fluxes[k][i].derivative += flux[i].derivative;
      }
    }
  }

  void add_faces(CellMatrix& matrix, const Columns& by_owners, const Columns& by_neighbours, const Lanes& faces,
                 int count) const {
    const auto by_owner = by_lane(by_owners);
    auto by_neighbour = by_lane(by_neighbours);
    for (int lane = 0; lane < count; ++lane) {
      if (faces[lane] >= mesh_.local_face_count) undo_rotation(mesh_.neighbour[faces[lane]], by_neighbour[lane]);
      matrix.add_face<n>(faces[lane], by_owner[lane][0].entries, by_neighbour[lane][0].entries);
    }
  }

  /// The matrix takes one flux for both sides. It is given the derivatives that belong off the diagonal, and the
  /// diagonal is then corrected.
  [[gnu::noinline]] void add_interfaces(CellMatrix& matrix) const requires HasInterfaces<Law> {
    reconstruction_.zones().for_interfaces([&](const Lanes& faces, int count) {
      const Lanes owners = lookup(mesh_.owner, faces), neighbours = lookup(mesh_.neighbour, faces);
      const auto side = [&](const Lanes& cells, int k) {
        const Moving w = along(gather_row<Law>(w_, cells), k);
        return interface_side(InnerSide<Law, DualPack>{w, w, {}, 0.0, reconstruction_.cell_auxiliary(cells)},
                              reconstruction_.face_data(faces, cells));
      };
      const Pack area = gather<Pack>(mesh_.face_area.data(), faces);
      Columns of_l[2], of_r[2];  // By the owner's variables, and by the neighbour's.
      for (int k = 0; k < 2 * n; ++k) {
        const auto flux = problem_.law.interface_flux(InterfaceFace<StateOf<Law, DualPack>, DualPack, Law::dim>{
            side(owners, k), side(neighbours, k - n), constant<DualPack>(gather<Law::dim>(mesh_.face_normal, faces))});
        of_l[k / n][k % n] = area * derivatives(flux.l);
        of_r[k / n][k % n] = area * derivatives(flux.r);
      }
      add_faces(matrix, of_r[0], of_l[1], faces, count);
      add_to_diagonal(matrix, of_l[0] - of_r[0], owners, count);
      const auto is_local = [&](Index face) { return face < mesh_.local_face_count; };  // These come first.
      add_to_diagonal(matrix, of_l[1] - of_r[1], neighbours,
                      static_cast<int>(std::count_if(faces.begin(), faces.begin() + count, is_local)));
    });
  }

  /// Makes a derivative with respect to a rotational ghost one with respect to its original.
  [[gnu::noinline]] void undo_rotation(Index ghost, Block& columns) const {
    const auto turned = mesh_.halo.rotational_ghosts();
    const auto found = std::ranges::lower_bound(turned, ghost, {}, &Halo::RotationalGhost::row);
    if (found != turned.end() && found->row == ghost) columns = transformed<Law>(columns, transpose(found->rotation));
  }

  void add_patch(CellMatrix& matrix, const Patch& patch, const Boundary<Law>& boundary) const {
    for_packs(patch.begin, patch.end, [&](const Lanes& faces, int count) {
      const Lanes cells = lookup(mesh_.owner, faces);
      const Lanes rows = consecutive(faces[0] - mesh_.interior_face_count, patch.end - mesh_.interior_face_count);
      const auto face = reconstruction_.face_data(faces, cells);
      const Variables<Law> w = gather_row<Law>(w_, cells), given = gather_row<Law>(problem_.data.boundary, rows);
      const Pack area = gather<Pack>(mesh_.face_area.data(), faces), shock = reconstruction_.shocks(cells);
      Columns columns;
      for (int k = 0; k < n; ++k) {
        const Moving moved = along(w, k);
        InnerSide<Law, DualPack> inner{moved, moved, without_gradient(moved, cells), shock,
                                       reconstruction_.cell_auxiliary(cells)};
        if constexpr (HasEquilibrium<Law>) {
          if (!problem_.data.gravity.empty()) {
            inner.on_face = carried(w, k, reconstruction_.equilibrium_change(cells, w, face.from_owner));
            if (boundary.kind == BoundaryKind::transmissive) inner.in_cell = inner.on_face;
          }
        }
        if constexpr (HasAuxiliaries<Law>) keep_admissible(problem_.law, boundary.kind, face, inner);
        const auto terms = boundary_terms(problem_, boundary, inner, given, face, faces);
        columns[k] = area * derivatives(terms.convective + terms.diffusive);
      }
      const auto blocks = by_lane(columns);
      for (int lane = 0; lane < count; ++lane) matrix.add_boundary_face<n>(faces[lane], blocks[lane][0].entries);
    });
  }

  const Mesh& mesh_;
  const Problem<Law>& problem_;
  const Reconstruction<Law>& reconstruction_;
  const Residual<Law>& residual_;
  std::span<const double> w_;
};

}  // namespace facet::detail
