#pragma once

#include <optional>
#include <span>

#include "facet/mesh/mesh.hpp"

namespace facet::detail {

/// The centre of one of the cells that any rank lists, the same whatever the number of ranks. Collective.
std::optional<Point> place_of_first(const Mesh& mesh, std::span<const Index> cells);

/// The centre of the cell with the largest value, where NaN is largest of all. Collective.
Point place_of_largest(const Mesh& mesh, std::span<const double> values);

}  // namespace facet::detail
