#pragma once

#include "facet/fv/stepping/detail/implicit.hpp"
#include "gas/boundaries.hpp"
#include "hyperbolic/plan.hpp"

namespace facet {

/// The free stream, or else the mean of the initial state. Collective.
GasState ambient_state(const Mesh& mesh, const GasModel& model, std::span<const double> initial);

/// The sizes that the flow can be expected to reach, which stand in for units everywhere.
struct ReferenceScales {
  double density, speed, sound_speed;
  double nu = 0;  ///< The kinematic viscosity, if the flow is turbulent.

  Scales of_equations(const GasModel& model) const;

  /// For the all-speed flux and pseudo-time. Collective.
  LowMachCutoff low_mach_cutoff(const Mesh& mesh, const Plan& plan) const;
};

/// From the initial and boundary data: the speeds that they state, and those that their pressures can drive.
/// Collective.
ReferenceScales reference_scales(const Mesh& mesh, const GasModel& model, const GasState& ambient,
                                 std::span<const double> initial, std::span<const GasBoundary> boundaries,
                                 std::span<const double> boundary_data);

}  // namespace facet
