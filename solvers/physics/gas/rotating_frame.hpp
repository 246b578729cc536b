#pragma once

#include "common/rotation.hpp"
#include "facet/fv/hyperbolic/problem_data.hpp"
#include "facet/run/plan.hpp"
#include "gas/boundaries.hpp"

/// [rotation] for a gas.
namespace facet {

/// Refuses what a gas cannot do in a rotating frame. Collective.
std::optional<Rotation> read_gas_rotation(const Settings& settings, const Mesh& mesh, const GasModel& model,
                                          std::span<const GasBoundary> boundaries);

/// Gives the faces and the cells their motion. Refuses a scheme that would not see it.
void add_frame(const Settings& settings, const Mesh& mesh, const Rotation& rotation, const Plan& plan,
               bool flux_has_context, ProblemData& data);

/// Writes the velocity of the no-slip walls that turn into their rows of `ProblemData::boundary`.
void turn_walls(const Mesh& mesh, const GasModel& model, const Rotation& rotation,
                std::span<const GasBoundary> boundaries, std::span<double> rows);

}  // namespace facet
