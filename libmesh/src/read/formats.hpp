#pragma once

#include <utility>

#include "facet/mesh/description.hpp"
#include "read/file.hpp"

namespace facet::reading {

/// A mesh as it is stored, with what its file says about how to solve on it.
struct StoredMesh {
  MeshDescription mesh;
  std::vector<Index> zone_starts{};  ///< The first point of each zone that numbers its points separately.
};

StoredMesh read_gmsh(const File& file);
StoredMesh read_su2(const File& file);

}  // namespace facet::reading
