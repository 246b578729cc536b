#pragma once

#include <filesystem>

#include "facet/mesh/description.hpp"

namespace facet {

enum class MeshView {
  /// Conforming zones are joined, periodic patches are paired, and a mesh one cell thick between `empty` or `wedge`
  /// patches becomes plane or axisymmetric. The description's notes say what was done.
  for_solving,
  as_stored,
};

/// Reads a mesh file or an OpenFOAM folder. The format is recognised by content, also when gzipped. Needs no MPI.
/// Throws `InputError`.
MeshDescription read_mesh(const std::filesystem::path& path, MeshView view = MeshView::for_solving);

}  // namespace facet
