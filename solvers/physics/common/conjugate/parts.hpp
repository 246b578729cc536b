#pragma once

#include "facet/mesh/submesh.hpp"
#include "facet/run/settings.hpp"

namespace facet::conjugate {

/// The mesh of a case with solids, taken apart.
struct Parts {
  /// The whole mesh must outlive this. Refuses a case that has no fluid, or whose solids do not touch it. Collective.
  Parts(const Settings& settings, const Mesh& whole);

  const Mesh& whole;
  std::vector<bool> is_solid;  ///< For each of its regions.

  /// The fluid's has none of the solids' regions, so that no setting of the flow can name one.
  Submesh fluid, solid;

  /// Both, with the interface as a boundary of each: for the results. Its cells are numbered as the whole mesh's.
  Submesh both;
};

}  // namespace facet::conjugate
