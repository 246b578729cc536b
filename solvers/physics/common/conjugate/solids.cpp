#include "common/conjugate/solids.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/conjugate/settings.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/mesh/pieces.hpp"
#include "facet/run/patches.hpp"
#include "facet/run/text.hpp"

namespace facet::conjugate {

const scalar::MaterialSettings solid_settings{topic, "solid.*"};

namespace {

using scalar::picked;

const Setting<ScalarValue> common_start{topic, "initial.T", unset("in a solid, the mean of the fluid's"),
                                        "The temperature at the start."};
const Setting<ScalarValue> own_start{topic, "solid.*.initial_temperature", unset("initial.T"),
                                     "This solid's temperature at the start."};

}  // namespace

Solids::Solids(const Settings& settings, const Parts& parts)
    : settings_(settings),
      parts_(parts),
      mesh_(parts.solid.mesh),
      walls_(settings, parts.whole, parts.fluid.mesh, mesh_),
      field_(mesh_) {
  read_materials();
  read_contacts();
  read_start();
  walls_.impose(field_, 0);
  if (!is_transient(settings)) require_fixed_level();
}

void Solids::read_materials() {
  std::vector<Settings> tables;
  for (std::size_t region = 0; region < mesh_.regions.size(); ++region) {
    if (parts_.is_solid[region]) tables.push_back(settings_.within(mesh_.regions[region]));
  }
  materials_ = solid_settings.read(tables, mesh_);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const Settings& table = tables[i];
    const scalar::Material& material = materials_[i];
    if (material.diffusivity.depends_on_unknown() && !material.diffusivity.is_isotropic())
      table.refuse(solid_settings.conductivity, "in a flow, a matrix cannot depend on T");
    if (material.density.depends_on_time()) table.refuse(solid_settings.density, "cannot depend on time");
    if (material.specific_heat.depends_on_time()) table.refuse(solid_settings.specific_heat, "cannot depend on time");
    if (material.latent_heat && !is_transient(settings_))
      table.refuse(solid_settings.latent_heat, "this has no effect on a steady state; give [time]");
    if (material.source.is_constant() && material.source.constant() == 0) continue;
    const auto warn = [table](const std::string& message) { table.warn(message); };
    Source& source = sources_.emplace_back(Source{
        {material.source, Elements::cells(mesh_, material.cells), warn}, material.source_factor, material.cells});
    source.rates = source.reacts() ? std::vector<double>(source.cells.size()) : source.given.at(0);
  }
}

void Solids::read_contacts() {
  contacts_ = solid_settings.read_contacts(settings_, parts_.whole);
  const std::vector<std::string> names = settings_.names(solid_settings.contact_regions);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!parts_.is_solid[contacts_[i].first_region] && !parts_.is_solid[contacts_[i].second_region])
      settings_.within(names[i]).refuse(solid_settings.contact_regions, "neither of these regions is a solid");
  }
}

void Solids::read_start() {
  for (const scalar::Material& material : materials_) {
    std::optional<ScalarValue> given = settings_.within(mesh_.regions[material.regions.front()]).find(own_start);
    if (!given) given = settings_.find(common_start);
    has_start_.push_back(given.has_value());
    if (!given) continue;
    const std::vector<double> values = given->at(picked(mesh_.cell_centre, material.cells));
    for (std::size_t i = 0; i < values.size(); ++i) field_.values[material.cells[i]] = values[i];
  }
}

// The flow takes the interface for a wall that fixes its temperature, so its own checks do not see this.
void Solids::require_fixed_level() const {
  const Mesh& whole = parts_.whole;
  const ConnectedPieces pieces = find_connected_pieces(whole);
  std::vector<double> has_solid(pieces.count()), is_held(pieces.count());
  const auto piece_of = [&](Index solid_cell) { return pieces.of_cell[parts_.solid.parent_cell[solid_cell]]; };
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) has_solid[piece_of(cell)] = 1;
  for (const Source& source : sources_) {
    for (const Index cell : source.cells) is_held[piece_of(cell)] += source.reacts() ? 1 : 0;
  }
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    const FaceCondition& condition = field_.boundary[face - mesh_.interior_face_count];
    if (condition.kind == FaceCondition::Kind::fixed || condition.transfer > 0 || condition.emission > 0)
      is_held[piece_of(mesh_.owner[face])] = 1;
  }
  for (Index p = 0; p < std::ssize(whole.patches); ++p) {
    for (Index face = whole.patches[p].begin; face < whole.patches[p].end && walls_.holds_fluid_level(p); ++face) {
      const Index cell = whole.owner[face];
      if (!parts_.is_solid[whole.cell_region[cell]] && whole.face_area[face] > 0) is_held[pieces.of_cell[cell]] = 1;
    }
  }
  parallel::max(has_solid);
  parallel::max(is_held);
  for (Index piece = 0; piece < pieces.count(); ++piece) {
    if (has_solid[piece] == 0 || is_held[piece] > 0) continue;
    const std::string name =
        pieces.count() == 1 ? "the domain" : "the piece of the mesh at " + position_text(pieces.position[piece]);
    refuse_physics(settings_, "there is no one steady state: nothing fixes the level of the temperature in " + name +
                                  "; give a wall a temperature or h, or give [time]");
  }
}

Heating Solids::survey() {
  Heating found;
  const auto include = [&](double temperature) {
    found.lowest = std::min(found.lowest, temperature);
    found.highest = std::max(found.highest, temperature);
  };
  for (std::size_t i = 0; i < materials_.size(); ++i) {
    if (has_start_[i]) std::ranges::for_each(picked(field_.values, materials_[i].cells), include);
  }
  // The times are uneven, so as not to keep step with a period.
  constexpr int later_times = 12;
  const double area = total_area(mesh_, mesh_.patches.back());
  for (int i = is_transient(settings_) ? later_times : 0; i >= 0; --i) {
    const double time = i > 0 ? settings_.get(end_time) * std::pow(static_cast<double>(i) / later_times, 1.5) : 0;
    pose({time});
    walls_.impose(field_, time);
    double heat = 0;
    for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
      const FaceCondition& condition = field_.boundary[face - mesh_.interior_face_count];
      if (condition.kind == FaceCondition::Kind::fixed || condition.transfer > 0) include(condition.value);
      if (condition.emission > 0) include(condition.surroundings);
      heat += mesh_.face_area[face] * std::abs(condition.flux);
    }
    for (Source& source : sources_) {
      if (source.reacts()) {  // At the initial temperature if that is known yet, and else at zero.
        source.given.evaluate(time, time, picked(field_.values, source.cells), source.rates);
        for (double& rate : source.rates) rate = std::isfinite(rate) ? rate : 0;
      }
      for (std::size_t k = 0; k < source.cells.size(); ++k)
        heat += mesh_.cell_volume[source.cells[k]] * source.factor * std::abs(source.rates[k]);
    }
    found.heat_flux = std::max(found.heat_flux, parallel::sum(heat) / area);
  }
  return {parallel::min(found.lowest), parallel::max(found.highest), found.heat_flux};
}

void Solids::couple(const Flow& flow, double fluid_temperature) {
  for (std::size_t i = 0; i < materials_.size(); ++i) {
    if (has_start_[i]) continue;
    for (const Index cell : materials_[i].cells) field_.values[cell] = fluid_temperature;
  }
  double size = std::abs(fluid_temperature);
  for (const double value : field_.values) size = std::max(size, std::abs(value));
  for (const FaceCondition& face : field_.boundary) size = std::max({size, std::abs(face.value), face.surroundings});
  size = parallel::max(size);
  scalar::Enthalpy& enthalpy = medium_.emplace(materials_, contacts_, field_, size > 0 ? size : 1).enthalpy;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    if (enthalpy.melts(cell)) enthalpy.liquid_fraction[cell] = enthalpy.fraction_at(cell, field_.values[cell], 0);
  }

  ConjugateSolids side{field_, *medium_->diffusion({}).diffusion, medium_->conductivity(), enthalpy, heat_flows_};
  side.find_sources = [this](auto temperatures, auto sources) { find_sources(temperatures, sources); };
  side.sources_depend_on_temperature = std::ranges::any_of(sources_, &Source::reacts);
  const auto varies = [](const scalar::Material& material) { return material.diffusivity.depends_on_time(); };
  if (walls_.depend_on_time() || std::ranges::any_of(materials_, varies))
    side.set_time = [this](double time) { set_time(time); };

  March& march = *flow.march;
  march.couple({parts_.whole, parts_.fluid, parts_.solid, flow.side, std::move(side)},
               [this](const StepSpan& span) { pose(span); });
  walls_.follow_in(march);
  for (const Source& source : sources_) {
    if (source.reacts())
      source.given.value().at(picked(mesh_.cell_centre, source.cells), 0, picked(field_.values, source.cells));
    if (!source.reacts())
      march.follow(March::Given::amount, {{source.given.value()}}, picked(mesh_.cell_centre, source.cells));
  }
}

void Solids::pose(const StepSpan& span) {
  posed_ = span;
  walls_.pose(span);
  for (Source& source : sources_) {
    if (!source.reacts() && source.given.value().depends_on_time()) source.rates = span.rate_of(source.given);
  }
}

void Solids::set_time(double time) {
  walls_.impose(field_, posed_.sampled(time));
  medium_->set_times(time, time);
}

/// One that depends on the temperature is taken at the end of the step.
void Solids::find_sources(std::span<const double> temperatures, std::span<double> sources) {
  for (Source& source : sources_) {
    if (source.reacts()) {
      const double time = posed_.time + posed_.length;
      source.temperatures.clear();
      for (const Index cell : source.cells) source.temperatures.push_back(temperatures[cell]);
      source.given.evaluate(time, time, source.temperatures, source.rates);
    }
    for (std::size_t i = 0; i < source.cells.size(); ++i) sources[source.cells[i]] = source.factor * source.rates[i];
  }
}

}  // namespace facet::conjugate
