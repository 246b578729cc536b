#include "gas/passive_scalars.hpp"
#include "gas/systems/instance.hpp"

namespace facet {
namespace {

template <int dim>
std::unique_ptr<System> build(const Mesh& mesh, GasProblem& problem, std::span<const double> scales) {
  constexpr int count = PassiveScalars::most;
  const Euler<dim> gas{problem.model.gas, problem.cutoff};
  const Carrying<dim, count> law{gas, tabulate<count>([&](int k) { return scales[k]; })};
  return discretise_gas<Carrying<dim, count>>(mesh, law, gas, carrying_flux<dim, count>(problem.flux(gas)), problem);
}

}  // namespace

std::unique_ptr<System> build_laden_system(const Mesh& mesh, GasProblem&& problem, std::span<const double> scales) {
  constexpr std::array builders{build<1>, build<2>, build<3>};
  return builders[mesh.dimension - 1](mesh, problem, scales);
}

}  // namespace facet
