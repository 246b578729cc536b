#pragma once

#include <optional>

#include "facet/fv/hyperbolic/detail/jacobian.hpp"
#include "facet/fv/hyperbolic/detail/sweep.hpp"
#include "facet/fv/hyperbolic/detail/wave_rates.hpp"
#include "facet/fv/stepping/detail/agglomerated_mesh.hpp"

namespace facet {

/// A problem on a mesh, by upwind finite volumes with linear reconstruction. Any method in stepping/ can advance it.
template <ConservationLaw Law>
class Discretisation final : public System {
 public:
  /// The mesh must outlive this.
  Discretisation(const Mesh& mesh, Problem<Law> problem)
      : mesh_(mesh),
        problem_(std::move(problem)),
        reconstruction_(mesh, problem_, detail::KeptCells::Which::rim),
        residual_(mesh, problem_, reconstruction_) {
    problem_.data.boundary.resize(std::size_t{Law::size} * mesh.boundary_face_count());
    problem_.data.auxiliary.resize(std::size_t{auxiliary_count<Law>} * mesh.cell_count);
  }
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;

  const Mesh& mesh() const override { return mesh_; }
  int size() const override { return Law::size; }
  ProblemData& data() override { return problem_.data; }

  /// The law's constants, the flux and the boundaries' functions may be changed between steps, but not their kinds.
  Problem<Law>& problem() { return problem_; }

  std::vector<double> new_state() const override {
    return std::vector<double>(std::size_t{Law::size} * reconstruction_.stencil().row_count());
  }

  void set_time(double time) override {
    if (problem_.update_data) problem_.update_data(time, problem_.data);
  }

  Index residual(std::span<double> w, std::span<double> r, const Pass& pass) override {
    return residual_.evaluate(w, r, pass);
  }

  BoundaryValues on_boundary(Index face) const override { return residual_.on_boundary(face); }

  std::vector<Budget> budgets() const override { return residual_.budgets(); }

  void fill_ghosts(std::span<double> w) const override { reconstruction_.fill_ghosts(w); }

  [[gnu::flatten]] void wave_rates(std::span<const double> w, bool in_pseudo_time,
                                   std::span<double> rates) const override {
    if (in_pseudo_time) {
      detail::sum_wave_rates(
          mesh_, problem_, reconstruction_, w, rates, step_estimate,
          [&](const State& state, const Normal& n) { return detail::pseudo_speed(law(), state, n); });
    } else {
      detail::sum_wave_rates(mesh_, problem_, reconstruction_, w, rates, step_estimate,
                             [&](const State& state, const Normal& n) { return law().max_speed(state, n); });
      detail::add_boundary_rates(mesh_, problem_, w, rates);
    }
    detail::add_face_speeds(mesh_, problem_.data, rates);
  }

  [[gnu::flatten]] std::vector<Index> update(const Stage& stage, std::span<double> w) const override {
    std::vector<Index> unphysical;
    for_cells([&](Consecutive cells) {
      detail::prefetch_ahead(&w[std::size_t{Law::size} * cells.first], Law::size * pack_width);
      const State start = state_in(stage.start, cells);
      Variables q = law().conserved(start);
      if (stage.share != 1) q += (1 - stage.share) * (law().conserved(state_in(stage.latest, cells)) - q);
      Pack step = stage.step / gather<Pack>(mesh_.cell_volume.data(), cells);
      if (!stage.local_steps.empty()) step = step * gather<Pack>(stage.local_steps.data(), cells);
      const State state = primitive_like(law(), q - step * row(stage.residual, cells), start);
      scatter(detail::variables_of<Law>(state), w.data(), cells);
      const Mask failed = !law().admissible(state);
      for (int lane = 0; any(failed) && lane < cells.count; ++lane) {
        if (failed[lane]) unphysical.push_back(cells[lane]);
      }
    });
    return unphysical;
  }

  [[gnu::flatten]] void add_conserved(double factor, std::span<const double> w, std::span<double> sum) const override {
    for_cells([&](Consecutive cells) {
      const Pack weight = factor * gather<Pack>(mesh_.cell_volume.data(), cells);
      scatter(row(sum, cells) + weight * detail::storage(law(), state_in(w, cells)), sum.data(), cells);
    });
  }

  [[gnu::flatten]] void add_mass_matrix_product(std::span<const double> w, std::span<const double> pseudo,
                                                std::span<const double> change, std::span<double> sum) const override {
    for_cells([&](Consecutive cells) {
      const Variables term = detail::times_mass_matrix(law(), state_in(w, cells), 1.0, 0.0, row(change, cells));
      scatter(row(sum, cells) + gather<Pack>(pseudo.data(), cells) * term, sum.data(), cells);
    });
  }

  void add_jacobian(std::span<const double> w, const MassMatrix& mass_matrix,
                    detail::CellMatrix& matrix) const override {
    detail::Jacobian<Law>(mesh_, problem_, reconstruction_, residual_, w).add_to(matrix, mass_matrix);
  }

  void sweep(std::span<const double> w, std::span<const double> r, const MassMatrix& mass_matrix,
             std::span<double> change) override {
    if (!sweep_) sweep_.emplace(mesh_, problem_, residual_);
    sweep_->run(w, r, mass_matrix, change);
  }

  [[gnu::flatten]] void add_limited_update(std::span<const double> w, double share, std::span<const double> change,
                                           std::span<double> result, std::span<double> relative_update) const override {
    for_cells([&](Consecutive cells) {
      const Variables own = row(w, cells), wanted = share * row(change, cells);
      const Variables relative = detail::relative_update(law(), state_in(w, cells), wanted);
      Pack worst = 0.0;
      for (const Pack& each : relative) worst = max(worst, each);
      scatter(own + tabulate<Law::size>([&](int k) { return wanted[k] / max(relative[k], 1.0); }), result.data(),
              cells);
      scatter(worst, relative_update.data(), cells);
    });
  }

  detail::CoarseSystem on_agglomerated_mesh(const detail::AgglomeratedMesh& agglomerated) const override {
    // These belong to this mesh.
    if (problem_.flux_context || !problem_.data.zone.empty() || detail::faces_move(problem_)) return {};
    Problem<Law> problem = problem_;
    problem.data = agglomerated.means(problem_.data, Law::size);
    problem.data.auxiliary = agglomerated.means(problem_.data.auxiliary, auxiliary_count<Law>);
    problem.update_data = nullptr;
    auto coarse = std::make_unique<Discretisation>(agglomerated.coarse(), std::move(problem));
    Discretisation* const from = coarse.get();
    return {std::move(coarse), [from, &agglomerated](auto w, auto fine) { from->prolong(agglomerated, w, fine); }};
  }

  [[gnu::flatten]] void through_areas(std::span<const double> w, const std::vector<Point>& areas,
                                      std::span<double> flows, std::span<double> wave_rates) const override {
    for_cells([&](Consecutive cells) {
      const State state = state_in(w, cells);
      const Normal area = gather<Law::dim>(areas, cells);
      const Pack size = sqrt(dot(area, area));
      const Normal n = select(size > 0.0, area / select(size > 0.0, size, Pack(1.0)), unit_vector<Pack, Law::dim>(0));
      scatter(size * law().flux(state, n), flows.data(), cells);
      scatter(size * law().max_speed(state, n), wave_rates.data(), cells);
    });
  }

 private:
  using State = StateOf<Law, Pack>;
  using Variables = detail::Variables<Law>;
  using Normal = Vector<Pack, Law::dim>;

  const Law& law() const { return problem_.law; }
  static Variables row(std::span<const double> array, Consecutive cells) {
    return detail::gather_row<Law>(array, cells);
  }

  State state_in(std::span<const double> w, Consecutive cells) const {
    return detail::gather_state<Law>(w, problem_.data.auxiliary, cells);
  }

  template <std::invocable<Consecutive> Visit>
  void for_cells(Visit visit) const {
    for_consecutive(0, mesh_.cell_count, visit);
  }

  void prolong(const detail::AgglomeratedMesh& agglomerated, std::span<double> w, std::span<double> fine) {
    detail::Reconstruction<Law> everywhere(mesh_, problem_, detail::KeptCells::Which::all);
    everywhere.run_alone(w);
    for_packs(0, agglomerated.fine().cell_count, [&](const Lanes& cells, int) {
      const Lanes groups = lookup(agglomerated.parent(), cells);
      const auto offset =
          gather<Law::dim>(agglomerated.fine().cell_centre, cells) - gather<Law::dim>(mesh_.cell_centre, groups);
      const detail::Plane<Law> plane = everywhere.profiles(groups).plane;
      const Variables sloped = plane.value + plane.slope * offset;
      scatter(select(law().admissible(everywhere.state_in(groups, sloped)), sloped, plane.value), fine.data(), cells);
    });
  }

  const Mesh& mesh_;
  Problem<Law> problem_;
  detail::Reconstruction<Law> reconstruction_;
  detail::Residual<Law> residual_;
  std::optional<detail::Sweep<Law>> sweep_;
};

}  // namespace facet
