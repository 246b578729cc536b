#include "gas/systems/instance.hpp"

template std::unique_ptr<facet::System> facet::build_gas_system<3>(const Mesh&, GasProblem);
