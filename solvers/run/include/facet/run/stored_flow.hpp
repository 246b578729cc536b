#pragma once

#include <optional>

#include "facet/mesh/mesh.hpp"
#include "facet/run/value.hpp"

namespace facet {

/// The mass that passes each face in unit time, as another run stored it: see `Outputs::face_flow`. There is one if
/// `velocity` is the last `U` of that run, on the same mesh, and `density` is its `rho`, or any constant if its density
/// was uniform. Collective.
std::optional<std::vector<double>> stored_mass_flows(const Mesh& mesh, const VectorValue& velocity,
                                                     const ScalarValue& density);

}  // namespace facet
