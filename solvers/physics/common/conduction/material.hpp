#pragma once

#include <algorithm>

#include "facet/fv/scalar/enthalpy.hpp"
#include "facet/fv/scalar/terms.hpp"
#include "facet/run/settings.hpp"

namespace facet::scalar {

/// What a set of cells is made of.
struct Material {
  MatrixValue diffusivity;
  ScalarValue source;
  double source_factor = 1;
  ScalarValue density{1.0}, specific_heat{1.0};
  std::optional<ScalarValue> latent_heat{};
  Enthalpy::MeltingRange melting_range{};
  std::vector<Index> regions{}, cells{};
};

/// The settings of solids and of the contacts between regions, which a physics declares under its own topic.
struct MaterialSettings {
  /// `table` is where a solid's keys are, such as "material.[*]".
  MaterialSettings(Topic topic, const std::string& table);

  /// One for each of `regions`, which are named after some of the mesh's. Collective.
  std::vector<Material> read(std::span<const Settings> regions, const Mesh& mesh) const;

  /// In the order of the file. Collective.
  std::vector<Contact> read_contacts(const Settings& settings, const Mesh& mesh) const;

  Setting<MatrixValue> conductivity;
  Setting<ScalarValue> source, power, density, specific_heat, latent_heat;
  Setting<std::vector<double>> melting_range;
  Setting<std::vector<std::string>> contact_regions;
  Setting<double> contact_resistance;

 private:
  bool has_power(const Settings& region) const;
  void read_melting(const Settings& region, Material& material) const;
};

/// The entries of an array over the cells that belong to some of them.
template <std::ranges::random_access_range R>
std::vector<std::ranges::range_value_t<R>> picked(const R& all, std::span<const Index> cells) {
  std::vector<std::ranges::range_value_t<R>> some(cells.size());
  std::ranges::transform(cells, some.begin(), [&](Index c) { return all[c]; });
  return some;
}

}  // namespace facet::scalar
