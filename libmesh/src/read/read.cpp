#include "facet/mesh/read.hpp"

#include "facet/mesh/error.hpp"
#include "read/formats.hpp"
#include "read/scanner.hpp"

namespace facet {

MeshDescription read_mesh(const std::filesystem::path& path, MeshView /*view*/) {
  const reading::File file = reading::load(path);
  if (reading::Scanner(file).peek() == '$') return reading::read_gmsh(file).mesh;
  if (file.bytes.find("NDIME") != std::string::npos) return reading::read_su2(file).mesh;
  throw InputError(file.name, "this is not a mesh in a known format");
}

}  // namespace facet
