#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/settings.hpp"
#include "results/field_arrays.hpp"

namespace facet {

/// The minimum, maximum, mean and integral of each field that has cell values. Collective.
Node field_statistics(const Mesh& mesh, std::span<const Field> fields, const FieldArrays& in_cells);

}  // namespace facet
