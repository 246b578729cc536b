#include <algorithm>

#include "facet/fv/stepping/implicit.hpp"
#include "facet/mesh/parallel.hpp"
#include "stepping/place.hpp"

namespace facet {
namespace {

class LuSgs final : public SteadyMethod {
 public:
  LuSgs(ImplicitEquations& equations, double largest_courant)
      : equations_(equations),
        system_(equations.system),
        largest_courant_(largest_courant),
        trial_(system_.new_state()),
        r_(system_.new_residual()),
        change_(system_.new_residual()),
        pseudo_(system_.mesh().cell_count),
        excess_(pseudo_.size()) {
    memory_.courant = std::min(first_courant, largest_courant);
  }

  IterationReport iterate(std::vector<double>& w, double /*target*/) override {
    if (!is_evaluated_) evaluate(w);
    IterationReport report{.before = norm_, .after = norm_, .courant = memory_.courant};
    if (memory_.iterations == 0) memory_.lowest = memory_.largest = norm_;

    system_.wave_rates(w, true, pseudo_);
    for (double& rate : pseudo_) rate /= memory_.courant;
    system_.sweep(w, r_, {pseudo_, equations_.physical}, change_);
    system_.add_safely(w, 1, change_, trial_, excess_);
    if (equations_.constrain) equations_.constrain(trial_);
    report.fallbacks = parallel::sum(std::int64_t{evaluate(trial_)});

    if (norm_ <= 1e3 * memory_.largest) {
      w.swap(trial_);
      report.after = norm_;
      adapt_courant();
      watch_progress(w, report);
    } else {
      memory_.courant /= 10;
      if (memory_.courant < 1e-4) report.failed_at = detail::place_of_largest(system_.mesh(), excess_);
      evaluate(w);
    }
    return report;
  }

  void notice_change() override { is_evaluated_ = false; }

  void begin_time_step() override {
    memory_ = {.courant = largest_courant_};
    is_evaluated_ = false;
  }

  void visit_memory(const MemoryVisitor& visit) override {
    visit("lu-sgs.courant", {&memory_.courant, 1}, 0);
    visit("lu-sgs.iterations", {&memory_.iterations, 1}, 0);
    visit("lu-sgs.largest", {&memory_.largest, 1}, 0);
    visit("lu-sgs.lowest", {&memory_.lowest, 1}, 0);
    visit("lu-sgs.lowest_at", {&memory_.lowest_at, 1}, 0);
    is_evaluated_ = false;
  }

 private:
  static constexpr double first_courant = 2;

  Index evaluate(std::span<double> w) {
    const Index fallbacks = equations_.evaluate(w, r_);
    norm_ = equations_.norm(r_);
    is_evaluated_ = true;
    return fallbacks;
  }

  /// Steps that have to be cut back show that a front is moving faster than the linearisation can follow.
  void adapt_courant() {
    const double worst = parallel::max(excess_.empty() ? 0 : *std::ranges::max_element(excess_));
    const double factor = worst > 2 ? 0.7 : (worst > 1 ? 1 : 1.1);
    memory_.courant = std::min(std::max(factor * memory_.courant, std::min(memory_.courant, 0.5)), largest_courant_);
  }

  /// The run has stalled when the residual has made no new low for twice as long as it took to reach the last one.
  void watch_progress(std::span<const double> w, IterationReport& report) {
    ++memory_.iterations;
    memory_.largest = std::max(memory_.largest, norm_);
    if (norm_ < 0.9 * memory_.lowest) {
      memory_.lowest = norm_;
      memory_.lowest_at = memory_.iterations;
    }
    const double idle = memory_.iterations - memory_.lowest_at;
    if (norm_ < 1e-8) {
      const double noise = equations_.noise(w);
      report.at_round_off = norm_ < noise || (idle > 500 && norm_ < 100 * noise);
    }
    report.stalled = idle > std::max(5000.0, 2 * memory_.lowest_at);
  }

  ImplicitEquations& equations_;
  System& system_;
  double largest_courant_;
  struct {
    double courant = 0, iterations = 0;
    double largest = 0, lowest = 0, lowest_at = 0;  ///< Of the residual's norm.
  } memory_;
  bool is_evaluated_ = false;
  double norm_ = 0;
  std::vector<double> trial_, r_, change_, pseudo_, excess_;
};

}  // namespace

std::unique_ptr<SteadyMethod> lu_sgs(ImplicitEquations& equations, std::optional<double> courant) {
  return std::make_unique<LuSgs>(equations, courant.value_or(1e3));
}

}  // namespace facet
