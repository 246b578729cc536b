#include "gas/systems/instance.hpp"

facet::GasSystem facet::build_sst_system_3d(const Mesh& mesh, GasProblem& problem) {
  return discretise_turbulent_gas<SstGas<3>>(mesh, problem);
}
