#pragma once

#include <vector>

#include "facet/mesh/mesh.hpp"
#include "facet/run/detail/case_file.hpp"

namespace facet {

/// A condition such as "x < 0.31" is tested at the centres of cells or faces. If its border cuts through them, the run
/// solves for another shape than was given, and a finer mesh need not come any closer.
struct Misfit {
  Key key;       ///< Of the formula.
  double share;  ///< The error in the volume or area on the smaller side of the border, as a share of that.
};

/// The patches and regions whose conditions the mesh does not follow. Warns of large misfits. Collective.
std::vector<Misfit> find_misfit_selections(CaseFile& file, const Mesh& mesh);

/// The same in the materials, boundary values and initial state. Warns of large misfits of the first, and of any spot
/// or layer that the centres miss, which is a misfit too. Collective.
std::vector<Misfit> find_misfit_values(CaseFile& file, const Mesh& mesh);

/// For each formula of the initial state that has a spot or a layer which the centres miss, the centre of the cell that
/// is most out. Collective.
std::vector<Point> unresolved_initial_features(const CaseFile& file, const Mesh& mesh);

}  // namespace facet
