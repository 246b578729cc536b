#pragma once

#include "common/conjugate/conjugate.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// How solids reach a flow, whose last patch is the interface. That is left with an h, as a wall that fixes the level
/// of the temperature. The system must outlive the result.
ConjugateFluid open_to_solids(FlowSystem& system);

}  // namespace facet::incompressible
