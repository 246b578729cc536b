#pragma once

#include <span>
#include <string>
#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet {

/// Some regions of a parent mesh as a mesh of their own. Each cell stays on its rank, so a rank may have none.
struct Submesh {
  /// It has the parent's regions and cell ids. Its patches are those of the parent that keep a face on some rank, and
  /// then one for each part.
  Mesh mesh;

  std::vector<Index> parent_cell;  ///< Ghosts too, in rising order.
  std::vector<Index> parent_face;  ///< Up to `mesh.face_count`. The parent's may point the other way.
};

/// Cuts a mesh into parts. `part_of_region` has for each region an index into `cut_patches`, or -1 to leave it out. A
/// face between a part and any other cell becomes a boundary face of that part, in the patch of that name. Collective.
Submesh extract_submesh(const Mesh& parent, std::span<const Index> part_of_region,
                        std::span<const std::string> cut_patches);

}  // namespace facet
