#pragma once

#include <functional>
#include <string>
#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet {

/// Names the boundary faces, or the cells, whose centres meet a condition.
struct Selection {
  std::string name;
  std::function<bool(const Point&)> contains;
  std::string place{};  ///< Where the user wrote it, for messages.
};

struct BuildOptions {
  std::vector<Selection> patches{};  ///< Each takes faces from the patch they had. Two that overlap are an error.
  std::vector<Selection> regions{};
};

/// Orients, matches and checks the cells, then shares them among the ranks. Collective; only the root's description is
/// read. Patches that are left with no faces, periodic ones among them, are dropped. Boundary faces and cells in no
/// group form the patch or the region "unnamed". Throws `InputError` on all ranks if the mesh is unusable.
Mesh build_mesh(MeshDescription description, const BuildOptions& options = {});

}  // namespace facet
