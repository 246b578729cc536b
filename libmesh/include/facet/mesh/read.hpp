#pragma once

#include <filesystem>

#include "facet/mesh/description.hpp"

namespace facet {

/// Reads a mesh, whose format is recognised by its content. Needs no MPI. Throws `InputError`.
MeshDescription read_mesh(const std::filesystem::path& path);

}  // namespace facet
