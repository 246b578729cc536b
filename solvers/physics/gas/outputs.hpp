#pragma once

#include "common/surface_outputs.hpp"
#include "facet/fv/stepping/system.hpp"
#include "gas/eddies.hpp"

namespace facet {

std::vector<PatchKind> patch_kinds(std::span<const GasBoundary> boundaries);

/// What users want to know of a gas flow, worked out from a state and the boundary fluxes of its last residual.
class GasResults {
 public:
  /// All arguments must outlive this.
  GasResults(const GasModel& model, std::span<const GasBoundary> boundaries, ExplicitSystem& system,
             const std::vector<double>& state, const Rotation* rotation = nullptr);
  GasResults(const GasResults&) = delete;

  /// The readers refer to this, and to the eddies of a turbulent flow.
  Outputs outputs(const GasEddies* eddies) const;

  const FlowSurface& surface() const { return surface_; }

  GasState on_face(Index face) const;
  double y_plus(Index face) const { return surface_.y_plus(face); }

 private:
  const double* row(Index cell) const { return &state_[std::size_t(model_.size()) * cell]; }
  Point momentum(const double* flux) const { return model_.state_of(flux).v; }
  double flux(Index face, int equation) const;
  double heat_flux(Index face) const;
  double total_pressure(const GasState& w) const;

  void add_fields(std::vector<Field>& fields) const;

  const GasModel& model_;
  ExplicitSystem& system_;
  const Mesh& mesh_;
  const std::vector<double>& state_;
  FlowSurface surface_;
};

}  // namespace facet
