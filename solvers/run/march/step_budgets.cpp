#include "march/step_budgets.hpp"

#include <algorithm>

#include "facet/mesh/parallel.hpp"

namespace facet {

StepBudgets::StepBudgets(const ExplicitSystem& system)
    : system_(&system), integrated_(system.size()), split_(system.size()), previous_(system.size()) {}

void StepBudgets::open_step() {
  std::ranges::fill(integrated_, Budget{});
  std::ranges::fill(split_, Budget{});
}

void StepBudgets::add_stage(const Stage& stage) {
  const std::vector<Budget> rates = system_->budgets();
  for (std::size_t k = 0; k < rates.size(); ++k) {
    integrated_[k] = (1 - stage.share) * integrated_[k];
    integrated_[k] += stage.step * rates[k];
  }
}

/// The root keeps the sums of all ranks, so that a checkpoint holds what is carried to the last bit.
void StepBudgets::add_implicit_step(const StepSpan& span, std::span<const Budget> at_start) {
  std::vector<Budget> rates = system_->budgets();
  for (std::size_t k = 0; k < at_start.size(); ++k) {
    rates[k] += at_start[k];
    rates[k] = 0.5 * rates[k];
  }
  parallel::sum(std::span(reinterpret_cast<double*>(rates.data()), rates.size() * sizeof(Budget) / sizeof(double)));
  if (!parallel::is_root()) return;
  for (std::size_t k = 0; k < rates.size(); ++k) {
    integrated_[k] = span.carried() * previous_[k];
    integrated_[k] += span.share() * span.length * rates[k];
  }
}

/// A boundary flux is the small difference of what the waves carry each way, and has their round-off.
void StepBudgets::take_steady_rates(const System& system, std::span<const double> w) {
  constexpr double least_turnover = 1e-8;
  const Mesh& mesh = system_->mesh();
  integrated_ = system_->budgets();
  std::vector<double> waves(mesh.cell_count), conserved = system_->new_residual();
  system_->wave_rates(w, false, waves);
  system.add_conserved(1, w, conserved);
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    const Index cell = mesh.owner[face];
    for (std::size_t k = 0; k < integrated_.size(); ++k) {
      const double carried = std::abs(conserved[integrated_.size() * cell + k]) * waves[cell] / mesh.cell_volume[cell];
      integrated_[k].turnover += least_turnover * carried;
    }
  }
}

Budget StepBudgets::supply(int equation) const {
  Budget total = integrated_[equation];
  total += split_[equation];
  return total;
}

void StepBudgets::checkpoint(State& state) {
  std::vector<double> totals;
  for (const Budget& each : previous_) totals.insert(totals.end(), {each.inflow, each.source, each.turnover});
  parallel::sum(totals);
  state.numbers("previous_budgets", totals);
  if (!state.is_loading() || !parallel::is_root()) return;
  for (std::size_t k = 0; k < previous_.size(); ++k)
    previous_[k] = {totals[3 * k], totals[3 * k + 1], totals[3 * k + 2]};
}

}  // namespace facet
