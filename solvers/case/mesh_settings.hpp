#pragma once

#include "case/settings.hpp"
#include "facet/mesh/mesh.hpp"

namespace facet {

/// Reads or generates the mesh of [mesh], and shares it among the ranks. Collective.
Mesh load_mesh(const Settings& settings);

}  // namespace facet
