#pragma once

#include <memory>

#include "facet/run/simulation.hpp"

namespace facet {

std::unique_ptr<Simulation> make_advection(const Settings& settings, const Mesh& mesh);
std::unique_ptr<Simulation> make_burgers(const Settings& settings, const Mesh& mesh);
std::unique_ptr<Simulation> make_acoustics(const Settings& settings, const Mesh& mesh);
std::unique_ptr<Simulation> make_isothermal(const Settings& settings, const Mesh& mesh);
std::unique_ptr<Simulation> make_linear_system(const Settings& settings, const Mesh& mesh);

}  // namespace facet
