#pragma once

#include <stdexcept>

#include "facet/fv/hyperbolic/detail/face_terms.hpp"
#include "facet/fv/hyperbolic/detail/reconstruction.hpp"

namespace facet::detail {

/// A `FaceHook` that does nothing, at no cost.
struct NoFaceHook {
  void before(const Lanes& /*faces*/, Entry auto& /*states*/) const {}
  void after(const Lanes& /*faces*/, const Entry auto& /*states*/, Entry auto& /*flux*/) const {}
  void on_boundary(BoundaryKind /*kind*/, const Lanes& /*faces*/, const Entry auto& /*inner*/,
                   const Entry auto& /*surface*/, Entry auto& /*flux*/) const {}
};

/// The face loop: R = Σ f·S − V s, from reconstructed states.
template <ConservationLaw Law>
class Residual {
 public:
  Residual(const Mesh& mesh, Problem<Law>& problem, Reconstruction<Law>& reconstruction)
      : mesh_(mesh),
        problem_(problem),
        reconstruction_(reconstruction),
        boundary_terms_(std::size_t{pack_count<BoundaryTerms<Law, Pack>>} * mesh.boundary_face_count()),
        areas_(mesh.face_area.data()) {}

  template <std::copy_constructible Hook = NoFaceHook>
  Index evaluate(std::span<double> w, std::span<double> r, const Pass& pass, const Hook& hook = {}) {
    reconstruction_.fill_ghosts(w);
    if (problem_.flux_context) context_ = problem_.flux_context(w, pass);
    const bool has_sources =
        HasSource<Law> || HasCoupledSource<Law> || mesh_.axisymmetric || problem_.data.has_sources();
    face_flow_ = wanted_face_flow();
    areas_ = (pass.direction != nullptr ? pass.direction->areas : mesh_.face_area).data();
    Index fallbacks = 0;
    given_total_ = given_size_ = {};
    FaceQueue::Stretch done{0, 0};
    for (const FaceQueue::Stretch& next : reconstruction_.queue().stretches) {
      if constexpr (SeesCells<Hook, Law>) {
        fallbacks += reconstruction_.run(done.cell_end, next.cell_end, w, pass, {r.data(), has_sources}, hook);
      } else {  // One pass over cells then serves all hooks.
        fallbacks += reconstruction_.run(done.cell_end, next.cell_end, w, pass, {r.data(), has_sources});
      }
      if (has_sources) turn_into_sources(done.cell_end, next.cell_end, r);
      add_interior(done.face_end, next.face_end, pass, hook, r);
      done = next;
    }
    reconstruction_.send();
    std::ranges::fill(r.subspan(std::size_t{Law::size} * mesh_.cell_count), 0.0);
    add_interior(done.face_end, mesh_.local_face_count, pass, hook, r);
    for (std::size_t p = 0; p < mesh_.patches.size(); ++p)
      add_patch(mesh_.patches[p], problem_.boundaries[p], pass, hook, r);
    if (face_flow_ != nullptr) record_boundary(pass);
    reconstruction_.receive();
    add_interior(mesh_.local_face_count, mesh_.interior_face_count, pass, hook, r);
    if constexpr (HasInterfaces<Law>) add_interfaces(r);
    return fallbacks;
  }

  /// As the last evaluation found them.
  BoundaryValues on_boundary(Index face) const {
    const double* const row = &boundary_terms_[std::size_t{3 * Law::size} * (face - mesh_.interior_face_count)];
    return {row, row + Law::size, row + 2 * Law::size};
  }

  /// For each equation, as the last evaluation found them.
  [[gnu::flatten]] std::vector<Budget> budgets() const {
    Variables<Law> total{}, size{};
    for_consecutive(0, mesh_.boundary_face_count(), [&](Consecutive rows) {
      const auto terms = gather<BoundaryTerms<Law, Pack>>(boundary_terms_.data(), rows);
      const Pack area = gather<Pack>(areas_ + mesh_.interior_face_count, rows);
      const Variables<Law> outflow = without_repeats(area, rows) * (terms.convective + terms.diffusive);
      total += outflow;
      size += tabulate<Law::size>([&](int k) { return abs(outflow[k]); });
    });
    std::vector<Budget> all(Law::size);
    for (int k = 0; k < Law::size; ++k) {
      for (int lane = 0; lane < pack_width; ++lane) {
        all[k] += {-total[k][lane], given_total_[k][lane], 0.5 * (size[k][lane] + given_size_[k][lane])};
      }
    }
    return all;
  }

  const Reconstruction<Law>& reconstruction() const { return reconstruction_; }

  /// For each equation, −∂s/∂w of its own primitive variable where that is positive, with the gradients frozen.
  Variables<Law> damping(const StateOf<Law, Pack>& w, const Lanes& cells) const {
    const auto gradients = frozen<Law>(reconstruction_.gradients(cells));
    return tabulate<Law::size>([&](int k) {
      const auto state = moving<Law>(w, unit_vector<Pack, Law::size>(k));
      if constexpr (HasSource<Law>) {
        return max(-problem_.law.source(state, gradients, constant<DualPack>(parameters(cells)))[k].derivative, 0.0);
      } else {
        return max(-problem_.law.source(state, gradients)[k].derivative, 0.0);
      }
    });
  }

 private:
  static constexpr int batch_packs = FaceQueue::batch / pack_width;

  Pack parameters(const PackRows auto& cells) const {
    return problem_.data.parameter.empty() ? Pack(0.0) : gather<Pack>(problem_.data.parameter.data(), cells);
  }

  /// Zero in the lanes that only fill the pack.
  static Pack without_repeats(const Pack& values, Consecutive rows) {
    const auto lanes = tabulate<pack_width>([](int lane) { return static_cast<double>(lane); });
    return select(Pack(load_reals<pack_width>(lanes.entries)) < rows.count, values, 0.0);
  }

  /// The rows of `r` hold the cells' values, and are left with −V s.
  [[gnu::flatten, gnu::noinline]] void turn_into_sources(Index begin, Index end, std::span<double> r) {
    for_consecutive(begin, end, [&](Consecutive cells) {
      const auto w = reconstruction_.state_in(cells, gather_row<Law>(r, cells));
      const auto around = reconstruction_.gradients(cells);
      Variables<Law> source = hoop_source(problem_.law, w, around);
      if constexpr (HasSource<Law>) source += problem_.law.source(w, around, parameters(cells));
      const Pack volume = gather<Pack>(mesh_.cell_volume.data(), cells);
      if (HasCoupledSource<Law> || problem_.data.has_sources()) source += counted_source(w, cells, volume);
      scatter(-volume * source, r.data(), cells);
    });
  }

  /// The sources that are entered in the budgets.
  Variables<Law> counted_source(const StateOf<Law, Pack>& w, Consecutive cells, const Pack& volume) {
    Variables<Law> source = given_source(problem_, w, cells);
    if constexpr (HasCoupledSource<Law>) source += problem_.law.source(w, reconstruction_.gradients(cells));
    if constexpr (HasEquilibrium<Law>) {
      if (!problem_.data.gravity.empty()) {
        source += body_force(problem_.law, w, slice<Law::components>(reconstruction_.weight_correction(cells)));
      }
    }
    add_to_budgets(without_repeats(volume, cells) * source);
    return source;
  }

  void add_to_budgets(const Variables<Law>& gain) {
    given_total_ += gain;
    given_size_ += tabulate<Law::size>([&](int k) { return abs(gain[k]); });
  }

  template <std::copy_constructible Hook>
  [[gnu::flatten, gnu::noinline]] void add_interior(Index begin, Index end, const Pass& pass, const Hook& hook,
                                                    std::span<double> r) const {
    FaceOf<Law, Pack> states[batch_packs];
    Variables<Law> convective[batch_packs];
    const bool moves = faces_move(problem_);
    for (Index first = begin; first < end; first += FaceQueue::batch) {
      const Index last = std::min(end, first + FaceQueue::batch);
      const std::array<const double*, 2> sides = reconstruction_.sides(first, last);
      std::size_t packs = 0;
      for_consecutive(first, last, [&](Consecutive faces) {
        const Consecutive rows{faces.first - first, faces.count};
        const auto left = gather<Side<Law>>(sides[0], rows), right = gather<Side<Law>>(sides[1], rows);
        prefetch_ahead(&mesh_.face_normal[faces.first], pack_width);
        prefetch_ahead(areas_ + faces.first, pack_width);
        prefetch_ahead(&mesh_.owner[faces.first], pack_width);
        prefetch_ahead(&mesh_.neighbour[faces.first], pack_width);
        prefetch_ahead(sides[0] + pack_count<Side<Law>> * rows.first, pack_count<Side<Law>> * pack_width);
        const Auxiliary<Law> auxiliary = reconstruction_.face_auxiliary(faces);
        Face<StateOf<Law, Pack>, Pack, Law::dim>& face = states[packs];
        face = {state_of<Law>(slice<Law::size>(left), auxiliary), state_of<Law>(slice<Law::size>(right), auxiliary),
                gather<Law::dim>(mesh_.face_normal, faces), max(left[Law::size], right[Law::size]),
                context_.data + context_.width * faces.first};
        set_distances<Law, Pack>(mesh_, faces, states[packs]);
        hook.before(faces, states[packs]);
        ++packs;
      });
      if (moves) [[unlikely]] {
        fluxes_through_moving(first, last, pass, states, convective);
      } else {
        convective_fluxes(pass, {states, packs}, convective);
      }
      packs = 0;
      for_consecutive(first, last, [&](Consecutive faces) {
        Lanes room[2];
        const Lanes &owners = entries_of(mesh_.owner, faces, room[0]),
                    &neighbours = entries_of(mesh_.neighbour, faces, room[1]);
        Variables<Law> flux = convective[packs];
        if (!pass.caution.empty() && !moves)
          flux = with_fallback_flux(flux, states[packs], owners, neighbours, pass.caution);
        hook.after(faces, states[packs], flux);
        if constexpr (Diffusive<Law>) {
          if (pass.dissipative) flux += diffusion(faces, states[packs], owners, neighbours);
        }
        flux = gather<Pack>(areas_, faces) * flux;
        if constexpr (HasInterfaces<Law>)
          flux = select(reconstruction_.zones().separates(owners, neighbours), Variables<Law>{}, flux);
        if (face_flow_ != nullptr) [[unlikely]]
          record(flux, faces);
        if (faces.count < pack_width) [[unlikely]]
          flux = tabulate<Law::size>([&](int k) { return without_repeats(flux[k], faces); });
        scatter_add(1, flux, r.data(), owners, pack_width);
        scatter_add(-1, flux, r.data(), neighbours, pack_width);
        ++packs;
      });
    }
  }

  void convective_fluxes(const Pass& pass, std::span<const FaceOf<Law, Pack>> faces, Variables<Law>* fluxes) const {
    if (pass.is_centred) [[unlikely]]
      return centred_fluxes(faces, fluxes);
    problem_.flux(faces, fluxes);
  }

  [[gnu::flatten, gnu::noinline]] void centred_fluxes(std::span<const FaceOf<Law, Pack>> faces,
                                                      Variables<Law>* fluxes) const {
    const Law& law = problem_.law;
    for (const auto& face : faces) *fluxes++ = 0.5 * (law.flux(face.l, face.n) + law.flux(face.r, face.n));
  }

  [[gnu::flatten, gnu::noinline]] void fluxes_through_moving(Index first, Index last, const Pass& pass,
                                                             [[maybe_unused]] const FaceOf<Law, Pack>* states,
                                                             [[maybe_unused]] Variables<Law>* fluxes) const {
    if constexpr (TakesFrame<Law>) {
      FaceOf<Law, Pack> relative[batch_packs];
      std::size_t packs = 0;
      for_packs(first, last, [&](const Lanes& faces, int) {
        relative[packs] = states[packs];
        add_velocity_to_sides<Law, Pack>(relative[packs++], -face_velocity<Law>(mesh_, problem_.data, faces));
      });
      convective_fluxes(pass, {relative, packs}, fluxes);
      packs = 0;
      for_packs(first, last, [&](const Lanes& faces, int) {
        Variables<Law>& flux = fluxes[packs];
        if (!pass.caution.empty()) {
          flux = with_fallback_flux(flux, relative[packs], lookup(mesh_.owner, faces), lookup(mesh_.neighbour, faces),
                                    pass.caution);
        }
        flux = absolute_flux<Law, Pack>(flux, face_velocity<Law>(mesh_, problem_.data, faces));
        ++packs;
      });
    }
  }

  double* wanted_face_flow() const {
    ProblemData& data = problem_.data;
    if (data.face_flow.empty()) return nullptr;
    if (std::ssize(data.face_flow) < mesh_.face_count || data.face_flow_equation < 0 ||
        data.face_flow_equation >= Law::size)
      throw std::invalid_argument(
          "ProblemData::face_flow needs an entry for each face, and one of the law's equations");
    return data.face_flow.data();
  }

  /// Indexing `flow` by the equation would keep it out of the registers.
  void record(const Variables<Law>& flow, const Lanes& faces) const {
    Pack chosen = flow[0];
#pragma GCC unroll 16
    for (int k = 1; k < Law::size; ++k) chosen = select(Pack(problem_.data.face_flow_equation) >= k, flow[k], chosen);
    scatter(chosen, face_flow_, faces);
  }

  void record_boundary(const Pass& pass) const {
    const int k = problem_.data.face_flow_equation;
    for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
      const BoundaryValues values = on_boundary(face);
      face_flow_[face] = areas_[face] * (values.convective[k] + (pass.dissipative ? values.diffusive[k] : 0));
    }
  }

  Variables<Law> diffusion(Consecutive faces, const FaceOf<Law, Pack>& states, const Lanes& owners,
                           const Lanes& neighbours) const requires Diffusive<Law> {
    const auto offset = gather<Law::dim>(mesh_.cell_centre, neighbours) - gather<Law::dim>(mesh_.cell_centre, owners);
    return diffusion_between(problem_.law, 0.5 * (variables_of<Law>(states.l) + variables_of<Law>(states.r)),
                             reconstruction_.diffused(owners), reconstruction_.diffused(neighbours), offset,
                             reconstruction_.face_data(faces, owners));
  }

  Variables<Law> with_fallback_flux(const Variables<Law>& flux, const FaceOf<Law, Pack>& face, const Lanes& owners,
                                    const Lanes& neighbours, std::span<const double> levels) const {
    const Pack level = max(gather<Pack>(levels.data(), owners), gather<Pack>(levels.data(), neighbours));
    return select(level >= fallback_level::safe_flux, rusanov(problem_.law, face.l, face.r, face.n), flux);
  }

  InnerSide<Law, Pack> inner_side(BoundaryKind kind, const Lanes& cells, const FaceData<Law>& face) const {
    const Profile<Law> profile = reconstruction_.profiles(cells);
    const Plane<Law>& w = profile.plane;
    InnerSide<Law, Pack> inner{
        w.value, w.value + w.slope * face.from_owner, {}, profile.shock, reconstruction_.cell_auxiliary(cells)};
    const auto along_wall = face.from_owner - dot(face.from_owner, face.n) * face.n;
    if (kind == BoundaryKind::wall) inner.in_cell += w.slope * along_wall;
    if (!problem_.data.gravity.empty()) {
      const auto offset = kind == BoundaryKind::wall ? along_wall : face.from_owner;
      inner.in_cell += reconstruction_.equilibrium_change(cells, w.value, offset);
      inner.on_face += reconstruction_.equilibrium_change(cells, w.value, face.from_owner);
    }
    if constexpr (HasAuxiliaries<Law>) {
      if (problem_.fallback) keep_admissible(problem_.law, kind, face, inner);
    }
    if constexpr (Diffusive<Law>) inner.diffused = reconstruction_.diffused(cells);
    return inner;
  }

  /// What one side loses and the other does not gain is a source in the budgets.
  [[gnu::flatten, gnu::noinline]] void add_interfaces(std::span<double> r) requires HasInterfaces<Law> {
    reconstruction_.zones().for_interfaces([&](const Lanes& faces, int count) {
      const Lanes owners = lookup(mesh_.owner, faces), neighbours = lookup(mesh_.neighbour, faces);
      const auto side = [&](const Lanes& cells) {
        const FaceData<Law> face = reconstruction_.face_data(faces, cells);
        return interface_side(inner_side(BoundaryKind::wall, cells, face), face);
      };
      const auto flux = problem_.law.interface_flux(InterfaceFace<StateOf<Law, Pack>, Pack, Law::dim>{
          side(owners), side(neighbours), gather<Law::dim>(mesh_.face_normal, faces)});
      const Pack area = gather<Pack>(mesh_.face_area.data(), faces);
      if (face_flow_ != nullptr) record(area * flux.l, faces);
      scatter_add(1, area * flux.l, r.data(), owners, count);
      scatter_add(-1, area * flux.r, r.data(), neighbours, count);

      Pack counted = 0.0;  // A face to a ghost is met from both sides.
      for (int lane = 0; lane < count; ++lane) counted.lanes[lane] = faces[lane] < mesh_.local_face_count ? 1 : 0.5;
      add_to_budgets(counted * area * (flux.r - flux.l));
    });
  }

  [[gnu::flatten, gnu::noinline]] void couple_faces(const Patch& patch, const Boundary<Law>& boundary) {
    std::vector<double> inner(std::size_t{Law::size} * (patch.end - patch.begin));
    for_packs(patch.begin, patch.end, [&](const Lanes& faces, int) {
      const Lanes cells = lookup(mesh_.owner, faces);
      scatter(inner_side(boundary.kind, cells, reconstruction_.face_data(faces, cells)).on_face, inner.data(),
              consecutive(faces[0] - patch.begin, patch.end - patch.begin));
    });
    const std::size_t first = std::size_t{Law::size} * (patch.begin - mesh_.interior_face_count);
    boundary.couple(mesh_, patch, inner, std::span(problem_.data.boundary).subspan(first, inner.size()));
  }

  template <std::copy_constructible Hook>
  [[gnu::flatten, gnu::noinline]] void add_patch(const Patch& patch, const Boundary<Law>& boundary, const Pass& pass,
                                                 const Hook& hook, std::span<double> r) {
    if (boundary.couple) couple_faces(patch, boundary);
    for_consecutive(patch.begin, patch.end, [&](Consecutive faces) {
      prefetch_owners(mesh_, faces, r.data(), Law::size);
      prefetch_owners(mesh_, faces, mesh_.cell_centre.data(), 1);
      const Lanes cells = lookup(mesh_.owner, faces);
      const Consecutive rows{faces.first - mesh_.interior_face_count, faces.count};
      const auto face = reconstruction_.face_data(faces, cells);
      const InnerSide<Law, Pack> inner = inner_side(boundary.kind, cells, face);
      auto terms =
          boundary_terms(problem_, boundary, inner, gather_row<Law>(problem_.data.boundary, rows), face, faces);
      hook.on_boundary(boundary.kind, faces, inner.on_face, terms.surface, terms.convective);
      scatter(terms, boundary_terms_.data(), rows);
      const Pack area = gather<Pack>(areas_, faces);
      scatter_add(1, area * (pass.dissipative ? terms.convective + terms.diffusive : terms.convective), r.data(), cells,
                  faces.count);
    });
  }

  const Mesh& mesh_;
  Problem<Law>& problem_;
  Reconstruction<Law>& reconstruction_;
  std::vector<double> boundary_terms_;
  const double* areas_;                          ///< Of the faces, in the last evaluation.
  Variables<Law> given_total_{}, given_size_{};  ///< Of the sources in the budgets, lane by lane.
  FaceRows context_;
  double* face_flow_ = nullptr;
};

}  // namespace facet::detail
