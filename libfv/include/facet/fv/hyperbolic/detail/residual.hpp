#pragma once

#include "facet/fv/hyperbolic/detail/face_terms.hpp"
#include "facet/fv/hyperbolic/detail/reconstruction.hpp"

namespace facet::detail {

/// Lets a method take part in the face loop, as constrained transport must. This one does nothing, at no cost.
struct NoFaceHook {
  /// May change the states that meet at a pack of interior faces.
  void before(const Lanes& /*faces*/, Entry auto& /*states*/) const {}
  /// May read and change the flux that came of them.
  void after(const Lanes& /*faces*/, const Entry auto& /*states*/, Entry auto& /*flux*/) const {}
  /// May change what a boundary condition made of the inner side of a pack of faces.
  void on_boundary(BoundaryKind /*kind*/, const Lanes& /*faces*/, const Entry auto& /*inner*/,
                   Entry auto& /*terms*/) const {}
};

/// The face loop: R = Σ f·S − V s, from reconstructed states.
template <ConservationLaw Law>
class Residual {
 public:
  Residual(const Mesh& mesh, const Problem<Law>& problem, Reconstruction<Law>& reconstruction)
      : mesh_(mesh),
        problem_(problem),
        reconstruction_(reconstruction),
        boundary_terms_(std::size_t{pack_count<BoundaryTerms<Law, Pack>>} * mesh.boundary_face_count()) {}

  template <std::copy_constructible Hook = NoFaceHook>
  Index evaluate(std::span<double> w, std::span<double> r, const Pass& pass, const Hook& hook = {}) {
    reconstruction_.complete(w);
    if (problem_.flux_context) context_ = problem_.flux_context(w, pass);
    const Index fallbacks = reconstruction_.begin(w, pass);
    start_with_sources(r);
    add_interior(0, mesh_.local_face_count, pass, hook, r);
    for (std::size_t p = 0; p < mesh_.patches.size(); ++p)
      add_patch(mesh_.patches[p], problem_.boundaries[p], pass, hook, r);
    reconstruction_.end();
    add_interior(mesh_.local_face_count, mesh_.interior_face_count, pass, hook, r);
    return fallbacks;
  }

  /// As the last evaluation found them.
  BoundaryValues on_boundary(Index face) const {
    const double* const row = &boundary_terms_[std::size_t{3 * Law::size} * (face - mesh_.interior_face_count)];
    return {row, row + Law::size, row + 2 * Law::size};
  }

  /// What a source needs to know of a pack of cells, after an evaluation.
  Gradients<Pack, Law::size, Law::dim> gradients(const Lanes& cells) const {
    const Pack curvature = inverse_radius(mesh_, gather<Law::dim>(mesh_.cell_centre, cells));
    if constexpr (Diffusive<Law>) return {reconstruction_.diffused(cells).slope, curvature};
    return {{}, curvature};
  }

  /// For each equation, how fast the law's own source pulls its primitive variable back, or zero if it does not.
  Variables<Law> damping(const Variables<Law>& w, const Lanes& cells) const requires HasSource<Law> {
    const auto around = gradients(cells);
    const Gradients<DualPack, Law::size, Law::dim> frozen{constant<DualPack>(around.of), {around.inverse_radius, 0.0}};
    const DualPack parameter = constant<DualPack>(parameters(cells));
    return tabulate<Law::size>([&](int k) {
      const auto moving = as_state<Law>(seeded(w, unit_vector<Pack, Law::size>(k)));
      return max(-problem_.law.source(moving, frozen, parameter)[k].derivative, 0.0);
    });
  }

 private:
  static constexpr int batch_packs = 16;  // Small enough for a batch to stay in the first-level cache.

  Pack parameters(const Lanes& cells) const {
    return problem_.data.parameter.empty() ? Pack(0.0) : gather<Pack>(problem_.data.parameter.data(), cells);
  }

  [[gnu::flatten]] void start_with_sources(std::span<double> r) const {
    std::ranges::fill(r, 0.0);
    if (!HasSource<Law> && !mesh_.axisymmetric && !problem_.data.has_sources()) return;
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int) {
      const auto w = as_state<Law>(reconstruction_.profiles(cells).plane.value);
      const auto around = gradients(cells);
      Variables<Law> source = hoop_source(problem_.law, w, around);
      if constexpr (HasSource<Law>) source += problem_.law.source(w, around, parameters(cells));
      source += given_source(problem_, w, cells);
      scatter(-gather<Pack>(mesh_.cell_volume.data(), cells) * source, r.data(), cells);
    });
  }

  template <std::copy_constructible Hook>
  [[gnu::flatten, gnu::noinline]] void add_interior(Index begin, Index end, const Pass& pass, const Hook& hook,
                                                    std::span<double> r) const {
    FaceOf<Law, Pack> states[batch_packs];
    Variables<Law> convective[batch_packs], diffusive[batch_packs];
    for (Index first = begin; first < end; first += batch_packs * pack_width) {
      const Index last = std::min(end, first + batch_packs * pack_width);
      std::size_t packs = 0;
      for_packs(first, last, [&](const Lanes& faces, int) {
        meet(faces, states[packs], diffusive[packs]);
        hook.before(faces, states[packs]);
        ++packs;
      });
      problem_.flux(std::span<const FaceOf<Law, Pack>>(states, packs), convective);
      packs = 0;
      for_packs(first, last, [&](const Lanes& faces, int count) {
        const Lanes owners = lookup(mesh_.owner, faces), neighbours = lookup(mesh_.neighbour, faces);
        Variables<Law> flux = convective[packs];
        if (!pass.caution.empty()) flux = made_safe(flux, states[packs], owners, neighbours, pass.caution);
        hook.after(faces, states[packs], flux);
        if (Diffusive<Law> && pass.dissipative) flux += diffusive[packs];
        flux = gather<Pack>(mesh_.face_area.data(), faces) * flux;
        scatter_add(1, flux, r.data(), owners, count);
        scatter_add(-1, flux, r.data(), neighbours, count);
        ++packs;
      });
    }
  }

  /// Carries the two cells' profiles to the faces between them.
  void meet(const Lanes& faces, FaceOf<Law, Pack>& states, [[maybe_unused]] Variables<Law>& diffusive) const {
    const Lanes owners = lookup(mesh_.owner, faces), neighbours = lookup(mesh_.neighbour, faces);
    const auto face = face_geometry<Law::dim>(mesh_, faces, owners);
    const auto from_neighbour =
        gather<Law::dim>(mesh_.face_centre, faces) - gather<Law::dim>(mesh_.cell_centre, neighbours);
    const auto shift = to_revolved_centre(mesh_, faces, face);
    const auto [l, l_shock] = reconstruction_.at(owners, face.from_owner + shift);
    const auto [r, r_shock] = reconstruction_.at(neighbours, from_neighbour + shift);
    states = {as_state<Law>(l), as_state<Law>(r), face.n, max(l_shock, r_shock),
              context_.data + context_.width * faces[0]};
    if constexpr (Diffusive<Law>) {
      diffusive = diffusion_between(problem_.law, 0.5 * (l + r), reconstruction_.diffused(owners),
                                    reconstruction_.diffused(neighbours), face.from_owner - from_neighbour, face);
    }
  }

  Variables<Law> made_safe(const Variables<Law>& flux, const FaceOf<Law, Pack>& face, const Lanes& owners,
                           const Lanes& neighbours, std::span<const double> levels) const {
    const Pack level = max(gather<Pack>(levels.data(), owners), gather<Pack>(levels.data(), neighbours));
    return select(level >= caution::safe_flux, rusanov(problem_.law, face.l, face.r, face.n), flux);
  }

  template <std::copy_constructible Hook>
  [[gnu::flatten, gnu::noinline]] void add_patch(const Patch& patch, const Boundary<Law>& boundary, const Pass& pass,
                                                 const Hook& hook, std::span<double> r) {
    for_packs(patch.begin, patch.end, [&](const Lanes& faces, int count) {
      const Lanes cells = lookup(mesh_.owner, faces);
      const Lanes rows = consecutive(faces[0] - mesh_.interior_face_count, patch.end - mesh_.interior_face_count);
      const auto face = face_geometry<Law::dim>(mesh_, faces, cells);
      const Profile<Law> profile = reconstruction_.profiles(cells);
      const Plane<Law>& w = profile.plane;
      InnerSide<Law, Pack> inner{w.value, w.value + w.slope * face.from_owner, {}, profile.shock};
      if constexpr (Diffusive<Law>) inner.diffused = reconstruction_.diffused(cells);
      auto terms = boundary_terms(problem_, boundary, inner, gather_row<Law>(problem_.data.boundary, rows), face);
      hook.on_boundary(boundary.kind, faces, inner, terms);
      scatter(terms, boundary_terms_.data(), rows);
      const Pack area = gather<Pack>(mesh_.face_area.data(), faces);
      scatter_add(1, area * (pass.dissipative ? terms.convective + terms.diffusive : terms.convective), r.data(), cells,
                  count);
    });
  }

  const Mesh& mesh_;
  const Problem<Law>& problem_;
  Reconstruction<Law>& reconstruction_;
  std::vector<double> boundary_terms_;
  FaceRows context_;
};

}  // namespace facet::detail
