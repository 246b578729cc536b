#include "common/conjugate/walls.hpp"

#include <algorithm>

#include "common/conjugate/settings.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/patches.hpp"
#include "facet/run/text.hpp"

namespace facet::conjugate {
namespace {

const Setting<std::string> patch_type{topic, "boundary.*.type", required,
                                      "On a solid, \"wall\" or \"symmetry\". A patch of another type that lies on the "
                                      "fluid too is insulated on the solid."};
const Setting<ScalarValue> wall_temperature{topic, "boundary.*.temperature", unset(), "A wall's temperature."};
const Setting<ScalarValue> wall_heat_flux{topic, "boundary.*.heat_flux", 0, "The heat into a solid, per unit area."};
const WallExchangeSettings wall_exchange{topic, unset("none"), any_number};

bool exchanges(const Settings& table) {
  return table.has(wall_exchange.transfer_coefficient) || table.has(wall_exchange.emissivity);
}

bool passes_heat(const Settings& table) {
  return table.has(wall_temperature) || table.has(wall_heat_flux) || exchanges(table);
}

const Patch* patch_named(const Mesh& mesh, const std::string& name) {
  const auto found = std::ranges::find(mesh.patches, name, &Patch::name);
  return found == mesh.patches.end() ? nullptr : &*found;
}

}  // namespace

SolidWalls::SolidWalls(const Settings& settings, const Mesh& whole, const Mesh& fluid, const Mesh& solid)
    : mesh_(solid) {
  settings.set_aside(interface_patch);
  const Settings interface = settings.within(interface_patch);
  if (interface.has(patch_type) && lower_case(interface.get(patch_type)) != "wall")
    interface.refuse(patch_type, "the interface between fluid and solid is a \"wall\"");

  const std::vector<Settings> tables = settings.boundaries(whole);
  for (std::size_t p = 0; p < tables.size(); ++p) {
    const Settings& table = tables[p];
    const std::string &name = whole.patches[p].name, type = lower_case(trimmed(table.get(patch_type)));
    const bool is_wall = type == "wall", is_insulated = type == "symmetry" || type == "slip-wall";
    holds_fluid_level_.push_back(table.has(wall_temperature) || exchanges(table) || !(is_wall || is_insulated));
    const Patch* const on_solid = patch_named(solid, name);
    if (on_solid && type == "slip-wall" && passes_heat(table))
      table.refuse(patch_type, "the patch " + name + " lies on a solid, where only a \"wall\" takes thermal keys");
    if (!patch_named(fluid, name)) {
      settings.set_aside(name);
      if (!is_wall && !is_insulated)
        table.refuse(patch_type, "the patch " + name + " lies on solids alone, so it is a \"wall\" or a \"symmetry\"");
    }
    if (is_wall && on_solid && passes_heat(table)) read_wall(table, *on_solid);
  }
}

void SolidWalls::read_wall(const Settings& table, const Patch& patch) {
  Wall wall{&patch, table.find(wall_temperature)};
  if (wall.temperature && (table.has(wall_heat_flux) || exchanges(table)))
    table.refuse(wall_temperature, "give a temperature, or else a heat_flux, h and emissivity, not both");
  if (exchanges(table)) {
    wall.exchange =
        wall_exchange.read(table, table.has(wall_exchange.transfer_coefficient), table.has(wall_exchange.emissivity));
  }
  if (table.has(wall_heat_flux)) {
    wall.heat_flux.emplace(table.get(wall_heat_flux), Elements::faces(mesh_, patch),
                           [table](const std::string& message) { table.warn(message); });
    wall.rates = wall.heat_flux->at(0);
  }
  if (total_area(mesh_, patch) > 0) walls_.push_back(std::move(wall));  // Whatever the case calls the axis.
}

GivenValues SolidWalls::Wall::states() const {
  return {{temperature.value_or(ScalarValue()), exchange.transfer_coefficient, exchange.ambient, exchange.emissivity,
           exchange.surroundings}};
}

void SolidWalls::pose(const StepSpan& span) {
  for (Wall& wall : walls_) {
    if (wall.heat_flux && wall.heat_flux->value().depends_on_time()) wall.rates = span.rate_of(*wall.heat_flux);
  }
}

void SolidWalls::impose(CellField& field, double time) const {
  for (const Wall& wall : walls_) {
    const std::span centres = face_centres(mesh_, *wall.patch);
    const auto faces = std::span(field.boundary).subspan(wall.patch->begin - mesh_.interior_face_count, centres.size());
    const auto set = [&](double FaceCondition::*member, const ScalarValue& value, double factor = 1) {
      const std::vector<double> values = value.at(centres, time);
      for (std::size_t i = 0; i < faces.size(); ++i) faces[i].*member = factor * values[i];
    };
    if (wall.temperature) {
      for (FaceCondition& face : faces) face.kind = FaceCondition::Kind::fixed;
      set(&FaceCondition::value, *wall.temperature);
      continue;
    }
    set(&FaceCondition::value, wall.exchange.ambient);
    set(&FaceCondition::transfer, wall.exchange.transfer_coefficient);
    set(&FaceCondition::emission, wall.exchange.emissivity, wall.exchange.stefan_boltzmann);
    set(&FaceCondition::surroundings, wall.exchange.surroundings);
    for (std::size_t i = 0; i < wall.rates.size(); ++i) faces[i].flux = wall.rates[i];
  }
}

bool SolidWalls::depend_on_time() const {
  return std::ranges::any_of(walls_, [](const Wall& wall) {
    return (wall.heat_flux && wall.heat_flux->value().depends_on_time()) ||
           std::ranges::any_of(wall.states().scalars, &ScalarValue::depends_on_time);
  });
}

void SolidWalls::follow_in(March& march) const {
  for (const Wall& wall : walls_) {
    const std::span centres = face_centres(mesh_, *wall.patch);
    march.follow(March::Given::boundary_state, wall.states(), centres);
    if (wall.heat_flux) march.follow(March::Given::amount, {{wall.heat_flux->value()}}, centres);
  }
}

std::vector<std::string> SolidWalls::heated_patches() const {
  std::vector<std::string> names;
  for (const Wall& wall : walls_) names.push_back(wall.patch->name);
  return names;
}

}  // namespace facet::conjugate
