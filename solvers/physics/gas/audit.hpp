#pragma once

#include "gas/boundary_conditions.hpp"
#include "gas/outputs.hpp"

namespace facet {

/// Looks in the last state of a gas flow for what cannot be physical, or is not what the case asked for.
struct GasAudit {
  const Settings& settings;
  const GasModel& model;
  std::span<const GasBoundary> boundaries;
  ExplicitSystem& system;
  const GasResults& results;

  /// Each warns, with a position where there is one. The system's last residual must be that of the state. Collective.
  void check_given_flows() const;
  void check_wall_resolution() const;

  /// Of the case alone: under the gravity g, an open patch with a uniform pressure drives a flow of its own.
  void check_hydrostatic_patches(const Point& g, double density, double speed) const;

  /// Of a flow whose temperature should stay near this range.
  void check_temperature(const Vector<double, 2>& range, std::span<const double> w) const;

  /// Of a steady flow with no sources and no gravity, in which the total temperature has its maximum on the boundary.
  void check_wall_temperature() const;

  /// Of a steady flow whose flux damps it at the speed of sound.
  void check_mach_number(double highest) const;

  GasRow given(Index face) const;  ///< The face's row of data.
};

}  // namespace facet
