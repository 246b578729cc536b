#pragma once

#include <memory>

#include "facet/run/simulation.hpp"

namespace facet {

/// Particles that attract one another through the mesh, with no gas.
std::unique_ptr<Simulation> make_n_body(const Settings& settings, const Mesh& mesh);

}  // namespace facet
