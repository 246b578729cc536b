#pragma once

#include <tuple>

#include "case/settings.hpp"
#include "facet/fv/hyperbolic/flux.hpp"
#include "gas/laws/euler.hpp"

namespace facet {

/// A flux of the gas, in any dimension.
class GasFlux {
 public:
  /// From a function `flux(gas, face)` that is generic in the dimension and the number type, and has no captures.
  template <std::default_initializable F>
  static GasFlux of(F /*flux*/) {
    return GasFlux({bind<F, 1>, bind<F, 2>, bind<F, 3>});
  }

  template <int dim>
  Flux<Euler<dim>> operator()(const Euler<dim>& gas) const {
    return std::get<dim - 1>(makers_)(gas);
  }

 private:
  template <int dim>
  using Maker = Flux<Euler<dim>> (*)(const Euler<dim>&);
  using Makers = std::tuple<Maker<1>, Maker<2>, Maker<3>>;

  explicit GasFlux(Makers makers) : makers_(std::move(makers)) {}

  template <std::default_initializable F, int dim>
  static Flux<Euler<dim>> bind(const Euler<dim>& gas) {
    return Flux<Euler<dim>>::of([gas](const auto& face) { return F{}(gas, face); });
  }

  Makers makers_;
};

struct ChosenFlux {
  GasFlux make;
  bool is_all_speed;  ///< It follows the gas's low-Mach cut-off, so pseudo-time may do so too.
};

ChosenFlux read_flux(const Settings& settings, bool is_implicit);

}  // namespace facet
