#pragma once

#include "common/passive_scalar.hpp"
#include "facet/fv/stepping/implicit.hpp"
#include "facet/run/outputs.hpp"
#include "gas/boundaries.hpp"

namespace facet {

/// Writes the model's variables of gas that enters, after its state in each of the rows. Collective.
void write_entering(const GasModel& model, const turbulence::Inflow& inflow, std::span<const Point> points, double time,
                    double* rows);

/// Fills in the scales of those variables, if there are any.
void scale_eddies(const GasModel& model, double mass_flux, Scales& scales);

/// What a turbulent gas needs beside its law: the walls' geometry, its start and its results. Calls are collective.
class GasEddies {
 public:
  /// All arguments must outlive this.
  GasEddies(const Mesh& mesh, const GasModel& model, std::span<const GasBoundary> boundaries);

  /// Fills in the model's variables in the owned cells' rows.
  void start(const Settings& settings, bool is_steady, std::span<double> rows) const;

  /// Gives the law its wall distance, and marks the wall cells.
  void write(ProblemData& data) const;

  /// Finds ν_t/ν from the owned cells' rows.
  void update(std::span<const double> rows);

  /// Gives passive scalars the eddy viscosity and the law of the wall. The result refers to this and to `system`.
  CarrierFlow stirring(CarrierFlow laminar, ExplicitSystem& system);

  /// The readers refer to this and to the arguments, and need an `update`.
  void add_fields(const ExplicitSystem& system, const std::vector<double>& state, std::vector<Field>& fields) const;

 private:
  std::vector<double> strain_rates(std::span<const double> rows) const;
  double eddy_ratio_of(const double* row, double wall_distance, double strain) const;

  const Mesh& mesh_;
  const GasModel& model_;
  std::vector<double> wall_distance_, eddy_ratio_;  ///< In cells and ghosts.
  std::vector<bool> is_wall_cell_;
  bool is_enclosed_ = false;
};

}  // namespace facet
