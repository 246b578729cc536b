#pragma once

#include "common/patch_kind.hpp"
#include "common/wind_axes.hpp"
#include "facet/run/outputs.hpp"

/// What engineers ask of a flow on its boundary: flows, means, forces and coefficients.
namespace facet {

class Rotation;

/// A flow as its boundary faces see it. The mesh, the axes and the rotation must outlive this.
struct FlowSurface {
  const Mesh& mesh;
  std::vector<PatchKind> patches;

  Reader density{}, total_pressure{};
  Reader pressure{};   ///< On a wall, the one that the momentum flux applied.
  Reader mass_flux{};  ///< Per unit area, out of the domain; relative to the face, if that turns.

  /// Empty for an inviscid flow. The stress is on the surface, and may have a swirl component on an axisymmetric mesh.
  Reader viscous_stress{}, kinematic_viscosity{};

  /// Empty if no temperature is solved. The heat is that conducted out of the fluid, per unit area.
  Reader temperature{}, heat_flux{};
  std::vector<Index> heated_patches{};  ///< Those whose heat flow the history follows.

  double ambient_pressure = 0;  ///< Forces and cp take the pressure less this.
  Point moment_origin{};

  /// For coefficients, which are left out unless the dynamic pressure is positive. The axes may turn as the run goes
  /// on.
  const WindAxes* axes = nullptr;
  double dynamic_pressure = 0;

  const Rotation* rotation = nullptr;  ///< For torque and power.

  /// Of the fluid, on a whole face.
  Point pressure_force(Index face) const;
  Point friction_force(Index face) const;
  Point force(Index face) const { return pressure_force(face) + friction_force(face); }
  Point moment(Index face, const Point& origin) const;

  /// The part of the stress along a no-slip wall, and zero elsewhere.
  Point shear(Index face) const;

  /// Of the centre of the cell on the wall.
  double y_plus(Index face) const;

  /// The force on all the walls along the lift axis. Collective.
  double lift() const;

  /// Adds all the totals, and the fields of the boundary alone. Their readers refer to this. Collective.
  void add_outputs(Outputs& outputs) const;
};

/// What a fluid does to each boundary face, with the pressure taken less the free stream's.
struct Loads {
  Reader pressure, shear;                         ///< Per unit area.
  Reader pressure_force, friction_force, moment;  ///< On the whole face.
};

/// Adds `cp` and `cf` to the fields, and `cl`, `cd`, `cm` and the parts of `cd` to the totals. The history follows the
/// coefficients of the `walls`. The readers refer to the axes.
void add_coefficients(const WindAxes& axes, double dynamic_pressure, const Loads& loads,
                      const std::vector<Index>& walls, Outputs& outputs);

}  // namespace facet
