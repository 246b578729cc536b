#pragma once

#include <filesystem>

#include "facet/mesh/mesh.hpp"
#include "facet/run/outputs.hpp"

namespace facet {

/// Writes face_flows.h5, or removes an earlier run's if the outputs have no `face_flow`. Collective.
void write_face_flows(const std::filesystem::path& folder, const Mesh& mesh, const Outputs& outputs);

}  // namespace facet
