#pragma once

#include <functional>
#include <limits>
#include <optional>

#include "facet/fv/scalar/field.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/settings.hpp"
#include "facet/run/step_span.hpp"

/// A passive scalar φ is an amount per unit mass:  ∂(ρφ)/∂t + ∇·(ρuφ) = ∇·(Γ∇φ) + s,  with  Γ = μ/Sc + μt/Sct.
namespace facet {

inline constexpr Topic passive_scalar_topic{
    "Passive scalars: incompressible, euler, navier-stokes, mhd and isothermal"};

/// What the flow gives its scalars, in each owned cell. An array is empty if the flow has no such thing.
struct FlowProperties {
  std::vector<double> density, viscosity, eddy_viscosity;
  std::vector<double> mass_source;  ///< Per unit volume and time. It neither brings nor takes any scalar.

  /// Under wall functions: what diffuses through a wall face, per unit area and unit difference from its cell.
  std::function<double(Index face, double schmidt)> wall_transfer{};
};

/// The flow that carries the scalars. Its first equation is that of mass.
struct CarrierFlow {
  /// What a patch is to a scalar for which the case gives no value there.
  enum class Patch {
    symmetry,
    slip,     ///< Nothing crosses it, and it takes no value.
    no_slip,  ///< Nothing crosses it, but it may be held at a value.
    inflow,   ///< Fluid that enters has the scalar's `inflow` value.
    outflow,  ///< Fluid that enters has the value of the cell inside.
  };

  std::vector<Patch> patches;
  bool is_viscous = false, is_turbulent = false;

  /// Fills the density and the viscosities from a state. If unset, the density is the first unknown.
  std::function<void(std::span<const double> w, FlowProperties&)> find_properties{};
};

/// One scalar's settings and state. Calls are collective.
struct PassiveScalar {
  /// `own` are the settings within its name. The mesh must outlive this.
  PassiveScalar(const Settings& own, const Mesh& mesh, const CarrierFlow& flow);

  /// Brings the values in `field.boundary` to this time.
  void set_boundary(double time);

  /// Brings `source` to the rates that deliver it over the step.
  void set_source(const StepSpan& span);

  /// Whether a boundary face imposes its value, given the mass that leaves through it.
  bool is_imposed(Index boundary_face, double outflow) const {
    return is_held(boundary_face) || (field.boundary[boundary_face].kind == FaceCondition::Kind::inflow && outflow < 0);
  }

  /// Whether it is a wall at a given value. Wall functions turn that into an exchange.
  bool is_held(Index boundary_face) const {
    const FaceCondition& condition = field.boundary[boundary_face];
    return condition.kind == FaceCondition::Kind::fixed || condition.transfer > 0;
  }

  /// Widens `lowest` and `highest` to take in the values that the boundary imposes, or those in the cells.
  void include_boundary(std::span<const double> mass_flow);
  void include_cells();

  [[noreturn]] void refuse(const std::string& cause) const;

  Settings settings;
  double schmidt = 1, turbulent_schmidt = 1;
  std::vector<std::optional<ScalarValue>> on_patches;
  std::optional<Means<double>> source_means;

  CellField field;
  std::vector<double> source;         ///< In each owned cell; or empty.
  std::vector<double> boundary_flow;  ///< Out of each boundary face, by convection and diffusion.
  Budget supply;                      ///< Summed over the ranks.

  /// The range of the initial and boundary values so far. With no source, φ stays within it (the maximum principle).
  double lowest = std::numeric_limits<double>::max(), highest = std::numeric_limits<double>::lowest();

  bool is_bounded = true;  ///< Neither it nor the mass has had a source.

  /// The values before the last step, in dual time.
  std::vector<double> previous;
};

std::vector<std::string> passive_scalar_names(const Settings& settings);

/// The sum over the ranks of this rank's share.
Budget summed(const Budget& own);

}  // namespace facet
