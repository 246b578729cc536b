#pragma once

#include "common/conduction/material.hpp"

/// The case's [material], [contact] and [transport] tables.
namespace facet::scalar {

/// One for each region.
std::vector<Material> read_solids(const Settings& settings, const Mesh& mesh);

/// One for the whole mesh.
std::vector<Material> read_fluid(const Settings& settings, const Mesh& mesh, const ScalarValue& density);

std::vector<Contact> read_contacts(const Settings& settings, const Mesh& mesh);

}  // namespace facet::scalar
