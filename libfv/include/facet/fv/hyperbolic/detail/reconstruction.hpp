#pragma once

#include "facet/fv/hyperbolic/detail/slopes.hpp"
#include "facet/fv/stepping/system.hpp"

namespace facet::detail {

/// The pass over cells: from values to the linear profiles that the faces read.
template <ConservationLaw Law>
class Reconstruction {
 public:
  Reconstruction(const Mesh& mesh, const Problem<Law>& problem)
      : mesh_(mesh),
        problem_(problem),
        stencil_(mesh, symmetry_patches(problem), Law::dim, problem.limiter == Limiter::smooth),
        surveyor_(mesh, stencil_),
        profiles_(pack_count<Profile<Law>> * mesh.cell_volume.size()),
        diffused_(Diffusive<Law> ? pack_count<Plane<Law>> * mesh.cell_volume.size() : 0) {}

  const Stencil& stencil() const { return stencil_; }

  /// Fills the rows of ghosts, images and boundary faces.
  void complete(std::span<double> w) const {
    exchange_variables<Law>(mesh_, w);
    Index row = stencil_.first_image_row;
    for (const Stencil::Image& image : stencil_.images) {
      write_row(w, row++, transformed<Law>(read_row<Variables<Law, double>>(w, image.cell), image.reflection));
    }
    for (std::size_t p = 0; p < mesh_.patches.size(); ++p) complete_patch(mesh_.patches[p], problem_.boundaries[p], w);
  }

  /// Reconstructs the owned cells of a completed state, and starts to send them. Returns the number that fell back.
  [[gnu::flatten]] Index begin(std::span<const double> w, const Pass& pass) {
    Index fallbacks = 0;
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int count) {
      const Mask fell_back = reconstruct(w, cells, pass);
      for (int lane = 0; any(fell_back) && lane < count; ++lane) fallbacks += fell_back[lane];
    });
    mesh_.halo.begin_exchange(profiles_, pack_count<Profile<Law>>);
    return fallbacks;
  }

  /// After this, ghosts can be read too.
  void end() {
    mesh_.halo.end_exchange(profiles_, pack_count<Profile<Law>>);
    if constexpr (Diffusive<Law>) mesh_.halo.exchange(diffused_, pack_count<Plane<Law>>);
    for (const Halo::Turned& ghost : mesh_.halo.turned()) {
      auto profile = read_row<Profile<Law, double>>(profiles_, ghost.row);
      profile.plane = transformed_plane(profile.plane, ghost.rotation);
      write_row(profiles_, ghost.row, profile);
      if constexpr (Diffusive<Law>) {
        const auto plane = read_row<Plane<Law, double>>(diffused_, ghost.row);
        write_row(diffused_, ghost.row, transformed_plane(plane, ghost.rotation));
      }
    }
  }

  Profile<Law> profiles(const Lanes& cells) const { return gather<Profile<Law>>(profiles_.data(), cells); }

  /// The primitive variables at `offset` from the cells' centres, and the cells' shock indicators.
  std::pair<Variables<Law>, Pack> at(const Lanes& cells, const Vector<Pack, Law::dim>& offset) const {
    const auto row = gather<Vector<Pack, pack_count<Profile<Law>>>>(profiles_.data(), cells);
    const auto slope = [&](int k) {
      return tabulate<Law::dim>([&](int i) { return row[Law::size + Law::dim * k + i]; });
    };
    return {tabulate<Law::size>([&](int k) { return row[k] + dot(slope(k), offset); }), row[pack_count<Plane<Law>>]};
  }

  /// The variables that diffuse, with gradients that are not limited.
  Plane<Law> diffused(const Lanes& cells) const { return gather<Plane<Law>>(diffused_.data(), cells); }

 private:
  static std::vector<bool> symmetry_patches(const Problem<Law>& problem) {
    std::vector<bool> flags;
    flags.reserve(problem.boundaries.size());
    for (const Boundary<Law>& boundary : problem.boundaries) flags.push_back(boundary.kind == BoundaryKind::symmetry);
    return flags;
  }

  /// Stores the profiles of a pack of cells. Returns the lanes whose slopes would have given unphysical face values.
  Mask reconstruct(std::span<const double> w, const Lanes& cells, const Pass& pass) {
    const Law& law = problem_.law;
    const Index pack = cells[0] / pack_width;
    const Variables<Law> own = gather_row<Law>(w, cells);
    const auto centre = gather<Law::dim>(mesh_.cell_centre, cells);
    const Survey<Law> around = surveyor_.survey(pack, w, own);
    if constexpr (Diffusive<Law>) scatter(diffused_plane({own, around.gradient}), diffused_.data(), cells);

    const Reach<Law> extent = surveyor_.reach(pack, centre, around.gradient);
    auto allowed = join(allowed_shares(law, problem_.limiter, stencil_, pack, around, extent), shock_indicator(around));
    if (!pass.limiter.empty()) scatter(allowed, pass.limiter.data(), cells);
    if (!problem_.data.held_limiter.empty())
      allowed = gather<decltype(allowed)>(problem_.data.held_limiter.data(), cells);
    const int sloped = problem_.order == 1 ? 0 : problem_.reconstructed;
    auto shares = tabulate<Law::size>([&](int k) { return k < sloped ? allowed[k] : Pack(0.0); });
    Variables<Law> value = own;
    if (pass.lead > 0) value += pass.lead * predicted_rate({own, scaled(shares, around.gradient)}, cells, centre);

    Mask fell_back{};
    if (problem_.fallback) {
      Mask flat = fell_back = !law.admissible(as_state<Law>(value - scaled(shares, extent.down)));
      if (!pass.caution.empty()) flat = flat || gather<Pack>(pass.caution.data(), cells) >= caution::first_order;
      if (any(flat)) {
        value = select(flat, own, value);
        shares = select(flat, Pack(0.0), Pack(1.0)) * shares;
      }
    }
    Profile<Law> profile{{value, scaled(shares, around.gradient)}, allowed[Law::size]};
    if constexpr (Law::dim == 2 && HasPressure<Law>) {
      // The radial velocity is limited towards proportion with the radius, and not towards a constant. Otherwise its
      // numerical diffusion, which has no hoop term, would drive gas off the axis in every shock.
      constexpr int radial = Law::vectors[0] + 1;
      profile.plane.slope[radial][1] += (1.0 - shares[radial]) * value[radial] * inverse_radius(mesh_, centre);
    }
    scatter(profile, profiles_.data(), cells);
    return fell_back;
  }

  Variables<Law> predicted_rate(const Plane<Law>& w, const Lanes& cells, const Vector<Pack, Law::dim>& centre) const {
    const Law& law = problem_.law;
    const Variables<Law> rate = primitive_rate(law, w);
    if (!mesh_.axisymmetric && !problem_.data.has_sources()) return rate;

    const auto state = as_state<Law>(w.value);
    Variables<Law> source = given_source(problem_, state, cells);
    if constexpr (Law::dim == 2) {
      source -= inverse_radius(mesh_, centre) * law.flux(state, unit_vector<Pack, 2>(1));
      if constexpr (HasPressure<Law>) source += inverse_radius(mesh_, centre) * law.hoop_flux(state);
    }
    return rate + derivatives(as_vector<DualPack>(law.primitive(seeded(law.conserved(state), source))));
  }

  /// By the chain rule.
  Plane<Law> diffused_plane(const Plane<Law>& w) const {
    const auto along = [&](int i) {
      return derivatives(problem_.law.diffused(as_state<Law>(seeded(w.value, transpose(w.slope)[i]))));
    };
    return {problem_.law.diffused(as_state<Law>(w.value)), transpose(tabulate<Law::dim>(along))};
  }

  void complete_patch(const Patch& patch, const Boundary<Law>& boundary, std::span<double> w) const {
    using enum BoundaryKind;
    if (boundary.kind == symmetry) return;
    const ProblemData& data = problem_.data;
    const std::vector<double>& given = data.boundary_of_state.empty() ? data.boundary : data.boundary_of_state;
    for_packs(patch.begin - mesh_.interior_face_count, patch.end - mesh_.interior_face_count, [&](Lanes rows, int) {
      const Lanes faces = consecutive(rows[0] + mesh_.interior_face_count, patch.end);
      const Variables<Law> own = gather_row<Law>(w, lookup(mesh_.owner, faces));
      Variables<Law> surface = boundary.kind == transmissive ? own : extrapolated(w, own, rows);
      if (boundary.kind == slip || boundary.kind == wall || boundary.kind == imposed) {
        const BoundaryFaceOf<Law, Pack> face{as_state<Law>(surface), gather<Law::dim>(mesh_.face_normal, faces),
                                             gather_row<Law>(given, rows)};
        boundary.state(std::span(&face, 1), &surface);
      }
      scatter(2.0 * surface - own, w.data() + std::size_t{Law::size} * stencil_.first_boundary_row, rows);
    });
  }

  /// Nothing lies beyond a boundary to limit this against. So the limiters that allow no new extremum do without it,
  /// and the others fade it out where it is large.
  Variables<Law> extrapolated(std::span<const double> w, const Variables<Law>& own, const Lanes& rows) const {
    const Limiter limiter = problem_.limiter;
    if (limiter != Limiter::none && limiter != Limiter::smooth && limiter != Limiter::venkatakrishnan) return own;
    Variables<Law> change{};
    const Adjacency& terms = stencil_.extrapolation_rows;
    for (int lane = 0; lane < pack_width; ++lane) {
      for (Index term = terms.offsets[rows[lane]]; term < terms.offsets[rows[lane] + 1]; ++term) {
        const auto other = read_row<Variables<Law, double>>(w, terms.items[term]);
        const double weight = stencil_.extrapolation_weights[term];
        for (int k = 0; k < Law::size; ++k) change[k].lanes[lane] += weight * (other[k] - own[k][lane]);
      }
    }
    if (limiter != Limiter::none) {
      const Variables<Law> thresholds = 0.1 * problem_.law.scales(as_state<Law>(own));
      Pack share = 1.0;
      for (int k = 0; k < problem_.reconstructed; ++k) {
        if (!is_vector_component<Law>(k)) share = share * smooth_limiter(change[k], square(thresholds[k]));
      }
      change = share * change;
    }
    return select(problem_.law.admissible(as_state<Law>(own + change)), own + change, own);
  }

  const Mesh& mesh_;
  const Problem<Law>& problem_;
  Stencil stencil_;
  Surveyor<Law> surveyor_;
  std::vector<double> profiles_, diffused_;
};

}  // namespace facet::detail
