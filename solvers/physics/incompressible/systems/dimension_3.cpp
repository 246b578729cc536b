#include "incompressible/discretisation/discretisation.hpp"

namespace facet::incompressible {
template std::unique_ptr<FlowSystem> discretise_in<3>(const Mesh&, FlowProblem);
}
