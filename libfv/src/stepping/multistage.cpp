#include <algorithm>

#include "facet/mesh/parallel.hpp"
#include "stepping/relaxation.hpp"

namespace facet {
namespace {

/// Stage k solves Γ V (w − w₀)/(α Δτ) + R(w) = 0, with R taken at the stage before but for its terms within the cell.
class Multistage final : public detail::Relaxation {
 public:
  Multistage(ImplicitEquations& equations, ExplicitScheme scheme, bool local_steps)
      : Relaxation(equations, "multistage", scheme.courant, scheme.courant),
        scheme_(std::move(scheme)),
        local_steps_(local_steps),
        rates_(pseudo_.size()) {}

 private:
  void propose(std::span<double> w, double courant) override {
    find_rates(w);
    std::ranges::copy(w, trial_.begin());
    const auto evaluate = [&](std::span<double> r, bool dissipative) {
      return equations_.evaluate(
          trial_, r, {.dissipative = dissipative, .is_centred = !dissipative && scheme_.splits_upwind_flux});
    };
    for (const ExplicitScheme::Row& row : scheme_.stages) {
      if (scheme_.is_hybrid()) {
        hybrid_.evaluate(evaluate, row.blend, r_);
        hybrid_.accept();
      } else if (&row != &scheme_.stages.front()) {
        evaluate(r_, true);
      }
      std::ranges::transform(rates_, pseudo_.begin(), [&](double rate) { return rate / (row.weight * courant); });
      for (std::size_t i = 0; i < system_.owned_size(); ++i) change_[i] = trial_[i] - w[i];
      system_.add_mass_matrix_product(trial_, pseudo_, change_, r_);
      system_.sweep(trial_, r_, {.pseudo = pseudo_, .physical = equations_.physical, .is_pointwise = true}, change_);
      system_.add_limited_update(trial_, 1, change_, trial_, relative_update_);
    }
  }

  void find_rates(std::span<const double> w) {
    system_.wave_rates(w, true, rates_);
    if (local_steps_) return;
    const std::vector<double>& volume = system_.mesh().cell_volume;
    double fastest = 0;
    for (std::size_t cell = 0; cell < rates_.size(); ++cell) fastest = std::max(fastest, rates_[cell] / volume[cell]);
    fastest = parallel::max(fastest);
    for (std::size_t cell = 0; cell < rates_.size(); ++cell) rates_[cell] = fastest * volume[cell];
  }

  ExplicitScheme scheme_;
  bool local_steps_;
  std::vector<double> rates_;
  detail::HybridResidual hybrid_;
};

}  // namespace

bool ExplicitScheme::is_hybrid() const {
  return std::ranges::any_of(stages, [](const Row& row) { return row.blend != 1; });
}

ExplicitScheme upwind_stages(int count, int order) {
  const ExplicitScheme table[2][3] = {{{{{1, 0.1481}, {1, 0.4}, {1, 1}}, 1.5},
                                       {{{1, 0.0833}, {1, 0.2069}, {1, 0.4265}, {1, 1}}, 2.0},
                                       {{{1, 0.0533}, {1, 0.1263}, {1, 0.2375}, {1, 0.4414}, {1, 1}}, 2.5}},
                                      {{{{1, 0.1918}, {1, 0.4929}, {1, 1}}, 0.69},
                                       {{{1, 0.1084}, {1, 0.2602}, {1, 0.5052}, {1, 1}}, 0.92},
                                       {{{1, 0.0695}, {1, 0.1602}, {1, 0.2898}, {1, 0.506}, {1, 1}}, 1.15}}};
  return table[std::clamp(order, 1, 2) - 1][std::clamp(count, 3, 5) - 3];
}

ExplicitScheme hybrid_stages(int evaluations) {
  // Two evaluations are stable down to -4 on the real axis, and diffusion reaches twice the Courant number.
  if (evaluations == 2)
    return {{{1, 0.25, 0, 1}, {1, 1.0 / 6, 0, 1}, {1, 0.375, 0, 0}, {1, 0.5, 0, 0}, {1, 1, 0, 0}}, 2};
  return {{{1, 0.25, 0, 1}, {1, 1.0 / 6, 0, 0}, {1, 0.375, 0, 0.56}, {1, 0.5, 0, 0}, {1, 1, 0, 0.44}}, 3.6};
}

ExplicitScheme upwind_hybrid_stages(int order) {
  return {{{1, 0.2742, 0, 1}, {1, 0.2067, 0, 0}, {1, 0.502, 0, 0.56}, {1, 0.5142, 0, 0}, {1, 1, 0, 0.44}},
          order == 1 ? 2.0 : 1.0,
          true};
}

Index detail::HybridResidual::evaluate(const Evaluate& residual, double blend, std::span<double> r) {
  dissipation_.assign(r.size(), 0.0);
  if (blend == 1) accepted_ = dissipation_;
  if (blend > 0) residual(dissipation_, true);
  const Index fallbacks = residual(r, false);
  for (std::size_t i = 0; i < r.size(); ++i) {
    dissipation_[i] = blend * (dissipation_[i] - r[i]) + (1 - blend) * accepted_[i];
    r[i] += dissipation_[i];
  }
  return fallbacks;
}

std::unique_ptr<SteadyMethod> multistage(ImplicitEquations& equations, ExplicitScheme scheme, bool local_steps) {
  return std::make_unique<Multistage>(equations, std::move(scheme), local_steps);
}

}  // namespace facet
