#pragma once

#include <functional>

#include "facet/fv/scalar/enthalpy.hpp"
#include "facet/fv/scalar/terms.hpp"
#include "facet/mesh/submesh.hpp"

/// Conjugate heat transfer: a flow on one submesh and conduction on another, which `March::couple` solves as one
/// system. The last patch of each submesh is the interface between them. All functions are collective, unless they
/// take a single row.
namespace facet {

/// What the solids need of a flow, whose interface is a wall with a Robin condition.
struct ConjugateFluid {
  int energy_equation = 0;                ///< Its unit is that of a heat flow.
  bool has_absolute_temperature = false;  ///< Then no iteration may take the solids' to zero.

  /// From a row of the flow's state.
  std::function<double(const double* row)> temperature{};

  /// From now on, each face of the interface gives the fluid  h (ambient − T at the face)  per area.
  std::function<void(std::span<const double> h, std::span<const double> ambient)> set_interface{};

  /// For each of those faces, the heat per area that the flow's last residual conducted out of the fluid.
  std::function<void(std::span<double> fluxes)> find_heat_fluxes{};
};

/// ∂(enthalpy)/∂t = ∇·(conductivity × diffusivity ∇T) + source.  All that it refers to must outlive the run.
struct ConjugateSolids {
  /// Its values and the enthalpy's liquid fractions are the initial ones. Each residual brings them up to date, with
  /// the gradients and the values on the boundary. Its conditions on the interface are not used.
  CellField& temperature;

  /// Its contacts may be with the fluid's regions too.
  Terms::Diffusion diffusion;
  const scalar::Property& conductivity;
  scalar::Enthalpy& enthalpy;

  /// Each residual writes here what is conducted out of each boundary face.
  std::vector<double>& heat_flows;

  /// Optional: sets the source per volume in each owned cell, from its temperature.
  std::function<void(std::span<const double> temperatures, std::span<double> sources)> find_sources{};
  bool sources_depend_on_temperature = false;

  /// Brings the conditions and the diffusivity to a time. It is needed only if they vary.
  std::function<void(double time)> set_time{};
};

struct ConjugateProblem {
  /// These must outlive the run.
  const Mesh& whole;
  const Submesh &fluid_part, &solid_part;

  ConjugateFluid fluid;
  ConjugateSolids solids;
};

}  // namespace facet
