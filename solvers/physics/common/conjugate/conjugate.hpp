#pragma once

#include <limits>

#include "facet/fv/stepping/conjugate.hpp"
#include "facet/run/march.hpp"

/// Conjugate heat transfer, for any flow that is a `March`. The flow is solved on a submesh, whose last patch is the
/// interface with the solids: a no-slip wall, whose heat transfer coefficient and ambient temperature they set.
namespace facet::conjugate {

/// What the case gives the solids, at their start and later, for the flow to choose its scales by.
struct Heating {
  double lowest = std::numeric_limits<double>::max(), highest = -lowest;  ///< Of the temperatures, if any are given.
  double heat_flux = 0;  ///< All the heat that is given, over the area of the interface.

  bool has_temperatures() const { return lowest <= highest; }
};

struct Flow {
  std::unique_ptr<March> march;
  ConjugateFluid side{};  ///< Needed only if the case has solids.
};

using MakeFlow = std::function<Flow(const Mesh& fluid, const Heating& heating)>;

bool has_solids(const Settings& settings);

/// Whether these, from `Settings::boundaries`, are the interface's. Its type and thermal keys are not to be read.
bool is_interface(const Settings& patch);

/// Refuses the case at its first solid.
[[noreturn]] void refuse_solids(const Settings& settings, const std::string& cause);

/// The flow and the case's solids as one simulation, or the flow alone if there are none. Collective.
std::unique_ptr<Simulation> with_solids(const Settings& settings, const Mesh& mesh, const MakeFlow& make_flow);

}  // namespace facet::conjugate
