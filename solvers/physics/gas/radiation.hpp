#pragma once

#include "facet/run/march.hpp"
#include "gas/gas_case.hpp"

namespace facet {

/// Adds the case's [radiation], if it has any. Collective.
void add_gas_radiation(March& march, const GasCase& gas);

}  // namespace facet
