#include "scalar/medium.hpp"

#include <algorithm>
#include <numeric>

#include "case/text.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "scalar/numerics.hpp"

namespace facet::scalar {
namespace {

constexpr Form of_temperature{.unknown = "T"}, of_phi{.unknown = "phi"};

const Setting<MatrixValue> conductivity{topic,    "material.[*].conductivity",
                                        required, "The thermal conductivity: a scalar or a symmetric matrix.",
                                        positive, of_temperature};
const Setting<ScalarValue> heat_source{topic,      "material.[*].source", 0, "The heat released per volume.",
                                       any_number, of_temperature};
const Setting<ScalarValue> power{topic, "material.[*].power", unset(), "The heat released in all, spread evenly."};
const Setting<ScalarValue> density{topic, "material.[*].density", 1, "The density.", positive, of_temperature};
const Setting<ScalarValue> specific_heat{
    topic, "material.[*].specific_heat", 1, "The heat capacity per mass.", positive, of_temperature};
const Setting<std::vector<std::string>> contact_regions{topic, "contact.*.regions", required,
                                                        "The two regions that touch imperfectly."};
const Setting<double> contact_resistance{topic, "contact.*.resistance", required,
                                         "The jump in temperature for each unit of heat flux.", at_least(0)};

const Setting<MatrixValue> diffusivity{topic,       "transport.diffusivity",
                                       required,    "The flux is minus this times the gradient: a scalar or a matrix.",
                                       at_least(0), of_phi};
const Setting<ScalarValue> transport_source{topic, "transport.source", 0, "The source per volume.", any_number, of_phi};

/// Whether the region's heat is given as a power: its own entry comes before that for all regions.
bool has_power(const Settings& region) {
  const bool is_own = region.has_own(power) || region.has_own(heat_source);
  const auto has = [&](const Declaration& setting) { return is_own ? region.has_own(setting) : region.has(setting); };
  if (has(power) && has(heat_source)) region.refuse(power, "give either the power or the source, not both");
  return has(power);
}

std::vector<Contact> read_contacts(const Settings& settings, const Mesh& mesh) {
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

template <std::predicate<const ScalarValue&> F>
bool any_value(const Material& material, F test) {
  return test(material.diffusivity) || test(material.source) || test(material.density) || test(material.specific_heat);
}

}  // namespace

Medium Medium::solid(const Settings& settings, const Mesh& mesh) {
  const std::vector<Settings> regions = settings.regions(mesh, "material");
  std::vector<double> volumes(regions.size());
  for (Index c = 0; c < mesh.cell_count; ++c) volumes[mesh.cell_region[c]] += mesh.cell_volume[c];
  parallel::sum(volumes);
  double sharing_volume = 0;
  for (std::size_t r = 0; r < regions.size(); ++r) {
    if (has_power(regions[r]) && !regions[r].has_own(power)) sharing_volume += volumes[r];
  }

  std::vector<Material> materials;
  for (std::size_t r = 0; r < regions.size(); ++r) {
    const Settings& region = regions[r];
    Material material{region.get(conductivity), region.get(has_power(region) ? power : heat_source), 1,
                      region.get(density), region.get(specific_heat)};
    if (has_power(region)) {
      const double volume = region.has_own(power) ? volumes[r] : sharing_volume;
      if (material.source.depends_on_position()) region.refuse(power, "a total cannot depend on position");
      if (volume == 0) region.refuse(power, "the region has no cells");
      material.source_factor = 1 / volume;
    }
    materials.push_back(std::move(material));
  }
  for (Index c = 0; c < mesh.cell_count; ++c) materials[mesh.cell_region[c]].cells.push_back(c);
  return {mesh, std::move(materials), read_contacts(settings, mesh)};
}

Medium Medium::fluid(const Settings& settings, const Mesh& mesh, const ScalarValue& fluid_density) {
  std::vector<Material> materials{{settings.get(diffusivity), settings.get(transport_source), 1, fluid_density}};
  materials[0].cells.resize(mesh.cell_count);
  std::iota(materials[0].cells.begin(), materials[0].cells.end(), 0);
  return {mesh, std::move(materials), {}};
}

Medium::Medium(const Mesh& mesh, std::vector<Material> materials, std::vector<Contact> contacts)
    : mesh_(mesh), materials_(std::move(materials)), contacts_(std::move(contacts)) {
  const auto any = [&](auto test) { return std::ranges::any_of(materials_, test); };
  is_isotropic_ = !any([](const Material& m) { return !m.diffusivity.is_isotropic(); });
  has_source_ = any([](const Material& m) { return !m.source.is_constant() || m.source.constant() != 0; });
  source_depends_on_field_ = any([](const Material& m) { return m.source.depends_on_unknown(); });
  is_isotropic_ ? diffusivity_.resize(mesh.cell_count) : tensors_.resize(mesh.cell_count);
  capacity_.resize(mesh.cell_count);
  source_.resize(mesh.cell_count);
  if (source_depends_on_field_) decay_ = decay_about_ = source_;
}

bool Medium::depends_on_field() const {
  return std::ranges::any_of(materials_, [](const Material& material) {
    return any_value(material, [](const auto& value) { return value.depends_on_unknown(); });
  });
}

void Medium::set_time(const CellField& field, double time) {
  const Change change = time_ ? Change::time : Change::everything;
  time_ = time;
  evaluate(field, change);
}

bool Medium::follow(const CellField& field) {
  try {
    evaluate(field, Change::field);
    return true;
  } catch (const InputError&) {  // All ranks throw together. The fault lies with a trial state, not with the case.
    return false;
  }
}

void Medium::evaluate(const CellField& field, Change change) {
  const auto is_stale = [&](const auto& value) {
    return change == Change::everything || value.depends_on_unknown() ||
           (change == Change::time && value.depends_on_time());
  };
  double size = 0;
  for (Index c = 0; c < mesh_.cell_count && source_depends_on_field_; ++c)
    size = std::max(size, std::abs(field.values[c]));
  size = parallel::max(size);

  for (const Material& material : materials_) {
    std::vector<Point> centres;
    std::vector<double> values;
    if (any_value(material, [&](const auto& value) { return is_stale(value) && !value.is_constant(); })) {
      for (const Index c : material.cells) {
        centres.push_back(mesh_.cell_centre[c]);
        values.push_back(field.values[c]);
      }
    }
    const auto for_cells = [&](const auto& value, auto store) {
      const bool is_even = value.is_constant();
      const auto found = is_even ? std::vector{value.constant()} : value.at(centres, *time_, values);
      for (std::size_t i = 0; i < material.cells.size(); ++i) store(material.cells[i], found[is_even ? 0 : i]);
    };
    if (is_stale(material.diffusivity)) {
      if (is_isotropic_) for_cells(material.diffusivity, [&](Index c, const Tensor& k) { diffusivity_[c] = k[0][0]; });
      if (!is_isotropic_) for_cells(material.diffusivity, [&](Index c, const Tensor& k) { tensors_[c] = k; });
    }
    if (is_stale(material.density) || is_stale(material.specific_heat)) {
      for_cells(material.density, [&](Index c, double rho) { capacity_[c] = rho; });
      for_cells(material.specific_heat, [&](Index c, double heat) { capacity_[c] *= heat; });
    }
    if (is_stale(material.source)) {
      for_cells(material.source, [&](Index c, double s) { source_[c] = material.source_factor * s; });
    }
    if (material.source.depends_on_unknown())
      linearise_source(material, centres, std::move(values), size > 0 ? size : 1);
  }
}

// The slope shapes the path to the answer and not the answer itself, so a one-sided difference will do.
void Medium::linearise_source(const Material& material, std::span<const Point> centres, std::vector<double> values,
                              double size) {
  const double nudge = 1e-7 * size;
  for (std::size_t i = 0; i < values.size(); ++i) {
    decay_about_[material.cells[i]] = values[i];
    values[i] += nudge;
  }
  std::vector<double> nudged(values.size());
  material.source.evaluate(centres, *time_, values, nudged);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Index c = material.cells[i];
    const double decay = (source_[c] - nudged[i]) / nudge;
    const double least = source_holds_level_ ? 0.1 * std::abs(source_[c]) / size : 0;
    decay_[c] = std::isfinite(decay) ? std::max(decay, least) : least;
  }
}

Terms Medium::diffusion(const CellField& field, DiffusionOptions options) const {
  options.contacts = contacts_;
  options.finds_jumps =
      std::ranges::none_of(materials_, [](const Material& m) { return m.diffusivity.depends_on_unknown(); });
  return is_isotropic_ ? facet::diffusion(diffusivity_, field, std::move(options))
                       : facet::diffusion(tensors_, field, std::move(options));
}

Terms Medium::source(const CellField& field) const {
  if (!has_source_) return {};
  if (!source_depends_on_field_) return facet::source(source_);
  return facet::source(source_) - implicit_source(decay_, field, decay_about_);
}

Point Medium::diffusive_flux(Index cell, const Point& gradient) const {
  return is_isotropic_ ? -diffusivity_[cell] * gradient : -(tensors_[cell] * gradient);
}

double Medium::total_source() const {
  return parallel::sum(std::inner_product(source_.begin(), source_.end(), mesh_.cell_volume.begin(), 0.0));
}

}  // namespace facet::scalar
