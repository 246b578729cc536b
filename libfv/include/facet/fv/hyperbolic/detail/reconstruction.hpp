#pragma once

#include "facet/fv/hyperbolic/detail/face_queue.hpp"
#include "facet/fv/hyperbolic/detail/face_terms.hpp"
#include "facet/fv/hyperbolic/detail/flat_cells.hpp"
#include "facet/fv/hyperbolic/detail/ghost_fill.hpp"
#include "facet/fv/hyperbolic/detail/kept_cells.hpp"
#include "facet/fv/hyperbolic/detail/slopes.hpp"
#include "facet/fv/stepping/system.hpp"

namespace facet::detail {

/// What a residual starts from in each cell: zeros, or for its sources the values with the predictor's change.
struct StartingRows {
  double* rows = nullptr;
  bool with_values = false;
};

struct NoCellHook {};

template <class Hook, class Law>
concept SeesCells = requires(const Hook hook, Consecutive cells, const Plane<Law> profile) {
  hook.in_cells(cells, profile);
};

/// The pass over cells: from values to linear profiles, and to the values that those take at the faces.
template <ConservationLaw Law>
class Reconstruction {
 public:
  /// Collective.
  Reconstruction(const Mesh& mesh, const Problem<Law>& problem, KeptCells::Which kept)
      : mesh_(mesh),
        problem_(problem),
        zones_(HasInterfaces<Law> ? Zones(mesh, problem.data.zone) : Zones()),
        stencil_(mesh, symmetry_patches(problem), Law::dim, problem.limiter == Limiter::smooth, zones_.of_cell),
        queue_(mesh, stencil_, pack_count<Side<Law>>),
        kept_(mesh, HasInterfaces<Law> ? KeptCells::Which::all : kept),
        kernel_(stencil_),
        flat_cells_(mesh, problem.boundaries),
        auxiliary_(mesh, zones_, auxiliary_count<Law>, Law::dim),
        equilibria_(mesh, problem.data, stencil_),
        sides_(queue_.size()),
        profiles_(std::size_t{profile_width} * (kept_.spare_row + 1)),
        shocks_(mesh.cell_volume.size()),
        diffused_(Diffusive<Law> ? pack_count<Plane<Law>> * mesh.cell_volume.size() : 0) {}

  const Zones& zones() const { return zones_; }
  const Stencil& stencil() const { return stencil_; }
  const FaceQueue& queue() const { return queue_; }

  /// Collective.
  void update_auxiliaries() const {
    if constexpr (HasAuxiliaries<Law>) auxiliary_.update(problem_.data);
  }

  void fill_ghosts(std::span<double> w) const {
    update_auxiliaries();
    GhostFill<Law>(mesh_, problem_, stencil_, auxiliary_, equilibria_).fill_ghosts(w);
  }

  // The auxiliaries are those of the last update.
  Auxiliary<Law> cell_auxiliary(const PackRows auto& cells) const {
    return gather_auxiliary<Law>(auxiliary_.in_cells(), cells);
  }
  Auxiliary<Law> face_auxiliary(const PackRows auto& faces) const {
    return gather_auxiliary<Law>(auxiliary_.on_faces(), faces);
  }

  /// The state of cells or ghosts that have the variables `w`.
  template <Number T>
  StateOf<Law, T> state_in(const PackRows auto& cells, const Variables<Law, T>& w) const {
    return state_of<Law>(w, cell_auxiliary(cells));
  }

  FaceData<Law> face_data(const PackRows auto& faces, const Lanes& owners) const {
    const auto centre = gather<Law::dim>(mesh_.face_centre, faces);
    return {gather<Law::dim>(mesh_.face_normal, faces), centre - gather<Law::dim>(mesh_.cell_centre, owners),
            inverse_radius(mesh_, centre), face_auxiliary(faces)};
  }

  /// What a source needs to know of a pack of owned cells that have been reconstructed.
  GradientsOf<Law, Pack> gradients(const PackRows auto& cells) const {
    Gradients<Pack, Law::size, Law::dim> own{{}, inverse_radii(cells)};
    if constexpr (Diffusive<Law>) own.of = diffused(cells).slope;
    if constexpr (HasAuxiliaries<Law>) {
      return {own, auxiliary_gradients(cells)};
    } else {
      return own;
    }
  }

  /// Reconstructs a stretch of the owned cells of a state whose ghosts are filled, and returns the number that fell
  /// back. The rows of `start` are left as it asks.
  template <std::copy_constructible Hook = NoCellHook>
  Index run(Index begin, Index end, std::span<const double> w, const Pass& pass, StartingRows start,
            const Hook& hook = {}) {
    if constexpr (HasEquilibrium<Law>) {
      if (equilibria_.acts()) {
        weight_corrections_.resize(std::size_t{Law::dim} * mesh_.cell_count);
        return run_packs<true>(begin, end, w, pass, start, hook);
      }
    }
    return run_packs<false>(begin, end, w, pass, start, hook);
  }

  /// Fills the ghosts, and finds the profiles of all cells and ghosts with no regard to faces.
  void run_alone(std::span<double> w) {
    fill_ghosts(w);
    run(0, mesh_.cell_count, w, {}, {});
    send();
    receive();
  }

  void send() { kept_.halo.begin_exchange(profiles_, profile_width); }

  /// After this, ghosts can be read too.
  void receive() {
    kept_.halo.end_exchange(profiles_, profile_width);
    for (const Halo::RotationalGhost& ghost : kept_.halo.rotational_ghosts()) {
      auto profile = read_row<Profile<Law, double>>(profiles_, ghost.row);
      profile.plane = transformed_plane(profile.plane, ghost.rotation);
      write_row(profiles_, ghost.row, profile);
    }
    for (std::size_t ghost = mesh_.cell_count; ghost < shocks_.size(); ++ghost) {
      shocks_[ghost] = read_row<Profile<Law, double>>(profiles_, kept_.rows[ghost]).shock;
    }
    if constexpr (Diffusive<Law>) {
      mesh_.halo.exchange(diffused_, pack_count<Plane<Law>>);
      for (const Halo::RotationalGhost& ghost : mesh_.halo.rotational_ghosts()) {
        const auto plane = read_row<Plane<Law, double>>(diffused_, ghost.row);
        write_row(diffused_, ghost.row, transformed_plane(plane, ghost.rotation));
      }
    }
  }

  /// The owners' and the neighbours' rows of `Side`, for the batch of interior faces from `first` up to `end`.
  std::array<const double*, 2> sides(Index first, Index end) {
    if (first >= mesh_.local_face_count) {
      carry_to_cut(first, end);
      first = 0;
    }
    return {&sides_[queue_.place(first, 0)], &sides_[queue_.place(first, 1)]};
  }

  /// Of cells that are kept. Under gravity, the slopes are those of the departure from the cell's equilibrium.
  Profile<Law> profiles(const Lanes& cells) const {
    return gather<Profile<Law>>(profiles_.data(), lookup(kept_.rows, cells));
  }

  /// What the cells' equilibria, if there is gravity, add to their values `w` over `offset`.
  [[gnu::noinline]] Variables<Law> equilibrium_change([[maybe_unused]] const Lanes& cells,
                                                      [[maybe_unused]] const Variables<Law>& w,
                                                      [[maybe_unused]] const Vector<Pack, Law::dim>& offset) const {
    if constexpr (HasEquilibrium<Law>) {
      if (equilibria_.acts()) return equilibria_.of(cells).change(w, offset);
    }
    return {};
  }

  /// Under gravity: the acceleration, beside the given one, with which the cells' weight balances their equilibria.
  Vector<Pack, Law::dim> weight_correction(const Lanes& cells) const {
    return gather<Vector<Pack, Law::dim>>(weight_corrections_.data(), cells);
  }

  Pack shocks(const Lanes& cells) const { return gather<Pack>(shocks_.data(), cells); }

  /// The variables that diffuse, with gradients that are not limited.
  Plane<Law> diffused(const PackRows auto& cells) const { return gather<Plane<Law>>(diffused_.data(), cells); }

 private:
  static constexpr int profile_width = pack_count<Profile<Law>>;

  static std::vector<bool> symmetry_patches(const Problem<Law>& problem) {
    std::vector<bool> flags;
    flags.reserve(problem.boundaries.size());
    for (const Boundary<Law>& boundary : problem.boundaries) flags.push_back(boundary.kind == BoundaryKind::symmetry);
    return flags;
  }

  Pack inverse_radii(const PackRows auto& cells) const {
    return inverse_radius<Law::dim>(mesh_, mesh_.cell_centre, cells);
  }

  FaceOffsets<Law> face_offsets(Consecutive cells) const {
    const Stencil::Layout& layout = stencil_.of(cells.first);
    return {stencil_.vectors_at<Law::dim>(layout.offsets), static_cast<std::size_t>(layout.face_count)};
  }

  /// A pass with gravity is compiled apart, so that one without pays nothing for it.
  template <bool is_balanced, std::copy_constructible Hook>
  [[gnu::flatten, gnu::noinline]] Index run_packs(Index begin, Index end, std::span<const double> w, const Pass& pass,
                                                  StartingRows start, [[maybe_unused]] const Hook& hook) {
    Index fallbacks = 0;
    for_consecutive(begin, end, [&](Consecutive cells) {
      Mask fell_back{};
      const Profile<Law> profile = reconstruct<is_balanced>(w, cells, pass, fell_back);
      store<is_balanced>(profile, cells);
      if constexpr (SeesCells<Hook, Law>) hook.in_cells(cells, profile.plane);
      if constexpr (is_balanced) correct_weight(profile.plane.value, cells);
      if (start.rows != nullptr) {
        prefetch_ahead(start.rows + std::size_t{Law::size} * cells.first, Law::size * pack_width);
        scatter(start.with_values ? profile.plane.value : zeros<Law>(), start.rows, cells);
      }
      for (int lane = 0; any(fell_back) && lane < cells.count; ++lane) fallbacks += fell_back[lane];
    });
    return fallbacks;
  }

  template <bool is_balanced>
  CellGradient<Law> gradient_of(std::span<const double> w, Consecutive cells, const Variables<Law>& own) {
    if constexpr (is_balanced) {
      const auto equilibrium = equilibria_.of(cells);
      const auto centre = gather<Law::dim>(mesh_.cell_centre, cells);
      return kernel_.gradient(cells.first / pack_width, w, own, [&](const Lanes& rows) {
        return equilibrium.change(own, equilibria_.positions(rows) - centre);
      });
    } else {
      return kernel_.gradient(cells.first / pack_width, w, own);
    }
  }

  /// The plane whose departure from the cell's equilibrium has the given slope.
  template <bool is_balanced>
  Plane<Law> whole([[maybe_unused]] Consecutive cells, const Variables<Law>& own, const Slopes<Law>& slope) const {
    if constexpr (is_balanced) return {own, slope + equilibria_.of(cells).slope(own)};
    return {own, slope};
  }

  /// What the equilibrium changes at the highest face.
  Variables<Law> change_at_top(Consecutive cells, const Variables<Law>& w) const requires HasEquilibrium<Law> {
    const auto equilibrium = equilibria_.of(cells);
    Vector<Pack, Law::dim> top{};
    for (const auto& offset : face_offsets(cells))
      top = select(dot(equilibrium.gravity(), offset - top) < 0.0, offset, top);
    return equilibrium.change(w, top);
  }

  /// From the Green-Gauss gradient of the equilibrium, which is what the fluxes see of it.
  void correct_weight(const Variables<Law>& w, Consecutive cells) requires HasEquilibrium<Law> {
    const auto equilibrium = equilibria_.of(cells);
    const FaceSlots faces(mesh_, cells);
    Slopes<Law> sum{};
    for (Index slot = 0; const auto& offset : face_offsets(cells)) {
      const Lanes owners = lookup(mesh_.owner, faces[slot]);
      const auto face = faces.normal_and_area<Law::dim>(slot++);
      Pack outward_area = face[Law::dim];
      for (int lane = 0; lane < pack_width; ++lane) outward_area.lanes[lane] *= owners[lane] == cells[lane] ? 1 : -1;
      sum += outer(outward_area * equilibrium.change(w, offset), slice<Law::dim>(face));
    }
    scatter(equilibrium.weight_correction(w, sum / gather<Pack>(mesh_.cell_volume.data(), cells)),
            weight_corrections_.data(), cells);
  }

  /// Marks in `fell_back` the lanes whose slopes would have given unphysical face values.
  template <bool is_balanced>
  Profile<Law> reconstruct(std::span<const double> w, Consecutive cells, const Pass& pass, Mask& fell_back) {
    const Law& law = problem_.law;
    const Index pack = cells.first / pack_width;
    const Variables<Law> own = gather_row<Law>(w, cells);
    const CellGradient<Law> around = gradient_of<is_balanced>(w, cells, own);
    if constexpr (Diffusive<Law>) {
      scatter(diffused_plane(whole<is_balanced>(cells, own, around.gradient), cells), diffused_.data(), cells);
    }

    const FaceExtrema<Law> extrema = face_extrema<Law>(face_offsets(cells), around.gradient);
    auto allowed = join(limiter_factors(law, problem_.limiter, kernel_, pack, around, extrema, cell_auxiliary(cells)),
                        shock_indicator(law, own + around.lowest, own + around.highest));
    if (!pass.limiter.empty()) scatter(allowed, pass.limiter.data(), cells);
    if (!problem_.data.held_limiter.empty())
      allowed = gather<decltype(allowed)>(problem_.data.held_limiter.data(), cells);
    const int sloped = problem_.order == 1 ? 0 : problem_.reconstructed;
    auto factors = tabulate<Law::size>([&](int k) { return k < sloped ? allowed[k] : Pack(0.0); });
    if (flat_cells_.any()) factors = flat_cells_.factor(cells) * factors;
    Variables<Law> value = own;
    if (pass.lead > 0) {
      Slopes<Law> slope = scaled(factors, around.gradient);
      if (!is_balanced && pass.direction != nullptr) [[unlikely]] {
        slope = outer(slope * gather<Law::dim>(pass.direction->tangents, cells),
                      gather<Law::dim>(pass.direction->normals, cells));
      }
      value += pass.lead * predicted_rate(whole<is_balanced>(cells, own, slope), cells);
    }

    if (problem_.fallback) {
      if constexpr (HasAuxiliaries<Law>) {
        fell_back = !is_admissible_on_faces<is_balanced>({value, scaled(factors, around.gradient)}, cells);
      } else {
        Variables<Law> lowest = value - scaled(factors, extrema.down);
        if constexpr (Law::dim == 2) {
          if (mesh_.axisymmetric) [[unlikely]]
            lowest = value - scaled(factors, revolved_fall(cells, around.gradient, extrema.down));
        }
        if constexpr (is_balanced) lowest += change_at_top(cells, value);
        fell_back = !law.admissible(as_state<Law>(lowest));
      }
      Mask flat = fell_back;
      if (!pass.caution.empty()) flat = flat || gather<Pack>(pass.caution.data(), cells) >= fallback_level::first_order;
      if (any(flat)) {
        value = select(flat, own, value);
        factors = select(flat, Pack(0.0), Pack(1.0)) * factors;
      }
    }
    Profile<Law> profile{{value, scaled(factors, around.gradient)}, allowed[Law::size]};
    if constexpr (Law::dim == 2 && HasHoopFlux<Law> && HasVectors<Law>) {
      // The radial velocity is limited towards proportion with the radius, and not towards a constant. Otherwise its
      // numerical diffusion, which has no hoop term, would drive fluid off the axis in every shock.
      constexpr int radial = Law::vectors[0] + 1;
      profile.plane.slope[radial][1] += (1.0 - factors[radial]) * value[radial] * inverse_radii(cells);
    }
    return profile;
  }

  /// From the cells' centres to where their values on a slot of faces are taken: see `to_revolved_centre`.
  Vector<Pack, Law::dim> to_face(Consecutive cells, Index slot, const Vector<Pack, Law::dim>& offset) const {
    if (Law::dim == 2 && mesh_.axisymmetric) [[unlikely]]
      return offset + to_revolved_centre<Law::dim>(mesh_, FaceSlots(mesh_, cells)[slot]);
    return offset;
  }

  /// `fall` to the middles of the faces, or that to their revolved centres.
  Variables<Law> revolved_fall(Consecutive cells, const Slopes<Law>& gradient, Variables<Law> fall) const {
    for (Index slot = 0; const auto& offset : face_offsets(cells)) {
      const Variables<Law> change = gradient * to_face(cells, slot++, offset);
      fall = tabulate<Law::size>([&](int k) { return max(fall[k], -change[k]); });
    }
    return fall;
  }

  /// Each face has auxiliaries of its own, so the least value over all the faces says nothing.
  template <bool is_balanced>
  Mask is_admissible_on_faces(const Plane<Law>& w, Consecutive cells) const {
    const FaceSlots faces(mesh_, cells);
    Mask admissible = problem_.law.admissible(state_in(cells, w.value));
    for (Index slot = 0; const auto& offset : face_offsets(cells)) {
      Variables<Law> on_face = w.value + w.slope * to_face(cells, slot, offset);
      if constexpr (is_balanced) on_face += equilibria_.of(cells).change(w.value, offset);
      admissible = admissible && problem_.law.admissible(state_of<Law>(on_face, face_auxiliary(faces[slot++])));
    }
    return admissible;
  }

  /// See `admissible_on_face`.
  void keep_admissible([[maybe_unused]] Side<Law>& side, [[maybe_unused]] const Profile<Law>& profile,
                       [[maybe_unused]] const PackRows auto& cells, [[maybe_unused]] const Lanes& faces) const {
    if constexpr (HasAuxiliaries<Law>) {
      if (!problem_.fallback) return;
      side = join(admissible_on_face(problem_.law, slice<Law::size>(side), state_in(cells, profile.plane.value),
                                     face_auxiliary(faces)),
                  profile.shock);
    }
  }

  static Side<Law> side_of(const Profile<Law>& profile, const Vector<Pack, Law::dim>& offset) {
    return join(profile.plane.value + profile.plane.slope * offset, profile.shock);
  }

  template <bool is_balanced>
  void store(const Profile<Law>& profile, Consecutive cells) {
    const Index pack = cells.first / pack_width;
    const Stencil::Layout& layout = stencil_.layouts[pack];
    prefetch_ahead(&layout, 1);
    prefetch_ahead(&shocks_[cells.first], 1);
    const Lanes* const places = &queue_.places[layout.first_face];
    double* const sides = sides_.data();
    const bool is_shared = layout.is_shared();
    [[maybe_unused]] const FaceSlots faces(mesh_, cells);
    for (Index slot = 0; const auto& offset : face_offsets(cells)) {
      prefetch_ahead(places + slot, 1);
      if (!is_shared) prefetch_ahead(&offset, 1);
      Side<Law> side = side_of(profile, to_face(cells, slot, offset));
      if constexpr (is_balanced) side += join(equilibria_.of(cells).change(profile.plane.value, offset), Pack(0.0));
      if constexpr (HasAuxiliaries<Law>) keep_admissible(side, profile, cells, faces[slot]);
      store_rows(side, row_starts<1>(sides, places[slot++]));
    }
    scatter(profile.shock, shocks_.data(), cells);
    keep(profile, cells);
  }

  void keep(const Profile<Law>& profile, Consecutive cells) {
    if (kept_.which == KeptCells::Which::all) return scatter(profile, profiles_.data(), cells);
    const Index& place = kept_.place_of_pack[cells.first / pack_width];
    prefetch_ahead(&place, 1);
    if (place < 0) return;
    prefetch_ahead(&kept_.packs[place], 1);
    scatter(profile, profiles_.data(), kept_.packs[place]);
  }

  /// Faces to ghosts are met last, when the ring is free.
  [[gnu::flatten, gnu::noinline]] void carry_to_cut(Index first, Index end) {
    for_consecutive(first, end, [&](Consecutive faces) {
      for (int side = 0; side < 2; ++side) {
        const Lanes cells = lookup(side == 0 ? mesh_.owner : mesh_.neighbour, faces);
        const auto offset = gather<Law::dim>(mesh_.face_centre, faces) - gather<Law::dim>(mesh_.cell_centre, cells);
        const Profile<Law> profile = profiles(cells);
        const Side<Law> at_rest = join(equilibrium_change(cells, profile.plane.value, offset), Pack(0.0));
        Side<Law> values = side_of(profile, offset + to_revolved_centre<Law::dim>(mesh_, faces)) + at_rest;
        keep_admissible(values, profile, cells, faces);
        scatter(values, &sides_[queue_.place(0, side)], Consecutive{faces.first - first, faces.count});
      }
    });
  }

  auto auxiliary_gradients(const PackRows auto& cells) const requires HasAuxiliaries<Law> {
    return gather<Matrix<Pack, Law::auxiliaries, Law::dim>>(auxiliary_.gradients().data(), cells);
  }

  /// The gradient of a whole state: the slopes of its variables, then those of any auxiliaries.
  auto with_auxiliary_slopes(const Slopes<Law>& slope, [[maybe_unused]] Consecutive cells) const {
    if constexpr (HasAuxiliaries<Law>) {
      const auto more = auxiliary_gradients(cells);
      return tabulate<Law::size + Law::auxiliaries>(
          [&](int k) { return k < Law::size ? slope[k] : more[k - Law::size]; });
    } else {
      return slope;
    }
  }

  /// ∂w/∂t for Hancock's predictor.
  Variables<Law> predicted_rate(const Plane<Law>& w, Consecutive cells) const {
    const Law& law = problem_.law;
    const auto state = state_in(cells, w.value);
    const Variables<Law> rate = primitive_rate(law, state, with_auxiliary_slopes(w.slope, cells));
    if (!HasCoupledSource<Law> && !mesh_.axisymmetric && !problem_.data.has_sources()) return rate;

    Variables<Law> source = given_source(problem_, state, cells);
    if constexpr (HasCoupledSource<Law>) source += law.source(state, gradients(cells));
    if constexpr (Law::dim == 2) {
      source -= inverse_radii(cells) * law.flux(state, unit_vector<Pack, 2>(1));
      if constexpr (HasHoopFlux<Law>) source += inverse_radii(cells) * law.hoop_flux(state);
    }
    return rate + primitive_change(law, state, source);
  }

  /// By the chain rule.
  Plane<Law> diffused_plane(const Plane<Law>& w, Consecutive cells) const {
    const auto state = state_in(cells, w.value);
    const auto slopes = transpose(with_auxiliary_slopes(w.slope, cells));
    const auto along = [&](int i) { return derivatives(problem_.law.diffused(moving<Law>(state, slopes[i]))); };
    return {problem_.law.diffused(state), transpose(tabulate<Law::dim>(along))};
  }

  const Mesh& mesh_;
  const Problem<Law>& problem_;
  Zones zones_;
  Stencil stencil_;
  FaceQueue queue_;
  KeptCells kept_;
  GradientKernel<Law> kernel_;
  FlatCells flat_cells_;
  mutable AuxiliaryFields auxiliary_;
  mutable Equilibria<Law> equilibria_;  ///< Follows the state whose ghosts were filled last, as its scratch rows do.
  std::vector<double> sides_, profiles_, shocks_, diffused_, weight_corrections_;
};

}  // namespace facet::detail
