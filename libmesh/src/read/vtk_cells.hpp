#pragma once

#include <array>

#include "read/elements.hpp"
#include "read/zones.hpp"

namespace facet::reading {

/// Whether a cell array of this name, as meshers write it, numbers the groups of cells and faces.
bool is_group_array(std::string_view name);

/// One piece of a VTK file, as both of its formats give it.
struct VtkPiece {
  std::vector<Point> points;
  std::vector<Index> types;
  Adjacency cells;            ///< Not yet checked. A polyhedron's row is its stream of faces.
  std::vector<Index> groups;  ///< A number for each cell, or empty.
  std::vector<Index> ghosts;  ///< VTK's flags for each cell, or empty.
};

/// Whether `rows.offsets` rise from zero to the number of items.
bool has_valid_offsets(const Adjacency& rows);

/// The cells of the highest dimension make the mesh, and numbered ones of the next make its patches.
ZonedMesh assemble_vtk(const std::string& source, const std::vector<VtkPiece>& pieces);

}  // namespace facet::reading
