#include "facet/fv/stepping/detail/sequencing.hpp"

#include <algorithm>
#include <cstdio>
#include <limits>

#include "facet/fv/stepping/detail/merged_mesh.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::detail {
namespace {

double TUNE(const char* name, double usual) { return getenv(name) ? atof(getenv(name)) : usual; }

bool is_uniform(const System& system, std::span<const double> w) {
  const std::size_t size = system.size();
  std::vector<double> lowest(size, std::numeric_limits<double>::max()), highest(size, -lowest[0]);
  for (std::size_t i = 0; i < system.owned_size(); ++i) {
    lowest[i % size] = std::min(lowest[i % size], w[i]);
    highest[i % size] = std::max(highest[i % size], w[i]);
  }
  parallel::min(lowest);
  parallel::max(highest);
  return lowest == highest;
}

/// Returns whether the residual has fallen far enough for the state to be worth passing on.
bool solve_roughly(ImplicitEquations& equations, std::vector<double>& w, double largest, int& iterations) {
  const std::unique_ptr<SteadyMethod> method = newton_krylov(equations);
  IterationReport report;
  int i = 0;
  for (; i < TUNE("SQ_MAX", 100); ++i) {
    report = method->iterate(w, TUNE("SQ_TOL", 1e-3) * largest);
    ++iterations;
    largest = std::max({largest, report.before, report.after});
    if (TUNE("SQ_V", 0) > 1)
      printf("  %d %.2e cfl %g lin %d\n", i, report.after / largest, report.courant, report.inner_iterations);
    if (report.failed_at) break;
    if (report.after <= TUNE("SQ_TOL", 1e-3) * largest || report.at_round_off) break;
  }
  if (TUNE("SQ_V", 0) > 0 && parallel::is_root())
    printf("[%ld: %d %.0e] ", (long)equations.system.mesh().global_cell_count, i + 1, report.after / largest);
  return !report.failed_at && report.after < 0.1 * largest;
}

}  // namespace

std::optional<SequencingReport> start_on_coarser_meshes(ImplicitEquations& equations, std::vector<double>& w) {
  System& system = equations.system;
  const Mesh& mesh = system.mesh();
  if (mesh.global_cell_count < TUNE("SQ_MIN", 1000) * (1 << mesh.dimension) || equations.constrain ||
      !is_uniform(system, w))
    return {};
  std::vector<double> r = system.new_residual();
  equations.evaluate(w, r);
  SequencingReport report{equations.norm(r)};
  if (report.cold_residual < equations.noise(w)) return {};

  const MergedMesh merged(mesh);
  if (2 * merged.coarse().global_cell_count > mesh.global_cell_count) return {};
  const std::unique_ptr<System> coarse = system.on_merged_cells(merged);
  if (!coarse) return {};
  ImplicitEquations coarse_equations(*coarse, equations.scales);
  std::vector<double> guess = coarse->new_state();
  std::copy_n(w.begin(), coarse->owned_size(), guess.begin());
  const SequencingReport below = start_on_coarser_meshes(coarse_equations, guess).value_or(SequencingReport{});
  report.iterations = below.iterations;
  if (solve_roughly(coarse_equations, guess, below.cold_residual, report.iterations))
    coarse->interpolate(merged, guess, w);
  return report;
}

}  // namespace facet::detail
