#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet {

/// A row of `components` values for each owned cell or boundary face. Further rows, such as ghosts, are ignored.
struct NamedArray {
  std::string name;
  int components = 1;
  std::span<const double> values{};
};

/// Writes the cells with `cell_id` and the arrays: STEM.vtu from one rank, or STEM.pvtu and the pieces STEM.rankN.vtu
/// from several. Returns the file to open. Collective. No older file is replaced until all the new ones are whole;
/// a failure throws `SystemError` on all ranks.
std::filesystem::path write_vtk(const std::filesystem::path& stem, const Mesh& mesh,
                                std::span<const NamedArray> arrays);

/// Writes the boundary faces of all ranks to one .vtu file, with the arrays and `patch`, an index into `mesh.patches`.
/// Face f has row `f - interior_face_count`. Collective, and fails as `write_vtk` does.
void write_boundary_vtk(const std::filesystem::path& path, const Mesh& mesh, std::span<const NamedArray> arrays);

/// One array of a result, with the cells that it belongs to.
struct StoredField {
  int components = 1;
  std::vector<double> values;  ///< A row for each cell.
  std::vector<Point> cell_centre;
  std::vector<GlobalIndex> cell_id;  ///< The position in the file, if the file has no `cell_id`.
};

/// Reads the cell array `name` from a .vtu or .pvtu file. Needs no MPI. Throws `InputError`.
StoredField read_vtk_field(const std::filesystem::path& path, const std::string& name);

}  // namespace facet
