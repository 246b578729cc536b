#include "facet/fv/stepping/dual_time.hpp"

#include "facet/fv/stepping/bdf2.hpp"

namespace facet {

DualTime::DualTime(ImplicitEquations& equations, SteadyMethod& method, const DualTimeOptions& options)
    : equations_(equations), method_(method), options_(options), memory_{equations.system.new_state()} {}

void DualTime::pose_step(std::span<const double> w, double step) {
  const Bdf2 difference{step, options_.order == 2 ? memory_.previous_step : 0};
  const double weight = options_.is_crank_nicolson ? 2 : 1;
  equations_.physical = weight * difference.of_new();
  equations_.history.assign(equations_.system.owned_size(), 0.0);
  equations_.system.add_conserved(weight * difference.of_present(), w, equations_.history);
  if (difference.ratio() > 0)
    equations_.system.add_conserved(difference.of_previous(), memory_.previous, equations_.history);
}

DualTimeReport DualTime::advance(std::vector<double>& w, double time, double step) {
  System& system = equations_.system;
  DualTimeReport report;
  std::vector<double> work = system.new_residual(), next = w;
  pose_step(w, step);
  if (options_.is_crank_nicolson) {  // 2 V (q − qₙ)/Δt + R(q) + R(qₙ) = 0.
    system.set_time(time);
    system.residual(w, work, {});
    report.starting_budgets = system.budgets();
    for (std::size_t i = 0; i < system.owned_size(); ++i) equations_.history[i] += work[i];
  }
  system.set_time(time + step);
  equations_.evaluate(w, work);
  const double unmoved = equations_.norm(work), target = options_.tolerance * unmoved;

  // Extrapolation is the better guess wherever the step resolves the flow.
  if (memory_.previous_step > 0) {
    std::vector<double> relative_update(system.mesh().cell_count);
    for (std::size_t i = 0; i < system.owned_size(); ++i) work[i] = w[i] - memory_.previous[i];
    system.add_limited_update(w, step / memory_.previous_step, work, next, relative_update);
    equations_.evaluate(next, work);
    if (!(equations_.norm(work) < unmoved)) next = w;
  }

  report.starting_residual = unmoved;
  method_.begin_time_step();
  while (!report.converged && report.iterations < options_.most_iterations) {
    const IterationReport iteration = method_.iterate(next, target);
    ++report.iterations;
    report.residual = iteration.after;
    report.fallbacks = iteration.fallbacks;
    report.converged = iteration.after <= target || iteration.at_round_off;
    report.failed_at = iteration.failed_at;
    if (report.failed_at) return report;
    if (iteration.stalled) break;
  }
  memory_.previous.swap(w);
  w.swap(next);
  memory_.previous_step = step;
  return report;
}

void DualTime::visit_memory(const MemoryVisitor& visit) {
  visit("dual-time.previous", memory_.previous, equations_.system.size());
  visit("dual-time.previous_step", {&memory_.previous_step, 1}, 0);
}

}  // namespace facet
