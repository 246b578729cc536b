#include "gas/systems/instance.hpp"

facet::GasSystem facet::build_sst_system_2d(const Mesh& mesh, GasProblem& problem) {
  return discretise_turbulent_gas<SstGas<2>>(mesh, problem);
}
