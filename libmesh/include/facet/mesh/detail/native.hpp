#pragma once

#include <filesystem>

#include "facet/mesh/build.hpp"

/// Facet's own mesh file, and the route by which no rank ever holds the whole mesh.
namespace facet {

/// Needs no MPI. An older file is replaced only by a whole one. Throws `SystemError` if the file cannot be written.
void write_native_mesh(const std::filesystem::path& path, const MeshDescription& description);

/// Looks only at the first bytes.
bool is_native_mesh(const std::filesystem::path& path);

/// Reads part `slab` of `slab_count`; by default the whole mesh. Needs no MPI. Throws `InputError`.
///
/// A slab has a run of the mesh's points, a run of its cells and a share of each face group. Its cells and faces count
/// the points of the whole mesh, while its cell groups count its own cells. All else is the same in every slab.
MeshDescription read_native_mesh(const std::filesystem::path& path, int slab = 0, int slab_count = 1);

/// As `build_mesh`, from the slab that each rank brings: rank 0 the first, and so on. Any but the root's may
/// be an empty description. Collective.
Mesh build_mesh_from_slabs(MeshDescription slab, const BuildOptions& options = {});

}  // namespace facet
