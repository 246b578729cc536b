#pragma once

#include "mhd/case.hpp"

namespace facet::mhd {

/// The magnetic flux through each face at the start, with no net flux out of any cell. Warns if that is far from what
/// the case gave. A potential needs `edges`, except in 1-D. Collective.
std::vector<double> initial_fluxes(const Settings& settings, const Case& input, const Mesh& mesh,
                                   const std::optional<detail::Edges>& edges);

/// The mean of ∇×A in each owned cell of a 1-D or 2-D mesh. Collective.
std::vector<Point> mean_curl(const VectorValue& potential, const Mesh& mesh);

/// The spacing of each owned cell: the side of a cube, or four times the area over the perimeter of a polygon.
std::vector<double> cell_sizes(const Mesh& mesh);

}  // namespace facet::mhd
