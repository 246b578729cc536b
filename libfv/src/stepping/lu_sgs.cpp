#include <algorithm>

#include "facet/fv/stepping/detail/factorisations.hpp"
#include "stepping/relaxation.hpp"
#include "stepping/tuning.hpp"

namespace facet {
namespace {

class LuSgs final : public detail::Relaxation {
 public:
  LuSgs(ImplicitEquations& equations, double largest_courant, double overrelaxation)
      : Relaxation(equations, "lu-sgs", std::min(detail::tuning::relaxation::first_sweep_courant, largest_courant),
                   largest_courant),
        overrelaxation_(overrelaxation) {}

 private:
  void propose(std::span<double> w, double courant) override {
    system_.wave_rates(w, true, pseudo_);
    for (double& rate : pseudo_) rate /= courant;
    system_.sweep(w, r_, {.pseudo = pseudo_, .physical = equations_.physical, .overrelaxation = overrelaxation_},
                  change_);
    system_.add_limited_update(w, 1, change_, trial_, relative_update_);
  }

  double overrelaxation_;
};

}  // namespace

std::unique_ptr<SteadyMethod> lu_sgs(ImplicitEquations& equations, std::optional<double> courant) {
  return detail::overrelaxed_lu_sgs(equations, courant, 1);
}

std::unique_ptr<SteadyMethod> detail::overrelaxed_lu_sgs(ImplicitEquations& equations, std::optional<double> courant,
                                                         double omega) {
  return std::make_unique<LuSgs>(equations, courant.value_or(tuning::relaxation::largest_sweep_courant), omega);
}

}  // namespace facet
