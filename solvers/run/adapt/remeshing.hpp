#pragma once

#include "driver/setup.hpp"
#include "facet/mesh/detail/forest.hpp"

namespace facet {

/// Carries out a plan of the forest, has `make_setup` build the setup of the new leaves, and gives that the state, the
/// accounts and the averages of the old one, which must be refreshed. Collective.
std::unique_ptr<RunSetup> remeshed(RunSetup& old, Forest& forest, const Forest::Plan& plan, double time,
                                   const std::function<std::unique_ptr<RunSetup>()>& make_setup);

}  // namespace facet
