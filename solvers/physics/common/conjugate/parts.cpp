#include "common/conjugate/parts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/conjugate/conjugate.hpp"
#include "common/conjugate/settings.hpp"
#include "facet/run/patches.hpp"

namespace facet::conjugate {
namespace {

void drop_solid_regions(Mesh& fluid, const std::vector<bool>& is_solid) {
  std::vector<std::string> names;
  std::vector<Index> renumbered;
  for (std::size_t region = 0; region < is_solid.size(); ++region) {
    renumbered.push_back(static_cast<Index>(names.size()));
    if (!is_solid[region]) names.push_back(fluid.regions[region]);
  }
  fluid.regions = std::move(names);
  for (Index& region : fluid.cell_region) region = renumbered[region];
}

}  // namespace

Parts::Parts(const Settings& settings, const Mesh& whole) : whole(whole) {
  const std::vector<std::string> names = settings.names(solid_settings.conductivity);
  for (const Settings& region : settings.regions(whole, "solid"))
    is_solid.push_back(std::ranges::count(names, region.name()) > 0);
  for (const std::string& name : {interface_patch, solid_interface_patch}) {
    if (std::ranges::count(whole.patches, name, &Patch::name) == 0) continue;
    refuse_solids(settings,
                  fmt::format("the mesh has a boundary called {0}, and that name is kept for the faces between "
                              "fluid and solid; if it is those, set mesh.join = true and leave out "
                              "[boundary.{0}], or else rename it",
                              name));
  }

  const auto extract = [&](Index of_fluid, Index of_solid, const std::vector<std::string>& cut_patches) {
    std::vector<Index> parts;
    for (const bool each : is_solid) parts.push_back(each ? of_solid : of_fluid);
    return extract_submesh(whole, parts, cut_patches);
  };
  fluid = extract(0, -1, {interface_patch});
  if (fluid.mesh.global_cell_count == 0) refuse_solids(settings, "every cell is solid; use physics = \"heat\"");
  if (total_area(fluid.mesh, fluid.mesh.patches.back()) == 0) {
    refuse_solids(settings,
                  "no solid shares a face with the fluid; if they were meshed apart, set mesh.join = true, and give "
                  "the faces that touch no [boundary]");
  }
  drop_solid_regions(fluid.mesh, is_solid);
  solid = extract(-1, 0, {solid_interface_patch});
  both = extract(0, 1, {interface_patch, solid_interface_patch});
}

}  // namespace facet::conjugate
