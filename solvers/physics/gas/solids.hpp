#pragma once

#include "common/conjugate/conjugate.hpp"
#include "gas/model.hpp"

namespace facet {

/// How solids reach a gas, whose last patch is a convective wall. The arguments must outlive the result.
ConjugateFluid gas_beside_solids(ExplicitSystem& system, const GasModel& model);

}  // namespace facet
