#pragma once

#include "common/conjugate/conjugate.hpp"
#include "facet/fv/stepping/implicit.hpp"
#include "facet/run/plan.hpp"
#include "gas/gas_case.hpp"

namespace facet {

/// The sizes that the flow can be expected to reach, which stand in for units everywhere.
struct ReferenceScales {
  double density, speed, sound_speed;
  double length;  ///< The longest side of the mesh's bounding box.
  double nu = 0;  ///< The kinematic viscosity.

  /// The lowest and the highest at the start and on the boundary, if the case is an open, subsonic flow that nothing
  /// else heats or compresses.
  std::optional<Vector<double, 2>> temperatures{};

  Scales of_equations(const GasModel& model) const;

  /// For the all-speed flux and pseudo-time.
  LowMachCutoff low_mach_cutoff(const Plan& plan) const;

  /// A better `speed`, if that of the fastest cell of a steady flow shows this one to be far out.
  std::optional<double> revised_speed(double fastest) const;
};

/// From the initial state and the case's data, at times throughout the run: the speeds that they state, and those that
/// their pressures, forces and buoyancy can drive. Collective.
ReferenceScales reference_scales(const Settings& settings, const Plan& plan, GasCase& gas,
                                 std::span<const double> initial, const conjugate::Heating& of_solids);

}  // namespace facet
