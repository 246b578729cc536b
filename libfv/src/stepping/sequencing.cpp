#include "facet/fv/stepping/sequencing.hpp"

#include <algorithm>
#include <limits>

#include "facet/fv/stepping/detail/agglomerated_mesh.hpp"
#include "facet/fv/stepping/steady.hpp"
#include "facet/mesh/parallel.hpp"
#include "stepping/tuning.hpp"

namespace facet {
namespace {

bool is_uniform(const ImplicitEquations& equations, std::span<const double> w) {
  const System& system = equations.system;
  const std::size_t size = system.size();
  std::vector<double> lowest(size, std::numeric_limits<double>::max()), highest(size, -lowest[0]);
  for (std::size_t i = 0; i < system.owned_size(); ++i) {
    lowest[i % size] = std::min(lowest[i % size], w[i]);
    highest[i % size] = std::max(highest[i % size], w[i]);
  }
  parallel::min(lowest);
  parallel::max(highest);
  return std::equal(lowest.begin(), lowest.end() - equations.guessed_unknowns, highest.begin());
}

/// Returns whether the residual has fallen far enough for the state to be worth passing on. The fall is from the
/// start, and not from a spike on the way, against which a violent transient would pass for a solution.
bool solve_roughly(ImplicitEquations& equations, std::vector<double>& w, double start, int& iterations) {
  using namespace detail::tuning::sequencing;
  const std::unique_ptr<SteadyMethod> method = newton_krylov(equations);
  IterationReport report;
  for (int i = 0; i < most_iterations; ++i) {
    report = method->iterate(w, wanted_fall * start);
    ++iterations;
    if (i == 0) start = std::max(start, report.before);
    if (report.failed_at) return false;
    if (report.after <= wanted_fall * start || report.at_round_off) return true;
  }
  return report.after < tolerated_fall * start;
}

std::optional<SequencingReport> start_coarser(ImplicitEquations& equations, std::vector<double>& w, int fewest_in_2d) {
  using namespace detail::tuning::sequencing;
  System& system = equations.system;
  const Mesh& mesh = system.mesh();
  const bool is_small = mesh.global_cell_count < (mesh.dimension == 3 ? fewest_cells_in_3d : fewest_in_2d);
  if (is_small || equations.constrain || !is_uniform(equations, w)) return {};
  std::vector<double> r = system.new_residual();
  equations.evaluate(w, r);
  SequencingReport report{equations.norm(r)};
  if (report.cold_residual < equations.noise(w)) return {};

  const detail::AgglomeratedMesh agglomerated(mesh);
  if (least_coarsening * agglomerated.coarse().global_cell_count > mesh.global_cell_count) return {};
  const auto [coarse, prolong] = system.on_agglomerated_mesh(agglomerated);
  if (!coarse) return {};
  ImplicitEquations coarse_equations(*coarse, equations.scales);
  std::vector<double> guess = coarse->new_state();
  std::copy_n(w.begin(), coarse->owned_size(), guess.begin());
  coarse_equations.guessed_unknowns = equations.guessed_unknowns;
  const std::size_t size = system.size();
  const std::vector<double> means = agglomerated.means(w, system.size());
  for (std::size_t i = 0; i < means.size(); ++i) {
    if (i % size >= size - equations.guessed_unknowns) guess[i] = means[i];
  }
  const SequencingReport below =
      start_coarser(coarse_equations, guess, fewest_cells_again).value_or(SequencingReport{});
  report.iterations = below.iterations;
  if (solve_roughly(coarse_equations, guess, below.cold_residual, report.iterations)) prolong(guess, w);
  return report;
}

}  // namespace

std::optional<SequencingReport> start_on_coarser_meshes(ImplicitEquations& equations, std::vector<double>& w) {
  return start_coarser(equations, w, detail::tuning::sequencing::fewest_cells);
}

}  // namespace facet
