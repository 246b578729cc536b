#pragma once

#include <functional>
#include <optional>

#include "facet/mesh/read.hpp"
#include "read/face_mesh.hpp"
#include "read/file.hpp"
#include "read/zones.hpp"

namespace facet::reading {

ZonedMesh read_gmsh(const File& file);
ZonedMesh read_su2(const File& file);
ZonedMesh read_vtk_xml(const File& file);
ZonedMesh read_vtk_legacy(const File& file);
FaceMesh read_fluent(const File& file);

/// Gives the file of a polyMesh folder that has this name, if there is one.
using Folder = std::function<std::optional<File>(const std::string& name)>;
FaceMesh read_openfoam(const std::string& source, const Folder& folder);

/// Reads what `cgns_nodes` gave.
ZonedMesh read_cgns(const File& nodes);

/// The cells of a parsed mesh, as stored or ready for solving.
MeshDescription describe(ZonedMesh zoned, MeshView view);
MeshDescription describe(FaceMesh mesh, MeshView view);

}  // namespace facet::reading
