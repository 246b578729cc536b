#include "scalar/materials.hpp"

#include <numeric>

#include "scalar/numerics.hpp"

namespace facet::scalar {
namespace {

constexpr Form of_phi{.unknown = "phi"};

const MaterialSettings solid_settings{topic, "material.[*]"};

const Setting<MatrixValue> diffusivity{topic,       "transport.diffusivity",
                                       required,    "The flux is minus this times the gradient: a scalar or a matrix.",
                                       at_least(0), of_phi};
const Setting<ScalarValue> transport_source{topic, "transport.source", 0, "The source per volume.", any_number, of_phi};

}  // namespace

std::vector<Material> read_solids(const Settings& settings, const Mesh& mesh) {
  return solid_settings.read(settings.regions(mesh, "material"), mesh);
}

std::vector<Material> read_fluid(const Settings& settings, const Mesh& mesh, const ScalarValue& fluid_density) {
  Material fluid{settings.get(diffusivity), settings.get(transport_source), 1, fluid_density};
  fluid.cells.resize(mesh.cell_count);
  std::iota(fluid.cells.begin(), fluid.cells.end(), 0);
  fluid.regions.resize(mesh.regions.size());
  std::iota(fluid.regions.begin(), fluid.regions.end(), 0);
  return {fluid};
}

std::vector<Contact> read_contacts(const Settings& settings, const Mesh& mesh) {
  return solid_settings.read_contacts(settings, mesh);
}

}  // namespace facet::scalar
