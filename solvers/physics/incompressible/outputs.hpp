#pragma once

#include "common/surface_outputs.hpp"
#include "incompressible/flow_case.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// What users want to know of a flow, worked out from a state and the boundary values of its last residual.
class FlowResults {
 public:
  /// All arguments must outlive this.
  FlowResults(const FlowCase& flow, const FlowSystem& system, const std::vector<double>& state);
  FlowResults(const FlowResults&) = delete;
  FlowResults& operator=(const FlowResults&) = delete;

  /// The readers refer to this.
  Outputs outputs() const;

  /// Must come before they are used. Collective.
  void refresh();

  /// See `FlowProperties`.
  double wall_transfer(Index face, double schmidt) const;

  const FlowSurface& surface() const { return surface_; }
  const double* row(Index cell) const { return &state_[std::size_t(layout_.size()) * cell]; }

 private:
  double level_in(Index cell) const;
  double pressure_on(Index face) const;
  void describe_surface();
  void add_turbulence(std::vector<Field>& fields) const;

  const FlowCase& flow_;
  const FlowSystem& system_;
  const Mesh& mesh_;
  const Layout& layout_;
  const std::vector<double>& state_;
  FlowSurface surface_;
  std::vector<double> pressure_levels_;  ///< For each compartment: what is taken off p, to leave a free level at zero.
  std::vector<double> eddy_viscosity_, shear_rate_;
};

}  // namespace facet::incompressible
