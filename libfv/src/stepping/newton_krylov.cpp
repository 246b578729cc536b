#include <algorithm>
#include <cstdio>

#include "facet/mesh/parallel.hpp"
#include "stepping/linearisation.hpp"
#include "stepping/place.hpp"
#include "stepping/tune.hpp"

namespace facet {
namespace {

using Operator = detail::Linearisation::Operator;

class NewtonKrylov final : public SteadyMethod {
 public:
  NewtonKrylov(ImplicitEquations& equations, double courant)
      : equations_(equations),
        system_(equations.system),
        linearisation_(equations),
        trial_(system_.new_state()),
        r_(system_.new_residual()),
        trial_r_(r_),
        change_(system_.owned_size()),
        pseudo_(system_.mesh().cell_count),
        excess_(pseudo_.size()),
        local_(pseudo_.size(), 1.0),
        cfl(courant) {}

  IterationReport iterate(std::vector<double>& w, double target) override {
    const Mesh& mesh = system_.mesh();
    equations_.evaluate(w, r_);
    const double norm = equations_.norm(r_);
    IterationReport report{.before = norm, .after = norm, .courant = cfl};
    const double noise = equations_.noise(w);
    if (norm < noise) { report.at_round_off = true; return report; }
    largest = std::max(largest, norm);
    ++count;
    system_.wave_rates(w, true, pseudo_);
    for (std::size_t i = 0; i < pseudo_.size(); ++i) pseudo_[i] /= cfl * local_[i];
    linearisation_.prepare(w, pseudo_, TUNE(MG, 1) > 0);
    const double tol = newton ? std::max(TUNE(NTOL, 0.03), 0.3 * target / norm) : TUNE(DTOL, 0.1);
    const auto lin = linearisation_.solve(newton ? Operator::exact : Operator::first_order, w, r_, pseudo_, tol,
                                          newton ? TUNE(NITS, 40) : TUNE(DITS, 8), change_);
    report.inner_iterations = lin.iterations;
    double share = 1, after = 0, worst = 0, unsteady = 0;
    for (;; share *= 0.4) {
      system_.add_safely(w, share, change_, trial_, excess_);
      if (equations_.constrain) equations_.constrain(trial_);
      report.fallbacks = parallel::sum(std::int64_t{equations_.evaluate(trial_, trial_r_)});
      after = equations_.norm(trial_r_);
      worst = parallel::max(excess_.empty() ? 0 : *std::ranges::max_element(excess_));
      if (!newton) break;
      std::vector<double> d(change_.size());
      for (std::size_t i = 0; i < d.size(); ++i) d[i] = trial_[i] - w[i];
      system_.add_inertia(w, pseudo_, d, trial_r_);
      unsteady = equations_.norm(trial_r_);
      if (unsteady < TUNE(LS, 1.0) * norm || share < 0.2) break;
    }
    const Point at = detail::place_of_largest(mesh, excess_);
    if (TUNE(V, 0) && parallel::is_root())
      std::fprintf(stderr, "%3d %c cfl %8.2g lin %3d %.3f share %.2f worst %8.2g at %7.3f %7.3f res %.2e -> %.2e uns %.2f fb %d\n", count, newton ? 'N' : 'D', cfl,
                   lin.iterations, lin.reduction, share, worst, at[0], at[1], norm / largest, after / largest, unsteady / norm, int(report.fallbacks));
    bool accept = std::isfinite(lin.reduction) && after < 10 * norm;
    if (!newton) {
      if (!accept) cfl /= 10;
      else if (lin.reduction > 0.7) cfl *= 0.5;
      else cfl = std::min(TUNE(DCAP, 1e3), cfl * (worst > TUNE(WHI, 4) ? 0.7 : worst > 1 ? TUNE(GMID, 1.2) : TUNE(GROW, 2)));
      if (after < 0.9 * best) best = after, idle = 0; else ++idle;
      if (accept && (worst < TUNE(SWITCH, 0.1) || idle > 15) && cfl >= 100) newton = true, idle = 0;
    } else {
      accept = accept && unsteady < TUNE(LS, 1.0) * norm;
      if (!accept) cfl /= 10;
      else if (lin.reduction > 0.5) cfl *= 0.5;
      else if (share == 1) cfl = std::min(1e10, cfl * TUNE(NGROW, 3));
      else if (share < 0.3) cfl *= 0.5;
      if (cfl < 10) newton = false, best = norm;
    }
    if (accept) {
      w.swap(trial_);
      report.after = after;
    } else {
      equations_.evaluate(w, r_);
      if (cfl < 1e-4) report.failed_at = at;
    }
    return report;
  }

  void notice_change() override {}
  void begin_time_step() override { newton = true; cfl = 1e6; largest = 0; }
  void visit_memory(const MemoryVisitor&) override {}

 private:
  ImplicitEquations& equations_;
  System& system_;
  detail::Linearisation linearisation_;
  std::vector<double> trial_, r_, trial_r_, change_, pseudo_, excess_, local_;
  double cfl, largest = 0, best = 1e300;
  bool newton = false;
  int count = 0, idle = 0;
};

}  // namespace

std::unique_ptr<SteadyMethod> newton_krylov(ImplicitEquations& equations, std::optional<double> courant) {
  return std::make_unique<NewtonKrylov>(equations, courant.value_or(TUNE(CFL0, 5)));
}

}  // namespace facet
