#pragma once

#include "facet/run/step_span.hpp"
#include "gas/boundaries.hpp"
#include "gas/boundary_conditions.hpp"

namespace facet {

/// Writes the rows of `ProblemData::boundary`, in the form of boundary_conditions.hpp. All calls
/// are collective.
class BoundaryData {
 public:
  /// The mesh, the model and the boundaries must outlive this.
  BoundaryData(const Settings& settings, const Mesh& mesh, const GasModel& model,
               std::span<const GasBoundary> boundaries);

  /// Finds the heat fluxes and mass flows that deliver what is given during `span`.
  void pose(const StepSpan& span);

  /// Writes all the patches, or only those that depend on time.
  void write(double time, bool all, std::span<double> rows) const;

 private:
  struct Amount {
    Means<double> given;
    std::vector<double> rates;  ///< For each face.
  };

  void write_turbulence(std::size_t patch, double time, double* rows) const;
  std::vector<GasRow> rows_of(std::size_t patch, double time) const;
  std::vector<GasRow> convective_rows(std::size_t patch, double time) const;

  const Mesh& mesh_;
  const GasModel& model_;
  std::span<const GasBoundary> boundaries_;
  std::vector<Amount> amounts_;  ///< For each patch: its mass flow, or else its heat flux.
  std::vector<double> areas_;
  std::vector<bool> varies_;  ///< In time.
};

/// A boundary face's row among those.
GasRow given_on(const Mesh& mesh, const GasModel& model, std::span<const double> rows, Index face);

/// Of a no-slip wall under a turbulence model, in the place of that model's first variable.
double roughness_on(const Mesh& mesh, const GasModel& model, std::span<const double> rows, Index face);

}  // namespace facet
