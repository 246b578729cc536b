#include "common/conduction/material.hpp"

#include <algorithm>

#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet::scalar {
namespace {

constexpr Form of_temperature{.unknown = "T"};

}  // namespace

MaterialSettings::MaterialSettings(Topic topic, const std::string& table)
    : conductivity(topic, table + ".conductivity", required,
                   "The thermal conductivity: a scalar or a symmetric matrix.", positive, of_temperature),
      source(topic, table + ".source", 0, "The heat released per volume.", any_number, of_temperature),
      power(topic, table + ".power", unset(), "The heat released in all, spread evenly."),
      density(topic, table + ".density", 1, "The density.", positive, of_temperature),
      specific_heat(topic, table + ".specific_heat", 1, "The heat capacity per mass.", positive, of_temperature),
      latent_heat(topic, table + ".latent_heat", unset("none"),
                  "The heat per mass that melting takes, evenly over the melting range.", at_least(0)),
      melting_range(topic, table + ".melting_range", required, "The solidus and the liquidus, which may be equal."),
      contact_regions(topic, "contact.*.regions", required, "The two regions that touch imperfectly."),
      contact_resistance(topic, "contact.*.resistance", required, "The jump in temperature for each unit of heat flux.",
                         at_least(0)) {}

/// Whether the region's heat is given as a power: its own entry comes before that for all regions.
bool MaterialSettings::has_power(const Settings& region) const {
  const bool is_own = region.has_own(power) || region.has_own(source);
  const auto has = [&](const Declaration& setting) { return is_own ? region.has_own(setting) : region.has(setting); };
  if (has(power) && has(source)) region.refuse(power, "give either the power or the source, not both");
  return has(power);
}

void MaterialSettings::read_melting(const Settings& region, Material& material) const {
  material.latent_heat = region.find(latent_heat);
  if (!material.latent_heat) return;
  if (material.latent_heat->depends_on_time()) region.refuse(latent_heat, "cannot depend on time");
  if (material.latent_heat->is_constant() && material.latent_heat->constant() == 0 && !region.has(melting_range)) {
    material.latent_heat.reset();
    return;
  }
  const std::vector<double> range = region.get(melting_range);
  if (range.size() != 2 || range[0] > range[1]) {
    region.refuse(melting_range, "give [solidus, liquidus], with the solidus no higher than the liquidus");
  }
  material.melting_range = {range[0], range[1]};
}

std::vector<Material> MaterialSettings::read(std::span<const Settings> regions, const Mesh& mesh) const {
  const auto index_of = [&](const Settings& region) {
    return static_cast<Index>(std::ranges::find(mesh.regions, region.name()) - mesh.regions.begin());
  };
  std::vector<double> volumes(mesh.regions.size());
  std::vector<std::vector<Index>> cells(mesh.regions.size());
  for (Index c = 0; c < mesh.cell_count; ++c) {
    volumes[mesh.cell_region[c]] += mesh.cell_volume[c];
    cells[mesh.cell_region[c]].push_back(c);
  }
  parallel::sum(volumes);
  double sharing_volume = 0;
  for (const Settings& region : regions) {
    if (has_power(region) && !region.has_own(power)) sharing_volume += volumes[index_of(region)];
  }

  std::vector<Material> materials;
  for (const Settings& region : regions) {
    const Index r = index_of(region);
    Material material{region.get(conductivity), region.get(has_power(region) ? power : source), 1, region.get(density),
                      region.get(specific_heat)};
    if (has_power(region)) {
      const double volume = region.has_own(power) ? volumes[r] : sharing_volume;
      if (material.source.depends_on_position()) region.refuse(power, "a total cannot depend on position");
      if (volume == 0) region.refuse(power, "the region has no cells");
      material.source_factor = 1 / volume;
    }
    read_melting(region, material);
    material.regions = {r};
    material.cells = std::move(cells[r]);
    materials.push_back(std::move(material));
  }
  return materials;
}

std::vector<Contact> MaterialSettings::read_contacts(const Settings& settings, const Mesh& mesh) const {
  std::vector<Contact> contacts;
  for (const std::string& name : settings.names(contact_regions)) {
    const Settings table = settings.within(name);
    std::vector<Index> pair;
    for (const std::string& region : table.get(contact_regions)) {
      const auto found = std::ranges::find(mesh.regions, region);
      if (found == mesh.regions.end()) {
        table.refuse(contact_regions, "the mesh has no region " + in_quotes(region) + suggestion(region, mesh.regions));
      }
      pair.push_back(static_cast<Index>(found - mesh.regions.begin()));
    }
    if (pair.size() != 2 || pair[0] == pair[1]) table.refuse(contact_regions, "name two different regions");
    const auto is_pair = [&](Index a, Index b) { return std::minmax(a, b) == std::minmax(pair[0], pair[1]); };
    if (std::ranges::any_of(contacts, [&](const Contact& c) { return is_pair(c.first_region, c.second_region); })) {
      table.refuse(contact_regions, "these regions already have a contact");
    }
    bool touch = false;
    for (Index f = 0; f < mesh.interior_face_count && !touch; ++f) {
      touch = is_pair(mesh.cell_region[mesh.owner[f]], mesh.cell_region[mesh.neighbour[f]]);
    }
    if (!parallel::any(touch)) table.refuse(contact_regions, "these regions share no face");
    contacts.push_back({pair[0], pair[1], table.get(contact_resistance)});
  }
  return contacts;
}

}  // namespace facet::scalar
