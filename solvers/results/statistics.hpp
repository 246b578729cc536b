#pragma once

#include "case/settings.hpp"
#include "facet/mesh/mesh.hpp"
#include "results/outputs.hpp"

namespace facet {

/// The minimum, maximum, mean and integral of each field that has cell values. Collective.
Node field_statistics(const Mesh& mesh, std::span<const Field> fields);

}  // namespace facet
