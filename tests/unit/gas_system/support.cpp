#include "support.hpp"

namespace facet {

GasProblem gas_problem(const Mesh& mesh, Physics physics, int dimension, GasBoundary::Type type, double viscosity) {
  GasModel model;
  model.gas.gas_constant = 1;
  model.dimension = dimension;
  if (physics >= Physics::navier_stokes) model.transport = Transport{.reference_viscosity = viscosity};
  if (physics == Physics::spalart_allmaras) model.turbulence.kind = turbulence::Kind::spalart_allmaras;
  if (physics == Physics::sst) model.turbulence.kind = turbulence::Kind::sst;
  model.eddy_scales = {1, 0.1 * viscosity};
  const GasFlux flux =
      in_three_dimensions([](auto& gas, auto& face) { return all_speed_roe(gas, face.l, face.r, face.n, face.shock); });
  return {model, {.convective = 0.5}, flux, std::vector(mesh.patches.size(), type), {}};
}

std::unique_ptr<System> discretise(const Mesh& mesh, GasProblem problem) {
  constexpr std::array builders{build_gas_system<1>, build_gas_system<2>, build_gas_system<3>};
  const int dimension = problem.model.dimension;
  return builders[dimension - 1](mesh, std::move(problem)).system;
}

}  // namespace facet
