#pragma once

#include "facet/fv/hyperbolic/face_loop.hpp"
#include "mhd/system.hpp"
#include "mhd/systems/face_hook.hpp"

namespace facet::mhd {

/// The common `FaceLoop`, for MHD in `dim` dimensions.
template <int dim>
class Discretisation final : public MhdSystem {
 public:
  Discretisation(const Mesh& mesh, const Scheme& scheme, std::optional<Edges> edges)
      : MhdSystem(mesh, scheme, std::move(edges)),
        problem_{.law = {scheme.gas},
                 .flux = {FaceFlux<dim>{&scheme_.gas, scheme.solver}, {}},
                 .boundaries = boundaries_of(scheme),
                 .order = scheme.plan.order,
                 .limiter = scheme.plan.limiter,
                 .fallback = scheme.plan.fallback},
        loop_(mesh, problem_, needs_all_profiles() ? FaceLoop<Law>::Kept::all : FaceLoop<Law>::Kept::rim),
        predicted_(transport_ ? std::size_t{dim} * mesh.cell_count : 0) {}

  ProblemData& data() override { return problem_.data; }
  BoundaryValues on_boundary(Index face) const override { return loop_.on_boundary(face); }
  std::vector<Budget> budgets() const override { return with_transported_energy(loop_.budgets()); }
  void fill_ghosts(Out w) const override { loop_.fill_ghosts(w); }

 private:
  using Law = Mhd<dim>;

  static std::vector<Boundary<Law>> boundaries_of(const Scheme& scheme) {
    std::vector<Boundary<Law>> boundaries;
    boundaries.reserve(scheme.boundaries.size());
    for (const BoundaryKind kind : scheme.boundaries) {
      const bool is_held = scheme.is_no_slip[boundaries.size()];
      const auto state = [kind, is_held](std::span<const BoundaryFaceOf<Law, Pack>> faces, Row* out) {
        for (const auto& face : faces) {
          Plasma<Pack> sliding = face.inner;
          sliding.v -= is_held ? sliding.v : slice<3>(dot(face.n, slice<dim>(sliding.v)) * face.n);
          *out++ = kind == BoundaryKind::slip ? as_vector<Pack>(sliding) : face.given;
        }
      };
      boundaries.push_back({kind, {state, {}}});
    }
    return boundaries;
  }

  MagnetisedGas& law() override { return problem_.law; }
  Index row_count() const override { return loop_.row_count(); }

  void ideal_wave_rates(In w, Out rates) const override { loop_.wave_rates(w, step_estimate, rates); }

  void reconstruct(Out w) override { loop_.reconstruct(w); }

  Index run_face_loop(Out w, Out r, const Pass& pass) override {
    const MhdFaceHook<dim> hook{mesh_,
                                problem_,
                                loop_,
                                scheme_.face_loop_resistivity(),
                                scheme_.given_flow.has_value(),
                                transport_ ? &*transport_ : nullptr,
                                w.data(),
                                fluxes_in(w).data(),
                                reinterpret_cast<double*>(face_states_.data()),
                                predicted_.data()};
    return loop_.residual(w, r, pass, hook);
  }

  [[gnu::flatten]] void find_linear_fields(In w, std::span<LinearField> fields) const override {
    for_consecutive(0, mesh_.cell_count_with_ghosts(), [&](Consecutive cells) {
      const auto plane = loop_.profiles(cells);
      const Triple b =
          2.0 * slice<3, Law::field>(plane.value) - gather<Triple, Law::size>(w.data() + Law::field, cells);
      const auto slope = [&](int k) { return slice<3>(plane.slope[Law::field + k]); };
      scatter(join(b, slope(0), slope(1), slope(2)), reinterpret_cast<double*>(fields.data()), cells);
    });
  }

  [[gnu::flatten]] void find_profiles([[maybe_unused]] std::span<LinearPlasma> profiles) const override {
    if constexpr (dim > 1) {
      for_consecutive(0, mesh_.cell_count_with_ghosts(), [&](Consecutive cells) {
        const auto plane = loop_.profiles(cells);
        const auto slope = tabulate<Law::size>([&](int k) { return slice<3>(plane.slope[k]); });
        scatter(join(plane.value, as_vector<Pack>(slope)), reinterpret_cast<double*>(profiles.data()), cells);
      });
    }
  }

  Problem<Law> problem_;
  FaceLoop<Law> loop_;
  std::vector<double> predicted_;
};

template <int dim>
std::unique_ptr<MhdSystem> build_system(const Mesh& mesh, const Scheme& scheme, std::optional<Edges> edges) {
  return std::make_unique<Discretisation<dim>>(mesh, scheme, std::move(edges));
}

}  // namespace facet::mhd
