#pragma once

#include "mhd/case.hpp"

namespace facet::mhd {

/// The magnetic flux through each face, of the field or the potential that the case gives. A potential needs `edges`,
/// except in 1-D. Collective.
std::vector<double> given_fluxes(const Case& input, const Mesh& mesh, const std::optional<Edges>& edges);

/// Gives the initial state `w` and the walls the field of these fluxes, less any divergence. A field from another run
/// is known by its cells instead, and gets the fluxes that keep it. Warns if the outcome is far from what the case
/// gave. Collective.
void set_initial_field(const Settings& settings, const Case& input, std::vector<double> given, MhdSystem& system,
                       std::vector<double>& w);

struct GreatestDivergence {
  double value;  ///< Times the size of its cell.
  Point position;
};

/// From the net flux out of each owned cell. Collective.
GreatestDivergence greatest_divergence(const Mesh& mesh, std::span<const double> net_fluxes);

/// The spacing of each owned cell: the side of a cube, or four times the area over the perimeter of a polygon.
std::vector<double> cell_sizes(const Mesh& mesh);

/// Gives each wall face's row of the boundary data the normal field that it keeps.
void write_wall_fields(MhdSystem& system, std::span<const double> fluxes);

}  // namespace facet::mhd
