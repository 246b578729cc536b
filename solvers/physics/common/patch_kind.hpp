#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet {

/// What a patch is to a flow, whichever physics solves it. `open` is a far field or the like.
enum class PatchKind { wall, slip_wall, symmetry, inlet, outlet, open };

constexpr bool is_wall(PatchKind kind) { return kind == PatchKind::wall || kind == PatchKind::slip_wall; }
constexpr bool is_closed(PatchKind kind) { return is_wall(kind) || kind == PatchKind::symmetry; }

/// The index of the patch that holds one of this rank's boundary faces.
inline Index patch_holding(const Mesh& mesh, Index face) {
  return static_cast<Index>(std::ranges::upper_bound(mesh.patches, face, {}, &Patch::end) - mesh.patches.begin());
}

}  // namespace facet
