#pragma once

#include "facet/fv/hyperbolic/detail/mass_matrix.hpp"
#include "facet/fv/hyperbolic/detail/residual.hpp"
#include "facet/fv/hyperbolic/detail/wavefronts.hpp"

namespace facet::detail {

/// Matrix-free LU-SGS (Jameson and Yoon, 1987; Luo, Baum and Löhner, 1998). The flux Jacobian is split by its spectral
/// radius, so the diagonal is a multiple of the mass matrix, and the rest is a derivative of the neighbour's flux.
template <ConservationLaw Law>
class Sweep {
 public:
  Sweep(const Mesh& mesh, const Problem<Law>& problem, const Residual<Law>& residual)
      : mesh_(mesh),
        problem_(problem),
        law_(problem.law),
        residual_(residual),
        order_(mesh),
        radius_(mesh.face_count),
        diagonal_(mesh.cell_volume.size()) {}

  [[gnu::flatten]] void run(std::span<const double> w, std::span<const double> r, const MassMatrix& mass_matrix,
                            std::span<double> change) {
    std::ranges::copy(mass_matrix.pseudo, diagonal_.begin());
    if (!mass_matrix.is_pointwise) find_radii(w, mass_matrix.overrelaxation);
    std::ranges::fill(change, 0.0);
    for (const Wavefronts::Front& front : order_.fronts) {
      const Index end = mass_matrix.is_pointwise ? front.earlier : front.later;
      const Variables<Law> flow = gather_row<Law>(r, front.cells) + coupling(w, change, front.earlier, end);
      scatter(-solve(w, front.cells, mass_matrix, flow), change.data(), front.cells);
    }
    if (mass_matrix.is_pointwise) return;
    exchange_variables<Law>(mesh_, change);
    for (auto front = order_.fronts.rbegin(); front != order_.fronts.rend(); ++front) {
      const Variables<Law> correction =
          solve(w, front->cells, mass_matrix, coupling(w, change, front->later, front->end));
      scatter(gather_row<Law>(change, front->cells) - correction, change.data(), front->cells);
    }
  }

 private:
  StateOf<Law, Pack> state_in(std::span<const double> w, const Lanes& cells) const {
    return residual_.reconstruction().state_in(cells, gather_row<Law>(w, cells));
  }

  void find_radii(std::span<const double> w, double overrelaxation) {
    for_packs(0, mesh_.face_count, [&](const Lanes& faces, int count) {
      const Lanes owners = lookup(mesh_.owner, faces);
      Lanes others = owners;
      for (int lane = 0; lane < pack_width; ++lane) {
        if (!mesh_.is_boundary(faces[lane])) others[lane] = mesh_.neighbour[faces[lane]];
      }
      const auto n = gather<Law::dim>(mesh_.face_normal, faces);
      const auto l = state_in(w, owners), r = state_in(w, others);
      Pack radius = 0.5 * max(pseudo_speed(law_, l, n), pseudo_speed(law_, r, n));
      if (faces_move(problem_)) radius += 0.5 * abs(gather<Pack>(problem_.data.face_speed.data(), faces));
      radius = overrelaxation * radius;
      if constexpr (Diffusive<Law>) {
        const auto centre = gather<Law::dim>(mesh_.face_centre, faces);
        const auto depth = [&](const Lanes& cells) {
          return abs(dot(centre - gather<Law::dim>(mesh_.cell_centre, cells), n));
        };
        radius += max(law_.diffusivity(l), law_.diffusivity(r)) / (depth(owners) + depth(others));
      }
      radius = radius * gather<Pack>(mesh_.face_area.data(), faces);
      scatter(radius, radius_.data(), faces);
      for (int lane = 0; lane < count; ++lane) {
        diagonal_[owners[lane]] += radius[lane];
        diagonal_[others[lane]] += radius[lane];  // A boundary face counts twice, as its outer state follows the inner.
      }
    });
  }

  /// What the changes in the linked neighbours add to the flow out of a pack of cells.
  Variables<Law> coupling(std::span<const double> w, std::span<const double> change, Index first, Index end) const {
    Variables<Law> flow{};
    for (Index i = first; i < end; ++i) {
      const Wavefronts::Link& link = order_.links[i];
      const auto other = state_in(w, link.neighbours);
      const Variables<Law> step = gather_row<Law>(change, link.neighbours);
      const auto n = constant<DualPack>(gather<Law::dim>(mesh_.face_normal, link.faces));
      const Pack area = gather<Pack>(mesh_.face_area.data(), link.faces);
      const Pack radius = gather<Pack>(radius_.data(), link.faces);
      flow += 0.5 * link.sign * area * derivatives(law_.flux(moving<Law>(other, step), n));
      if (faces_move(problem_)) [[unlikely]] {
        const Pack swept = area * gather<Pack>(problem_.data.face_speed.data(), link.faces);
        flow -= 0.5 * link.sign * swept * derivatives(law_.conserved(moving<Law>(other, step)));
      }
      flow -= abs(link.sign) * radius * times_mass_matrix(law_, other, 1.0, 0.0, step);
    }
    return flow;
  }

  Variables<Law> solve(std::span<const double> w, const Lanes& cells, const MassMatrix& mass_matrix,
                       const Variables<Law>& flow) const {
    const auto own = state_in(w, cells);
    const Pack volume = gather<Pack>(mesh_.cell_volume.data(), cells), pseudo = gather<Pack>(diagonal_.data(), cells);
    Variables<Law> change = over_mass_matrix(law_, own, pseudo, mass_matrix.physical * volume, flow);
    if constexpr (HasSource<Law> || HasCoupledSource<Law>) {
      const Variables<Law> damping = volume * residual_.damping(own, cells);
      change = tabulate<Law::size>([&](int k) {
        const Pack held =
            times_mass_matrix(law_, own, pseudo, mass_matrix.physical * volume, unit_vector<Pack, Law::size>(k))[k];
        return select(damping[k] > 0.0, change[k] * held / (held + damping[k]), change[k]);
      });
    }
    return change;
  }

  const Mesh& mesh_;
  const Problem<Law>& problem_;
  const Law& law_;
  const Residual<Law>& residual_;
  Wavefronts order_;
  std::vector<double> radius_;  ///< Half the spectral radius of each face, times its area.
  std::vector<double> diagonal_;
};

}  // namespace facet::detail
