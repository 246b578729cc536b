#include "facet/fv/stepping/explicit.hpp"

#include <algorithm>
#include <limits>

#include "facet/fv/detail/phase.hpp"
#include "facet/fv/number/lanes.hpp"
#include "facet/mesh/parallel.hpp"
#include "stepping/place.hpp"

namespace facet {

ExplicitStepper::ExplicitStepper(ExplicitSystem& system, ExplicitScheme scheme, bool fallback)
    : system_(system),
      scheme_(std::move(scheme)),
      fallback_(fallback),
      residual_(system.new_residual()),
      result_(system.new_state()),
      intermediate_(scheme_.stages.size() > 1 ? system.new_state() : std::vector<double>()) {}

double stable_step(const ExplicitSystem& system, std::span<const double> w) {
  const detail::InPhase timed(detail::Phase::step_size);
  const Mesh& mesh = system.mesh();
  std::vector<double> rates(mesh.cell_count);
  system.wave_rates(w, false, rates);
  Pack steps = std::numeric_limits<double>::max();
  for_consecutive(0, mesh.cell_count, [&](Consecutive cells) {
    const Pack volume = gather<Pack>(mesh.cell_volume.data(), cells), rate = gather<Pack>(rates.data(), cells);
    steps = select(rate > 0.0, min(volume / rate, steps), steps);
  });
  return parallel::min(std::ranges::min(as_vector<double>(steps)));
}

ExplicitReport ExplicitStepper::advance(std::vector<double>& w, double time, double step,
                                        std::span<const double> local_steps) {
  const detail::InPhase timed(detail::Phase::update);
  ExplicitReport report;
  double reached = 0;  // The share of the step that the latest stage stands at.
  for (const ExplicitScheme::Row& row : scheme_.stages) {
    const bool is_first = &row == &scheme_.stages.front();
    if (!is_first) result_.swap(intermediate_);
    const std::span<double> latest = is_first ? w : intermediate_;
    if (row.lead > 0) {
      system_.set_time(time + reached * step);
      system_.data().boundary_of_state = system_.data().boundary;
    }
    system_.set_time(time + (reached + row.lead) * step);
    run_stage(latest, {w, latest, residual_, row.share, row.weight * step, local_steps}, row, step, report);
    if (report.failed_at) break;
    reached = (1 - row.share) * reached + row.weight;
  }
  system_.data().boundary_of_state.clear();
  if (!report.failed_at) w.swap(result_);
  report.fallbacks = parallel::sum(report.fallbacks);
  return report;
}

void ExplicitStepper::run_stage(std::span<double> latest, const Stage& stage, const ExplicitScheme::Row& row,
                                double step, ExplicitReport& report) {
  std::vector<double> levels;
  const auto evaluate = [&](std::span<double> r, bool dissipative) {
    const detail::InPhase timed(detail::Phase::residual);
    return system_.residual(latest, r,
                            {.lead = row.lead * step,
                             .caution = levels,
                             .step = step,
                             .dissipative = dissipative,
                             .is_centred = !dissipative && scheme_.splits_upwind_flux});
  };
  for (;;) {
    const Index flattened = scheme_.is_hybrid() ? evaluate_hybrid(evaluate, row.blend) : evaluate(residual_, true);
    const std::vector<Index> unphysical = system_.update(stage, result_);
    if (!parallel::any(!unphysical.empty())) {
      report.fallbacks += flattened;
      hybrid_.accept();
      if (after_stage) after_stage(stage);
      return;
    }
    report.fallbacks += std::ssize(unphysical);
    report.failed_at =
        detail::place_of_first(system_.mesh(), fallback_ ? raise_fallback_level(unphysical, levels) : unphysical);
    if (report.failed_at) return;
  }
}

/// The faces' flows are blended as the residual is, so that they are those which change the state.
Index ExplicitStepper::evaluate_hybrid(const detail::HybridResidual::Evaluate& evaluate, double blend) {
  std::vector<double>& flows = system_.data().face_flow;
  if (flows.empty()) return hybrid_.evaluate(evaluate, blend, residual_);
  const auto evaluate_both = [&](std::span<double> both, bool dissipative) {
    const Index flattened = evaluate(both.first(residual_.size()), dissipative);
    std::ranges::copy(flows, both.last(flows.size()).begin());
    return flattened;
  };
  std::vector<double> both(residual_.size() + flows.size());
  const Index flattened = hybrid_.evaluate(evaluate_both, blend, both);
  std::ranges::copy(std::span(both).first(residual_.size()), residual_.begin());
  std::ranges::copy(std::span(both).last(flows.size()), flows.begin());
  return flattened;
}

/// Returns the cells for which no remedy is left.
std::vector<Index> ExplicitStepper::raise_fallback_level(std::span<const Index> cells,
                                                         std::vector<double>& levels) const {
  const Mesh& mesh = system_.mesh();
  levels.resize(mesh.cell_count_with_ghosts(), fallback_level::none);
  std::vector<double> failed(levels.size());
  std::vector<Index> hopeless;
  for (const Index cell : cells) {
    failed[cell] = 1;
    if (levels[cell] == fallback_level::safe_flux) hopeless.push_back(cell);
    // A cell that is at first order only as a neighbour has not yet been tried with its own neighbours so.
    levels[cell] = levels[cell] < fallback_level::troubled ? fallback_level::troubled : fallback_level::safe_flux;
  }
  mesh.halo.exchange(failed, 1);
  for (Index face = 0; face < mesh.interior_face_count; ++face) {
    if (failed[mesh.owner[face]] + failed[mesh.neighbour[face]] == 0) continue;
    for (const Index cell : {mesh.owner[face], mesh.neighbour[face]}) {
      levels[cell] = std::max(levels[cell], fallback_level::first_order);
    }
  }
  mesh.halo.exchange(levels, 1);
  return hopeless;
}

}  // namespace facet
