#pragma once

#include <memory>

#include "facet/run/simulation.hpp"

namespace facet {

std::unique_ptr<Simulation> make_incompressible(const Settings& settings, const Mesh& mesh);

}  // namespace facet
