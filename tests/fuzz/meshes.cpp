// Each mesh parser, followed by the changes for solving and by the builder.

#include "facet/mesh/build.hpp"
#include "harness.hpp"
#include "read/cgns_nodes.hpp"
#include "read/formats.hpp"

namespace facet::fuzz {
namespace {

using namespace reading;

/// The files of an OpenFOAM mesh are one input, each after a line "@@@ name".
std::string packed_folder(const std::filesystem::path& folder) {
  std::string bytes;
  for (const auto& part : std::filesystem::directory_iterator(folder)) {
    bytes += "@@@ " + part.path().filename().string() + "\n" + read_bytes(part);
  }
  return bytes;
}

FaceMesh read_packed_folder(const File& all) {
  return read_openfoam(all.name, [&](const std::string& name) -> std::optional<File> {
    const std::string mark = "@@@ " + name + "\n";
    const std::size_t at = all.bytes.find(mark), start = at + mark.size();
    if (at == std::string::npos) return std::nullopt;
    return File{name, all.bytes.substr(start, all.bytes.find("@@@ ", start) - start)};
  });
}

/// What the CGNS library hands over, since the library itself runs apart.
std::string nodes_of(const std::filesystem::path& path) { return cgns_nodes(path, load(path)).bytes; }

template <std::invocable<File> Read>
Parser mesh_parser(const std::string& name, Read read, decltype(Parser::seed) seed = {}) {
  const auto parse = [read](const std::string& bytes) {
    build_mesh(describe(read(unpacked({"input", bytes})), MeshView::for_solving));
  };
  return {name, parse, "meshes/" + name, std::move(seed)};
}

}  // namespace

std::vector<Parser> parsers() {
  return {mesh_parser("gmsh", read_gmsh),
          mesh_parser("su2", read_su2),
          mesh_parser("openfoam", read_packed_folder, packed_folder),
          mesh_parser("cgns", read_cgns, nodes_of),
          mesh_parser("fluent", read_fluent),
          mesh_parser("vtu", read_vtk_xml),
          mesh_parser("vtk", read_vtk_legacy)};
}

}  // namespace facet::fuzz
