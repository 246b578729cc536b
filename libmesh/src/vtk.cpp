#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <fstream>
#include <numeric>
#include <optional>

#include "facet/mesh/detail/staged_file.hpp"
#include "facet/mesh/error.hpp"
#include "messages.hpp"
#include "shape.hpp"
#include "vtk_file.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;

std::uint8_t vtk_type(Shape shape) { return vtk_types[static_cast<int>(shape)]; }

void check_lengths(std::span<const NamedArray> arrays, Index rows) {
  for (const NamedArray& array : arrays) {
    if (array.components >= 1 && array.values.size() >= std::size_t(rows) * array.components) continue;
    throw std::invalid_argument(fmt::format("the array \"{}\" has fewer than {} rows", array.name, rows));
  }
}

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

void write_piece(const fs::path& path, const Mesh& mesh, std::span<const NamedArray> arrays) {
  check_lengths(arrays, mesh.cell_count);
  VtkGrid grid;
  grid.points = mesh.points;
  grid.offsets = mesh.cell_vertices.offsets;
  grid.label_name = "cell_id";
  grid.labels = mesh.cell_id;
  grid.arrays.assign(arrays.begin(), arrays.end());
  std::vector<Index> mirrored;  // VTK's prism is the mirror image of ours.
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Shape shape = mesh.cell_shape[cell];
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

/// The boundary faces of all ranks, on the root.
struct Surface {
  struct Face {
    GlobalIndex patch, cell_id;
    Index corner_count;
  };
  std::vector<Face> faces;
  std::vector<Point> points;  ///< One that several ranks have comes several times.
  std::vector<Index> corners;
};

Surface collect_boundary(const Mesh& mesh) {
  Surface surface;
  std::vector<Index> position(mesh.points.size(), -1);
  for (Index patch = 0; patch < std::ssize(mesh.patches); ++patch) {
    for (Index face = mesh.patches[patch].begin; face < mesh.patches[patch].end; ++face) {
      surface.faces.push_back({patch, mesh.cell_id[mesh.owner[face]], Index(mesh.face_vertices[face].size())});
      for (const Index vertex : mesh.face_vertices[face]) {
        if (position[vertex] < 0) {
          position[vertex] = static_cast<Index>(surface.points.size());
          surface.points.push_back(mesh.points[vertex]);
        }
        surface.corners.push_back(position[vertex]);
      }
    }
  }
  const auto first = static_cast<Index>(parallel::run_starts(surface.points.size())[parallel::rank()]);
  for (Index& corner : surface.corners) corner += first;
  constexpr auto root = parallel::To::root;
  return {collect(surface.faces, root), collect(surface.points, root), collect(surface.corners, root)};
}

/// Puts faces and points in an order that is the same from any number of ranks.
void write_surface(const fs::path& path, const Surface& surface, std::span<const NamedArray> arrays) {
  const auto coordinates = [](const Point& point) { return std::tuple(point[0], point[1], point[2]); };
  std::vector<Index> by_position(surface.points.size()), merged(surface.points.size());
  std::iota(by_position.begin(), by_position.end(), 0);
  std::ranges::stable_sort(by_position, {}, [&](Index i) { return coordinates(surface.points[i]); });
  std::vector<Point> points;
  for (const Index i : by_position) {
    const Point& point = surface.points[i];
    if (points.empty() || coordinates(points.back()) != coordinates(point)) points.push_back(point);
    merged[i] = static_cast<Index>(points.size()) - 1;
  }
  Adjacency received;
  for (const Surface::Face& face : surface.faces) {
    received.offsets.push_back(received.offsets.back() + face.corner_count);
  }
  for (const Index corner : surface.corners) received.items.push_back(merged[corner]);

  std::vector<Index> order(surface.faces.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](Index i) { return std::pair(surface.faces[i].patch, surface.faces[i].cell_id); });
  VtkGrid grid;
  Adjacency faces;
  std::vector<GlobalIndex> patches;
  std::vector<std::vector<double>> values(arrays.size());
  for (const Index face : order) {
    const std::size_t size = received[face].size();
    faces.append(received[face]);
    patches.push_back(surface.faces[face].patch);
    grid.types.push_back(size == 1 ? vtk_vertex : vtk_type(size == 2 ? Shape::line : polygon_shape(size)));
    for (std::size_t i = 0; i < arrays.size(); ++i) {
      const auto row = arrays[i].values.subspan(std::size_t(face) * arrays[i].components, arrays[i].components);
      values[i].insert(values[i].end(), row.begin(), row.end());
    }
  }
  for (std::size_t i = 0; i < arrays.size(); ++i)
    grid.arrays.push_back({arrays[i].name, arrays[i].components, values[i]});
  grid.points = points;
  grid.offsets = faces.offsets;
  grid.corners = faces.items;
  grid.label_name = "patch";
  grid.labels = patches;
  write_vtu(path, grid);
}

}  // namespace

fs::path write_vtk(const fs::path& stem, const Mesh& mesh, std::span<const NamedArray> arrays) {
  const bool whole = parallel::size() == 1, writes_index = !whole && parallel::is_root();
  fs::path path = with_suffix(stem, whole ? ".vtu" : ".pvtu");
  StagedFile piece(whole ? path : piece_path(stem, parallel::rank()));
  std::optional<StagedFile> index;
  parallel::agree_on_errors([&] {
    write_piece(piece.draft(), mesh, arrays);
    if (writes_index) write_index(index.emplace(path).draft(), stem, arrays);
  });
  parallel::agree_on_errors([&] {
    piece.publish();
    if (index) index->publish();
    if (parallel::is_root()) remove_stale_files(stem);
  });
  return path;
}

void write_boundary_vtk(const fs::path& path, const Mesh& mesh, std::span<const NamedArray> arrays) {
  parallel::agree_on_errors([&] { check_lengths(arrays, mesh.boundary_face_count()); });
  const Surface surface = collect_boundary(mesh);
  std::vector<std::vector<double>> values;
  std::vector<NamedArray> gathered;
  for (const NamedArray& array : arrays) {
    values.push_back(parallel::gather(array.values.first(std::size_t(mesh.boundary_face_count()) * array.components)));
    gathered.push_back({array.name, array.components, values.back()});
  }
  parallel::agree_on_errors([&] {
    if (!parallel::is_root()) return;
    StagedFile file(path);
    write_surface(file.draft(), surface, gathered);
    file.publish();
  });
}

}  // namespace facet
