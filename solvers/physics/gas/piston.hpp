#pragma once

#include "facet/run/march.hpp"
#include "gas/gas_case.hpp"

/// A line of cells that ends at a moving wall. All cells stretch or shrink alike, so that the mesh follows the wall.
namespace facet {

/// Whether a patch is of the type "piston".
bool has_piston(const Settings& settings, const Mesh& mesh);

/// Refuses what needs a mesh at rest.
void check_piston(const Settings& settings, const Plan& plan, const GasCase& gas, bool flux_has_context);

/// `at_rest` is the gas on the case's own mesh. Collective.
std::unique_ptr<March> simulate_piston(const Settings& settings, const Plan& plan, std::shared_ptr<GasCase> gas,
                                       std::unique_ptr<System> at_rest, std::vector<double> initial);

}  // namespace facet
