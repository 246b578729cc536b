#pragma once

#include "common/unstable_layer.hpp"
#include "incompressible/outputs.hpp"

namespace facet::incompressible {

/// Looks for what cannot be physical, or may not be what the user meant, in the last state. Calls are collective.
struct FlowAudit {
  const FlowCase& flow;
  const FlowSystem& system;
  const FlowResults& results;

  void check_wall_resolution() const;
  void check_backflow() const;
  void check_radiation() const;
  void check_centrifugal_buoyancy() const;

  /// Of a steady flow in a closed vessel: the torques cancel, but for the error of the mesh.
  void check_torques() const;

  /// Of a steady flow: with no source, the temperature lies within those on the boundary (the maximum principle).
  void check_temperature() const;

  /// The ghosts of the state must be filled.
  std::optional<UnstableLayer> unstable_layer() const;
};

}  // namespace facet::incompressible
