#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/settings.hpp"

namespace facet {

class Forest;

/// Reads or generates the mesh of [mesh], and shares it among the ranks. If a `forest` is asked for, the cells are its
/// roots. Collective.
Mesh load_mesh(const Settings& settings, std::unique_ptr<Forest>* forest = nullptr);

/// `mesh.curved`, once the mesh is loaded.
bool is_curved(const Settings& settings);

}  // namespace facet
