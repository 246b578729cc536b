#include "facet/mesh/read.hpp"

#include <fmt/core.h>

#include "facet/mesh/detail/native.hpp"
#include "facet/mesh/error.hpp"
#include "read/cgns_nodes.hpp"
#include "read/formats.hpp"
#include "read/hanging_nodes.hpp"
#include "read/plane.hpp"

namespace facet::reading {
namespace {

namespace fs = std::filesystem;

std::optional<fs::path> find_file(const fs::path& folder, const std::string& name) {
  std::error_code ignored;
  for (const fs::path& path : {folder / name, folder / (name + ".gz")}) {
    if (exists(path, ignored)) return path;
  }
  return std::nullopt;
}

/// Users point at the case, at `constant`, at a time or a region, or at `polyMesh` itself.
fs::path find_polymesh(const fs::path& folder) {
  const auto holds_mesh = [](const fs::path& path) { return find_file(path, "points") || find_file(path, "faces"); };
  for (const fs::path& path : {folder, folder / "polyMesh", folder / "constant" / "polyMesh"}) {
    if (holds_mesh(path)) return path;
  }
  std::vector<fs::path> regions;
  std::error_code ignored;
  for (const fs::path& parent : {folder, folder / "constant"}) {
    for (const fs::directory_entry& entry : fs::directory_iterator(parent, ignored)) {
      if (holds_mesh(entry.path() / "polyMesh")) regions.push_back(entry.path());
    }
  }
  if (regions.empty())
    throw InputError(folder.string(), "this folder holds no OpenFOAM mesh (constant/polyMesh/points)");
  if (regions.size() == 1) return regions[0] / "polyMesh";
  throw InputError(folder.string(), fmt::format("this folder holds {} meshes; name one, such as {}", regions.size(),
                                                std::ranges::min(regions).string()));
}

FaceMesh read_polymesh(const fs::path& start) {
  const fs::path folder = find_polymesh(start.empty() ? "." : start);
  const bool has_moved = !find_file(folder, "faces");  // A time folder then holds only the points.
  return read_openfoam(folder.string(), [&](const std::string& name) {
    std::optional<fs::path> path = find_file(folder, name);
    if (!path && has_moved) path = find_file(folder / "../../constant/polyMesh", name);
    return path ? std::optional(load(*path)) : std::nullopt;
  });
}

/// Without -overwrite, OpenFOAM's meshing tools leave `constant` as it was and write to a time folder.
std::optional<fs::path> newest_time_with_mesh(const fs::path& case_folder) {
  std::optional<fs::path> newest;
  double latest = 0;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(case_folder, ignored)) {
    const std::string name = entry.path().filename().string();
    double time = 0;
    const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), time);
    if (error != std::errc{} || end != name.data() + name.size() || (newest && time <= latest)) continue;
    if (find_file(entry.path() / "polyMesh", "points")) newest = entry.path(), latest = time;
  }
  return newest;
}

MeshDescription read_foam_case(const fs::path& start, MeshView view) {
  MeshDescription mesh = describe(read_polymesh(start), view);
  const fs::path folder = start.empty() ? "." : start;
  const std::optional<fs::path> newer = newest_time_with_mesh(folder);
  if (newer && find_polymesh(folder) != *newer / "polyMesh") {
    mesh.notes.push_back(
        fmt::format("this is not the case's newest mesh; to use that, name the folder {}", newer->string()));
  }
  return mesh;
}

MeshDescription read_file(const fs::path& path, MeshView view) {
  const File file = load(path);
  if (is_adf(file.bytes) || is_hdf5(file.bytes)) return describe(read_cgns(cgns_nodes(path, file)), view);
  const std::string_view text = trimmed(file.bytes);
  if (text.starts_with('$')) return describe(read_gmsh(file), view);
  if (text.starts_with('(')) return describe(read_fluent(file), view);
  if (text.starts_with('<')) return describe(read_vtk_xml(file), view);
  if (lower_case(text.substr(0, 5)) == "# vtk") return describe(read_vtk_legacy(file), view);
  const auto mentions = [&](std::string_view word) { return text.substr(0, 1 << 16).find(word) != std::string::npos; };
  if (mentions("NDIME") || mentions("NZONE")) return describe(read_su2(file), view);
  if (mentions("FoamFile") || path.extension() == ".foam") return read_foam_case(path.parent_path(), view);
  if (text.starts_with("facet mesh"))
    throw InputError(file.name, "Facet's own format is read in place; unpack it first");
  if (text.empty()) throw InputError(file.name, "the file is empty");
  throw InputError(
      file.name,
      fmt::format("this is not a Gmsh, SU2, OpenFOAM, CGNS, Fluent or VTK mesh: it starts with {}", excerpt(text)));
}

}  // namespace

MeshDescription describe(ZonedMesh zoned, MeshView view) {
  lay_flat(zoned.mesh);
  insert_hanging_nodes(zoned.mesh);
  if (view == MeshView::for_solving) join_zones(zoned);
  return std::move(zoned.mesh);
}

MeshDescription describe(FaceMesh mesh, MeshView view) {
  if (view == MeshView::for_solving) {
    remove_thin_directions(mesh);
    pair_periodic_patches(mesh);
    separate_baffles(mesh);
  }
  ZonedMesh zoned;
  for (const FaceMesh::Patch& patch : mesh.patches) {
    if (patch.kind == FaceMesh::Kind::interface) zoned.interfaces.push_back(patch.name);
  }
  zoned.mesh = with_cells(std::move(mesh));
  return describe(std::move(zoned), view);
}

}  // namespace facet::reading

namespace facet {

MeshDescription read_mesh(const std::filesystem::path& path, MeshView view) {
  if (is_native_mesh(path)) return read_native_mesh(path);
  std::error_code ignored;
  return is_directory(path, ignored) ? reading::read_foam_case(path, view) : reading::read_file(path, view);
}

}  // namespace facet
