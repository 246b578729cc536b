// Writes the cells: a file for each rank, and an index.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <fstream>
#include <optional>

#include "facet/mesh/detail/staged_file.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "shape.hpp"
#include "vtk_file.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;

void add_polyhedron(VtkGrid& grid, const Mesh& mesh, Index cell) {
  grid.face_starts.resize(mesh.cell_count, -1);
  grid.face_starts[cell] = std::ssize(grid.faces);
  grid.faces.push_back(std::ssize(mesh.cell_faces[cell]));
  for (const Index face : mesh.cell_faces[cell]) {
    const Corners corners = mesh.face_vertices[face];
    grid.faces.push_back(std::ssize(corners));
    grid.faces.insert(grid.faces.end(), corners.begin(), corners.end());
    if (mesh.owner[face] != cell) std::reverse(grid.faces.end() - std::ssize(corners), grid.faces.end());
  }
}

/// VTK's parallel reader crashes unless all pieces have polyhedra or none has. So with `needs_polyhedron` the first
/// cell is written as one, whatever its shape.
void write_piece(const fs::path& path, const Mesh& mesh, std::span<const NamedArray> arrays, bool needs_polyhedron) {
  check_lengths(arrays, mesh.cell_count);
  VtkGrid grid;
  grid.points = mesh.points;
  grid.offsets = mesh.cell_vertices.offsets;
  grid.label_name = "cell_id";
  grid.labels = mesh.cell_id;
  grid.arrays.assign(arrays.begin(), arrays.end());
  std::vector<Index> mirrored;  // VTK's prism is the mirror image of ours.
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Shape shape = needs_polyhedron && cell == 0 ? Shape::polyhedron : mesh.cell_shape[cell];
    grid.types.push_back(vtk_type(shape));
    if (shape == Shape::polyhedron) add_polyhedron(grid, mesh, cell);
    if (shape != Shape::prism) continue;
    if (mirrored.empty()) mirrored = mesh.cell_vertices.items;
    mirror(shape, std::span(mirrored).subspan(grid.offsets[cell], 6));
  }
  grid.corners = mirrored.empty() ? mesh.cell_vertices.items : mirrored;
  write_vtu(path, grid);
}

fs::path with_suffix(fs::path stem, const std::string& suffix) { return stem += suffix; }
fs::path piece_path(const fs::path& stem, int rank) { return with_suffix(stem, fmt::format(".rank{}.vtu", rank)); }

void write_index(const fs::path& path, const fs::path& stem, std::span<const NamedArray> arrays) {
  std::string text = fmt::format(
      "<?xml version=\"1.0\"?>\n"
      "<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\" byte_order=\"{}Endian\" header_type=\"UInt64\">\n"
      "<PUnstructuredGrid GhostLevel=\"0\">\n"
      "<PPoints><PDataArray type=\"Float64\" NumberOfComponents=\"3\"/></PPoints>\n"
      "<PCellData>\n"
      "<PDataArray type=\"Int64\" Name=\"cell_id\"/>\n",
      std::endian::native == std::endian::little ? "Little" : "Big");
  for (const NamedArray& array : arrays) {
    text += fmt::format("<PDataArray type=\"Float64\" Name=\"{}\" NumberOfComponents=\"{}\"/>\n",
                        xml_escaped(array.name), array.components);
  }
  text += "</PCellData>\n";
  for (int rank = 0; rank < parallel::size(); ++rank) {
    text += fmt::format("<Piece Source=\"{}\"/>\n", xml_escaped(piece_path(stem, rank).filename().string()));
  }
  std::ofstream file(path, std::ios::binary);
  file << text << "</PUnstructuredGrid>\n</VTKFile>\n";
  file.close();
  if (!file) fail_to_write(path);
}

/// What a run on another number of ranks left would pass for this run's result.
void remove_stale_files(const fs::path& stem) {
  const bool whole = parallel::size() == 1;
  std::error_code ignored;
  fs::remove(with_suffix(stem, whole ? ".pvtu" : ".vtu"), ignored);
  int rank = whole ? 0 : parallel::size();
  while (fs::remove(piece_path(stem, rank), ignored)) ++rank;
}

}  // namespace

fs::path write_vtk(const fs::path& stem, const Mesh& mesh, std::span<const NamedArray> arrays) {
  const bool whole = parallel::size() == 1, writes_index = !whole && parallel::is_root();
  fs::path path = with_suffix(stem, whole ? ".vtu" : ".pvtu");
  StagedFile piece(whole ? path : piece_path(stem, parallel::rank()));
  std::optional<StagedFile> index;
  const bool has_polyhedron = std::ranges::find(mesh.cell_shape, Shape::polyhedron) != mesh.cell_shape.end();
  const bool needs_polyhedron = parallel::any(has_polyhedron) && !has_polyhedron;
  parallel::agree_on_errors([&] {
    write_piece(piece.draft(), mesh, arrays, needs_polyhedron);
    if (writes_index) write_index(index.emplace(path).draft(), stem, arrays);
  });
  parallel::agree_on_errors([&] {
    piece.publish();
    if (index) index->publish();
    if (parallel::is_root()) remove_stale_files(stem);
  });
  return path;
}

}  // namespace facet
