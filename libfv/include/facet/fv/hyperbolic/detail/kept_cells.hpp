#pragma once

#include "facet/fv/number/lanes.hpp"
#include "facet/mesh/mesh.hpp"

namespace facet::detail {

/// The cells whose profiles are stored after the pass over cells, and their rows in an array of just those.
struct KeptCells {
  /// The `rim` is the cells on either side of a boundary face or of a face to a ghost.
  enum class Which { rim, all };

  /// Collective.
  KeptCells(const Mesh& mesh, Which which);

  std::vector<Index> rows;  ///< For each cell and ghost. Those that are not kept share `spare_row`.
  Index spare_row = 0;      ///< The last.
  Halo halo;

  Which which;

  /// For the rim: the `rows` of those packs of owned cells that have any of it, and each pack's place here or else -1.
  std::vector<Lanes> packs;
  std::vector<Index> place_of_pack;
};

}  // namespace facet::detail
