#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/detail/case_file.hpp"

/// Cells that the case's formulas single out for refinement. Both calls are collective.
namespace facet {

/// For each owned cell, whether a condition holds at its centre or just inside one of its corners.
std::vector<bool> cells_that_meet(const Mesh& mesh, const ScalarValue& condition, double time);

/// The owned cells in which an initial value has a spot or a layer that no centre shows: one for each formula.
std::vector<Index> cells_that_hide_initial_values(const CaseFile& file, const Mesh& mesh);

}  // namespace facet
