#pragma once

#include "common/passive_scalar.hpp"
#include "gas/boundary_data.hpp"
#include "gas/eddies.hpp"
#include "gas/rotating_frame.hpp"
#include "gas/shock_tube.hpp"
#include "gas/sources.hpp"

namespace facet {

/// The checked settings of a gas flow, and the data that follow from them. All calls are collective.
struct GasCase {
  /// `initial` has the rows of the owned cells. The mesh must outlive this.
  GasCase(const Settings& settings, const Mesh& mesh, const GasModel& model, std::span<const double> initial);
  GasCase(const GasCase&) = delete;

  /// Finds the amounts that `span` delivers. The boundary's reach the data with the next `write_boundary`.
  void pose(const StepSpan& span, ProblemData& data);

  /// Writes all the rows, or only those that depend on time.
  void write_boundary(double time, bool all, ProblemData& data) const;

  /// After the axes of the free stream have turned: gives it, and the far fields, their new direction.
  void follow_axes(ProblemData& data);

  bool depends_on_time() const;
  std::vector<bool> mirrors() const;
  CarrierFlow carrier() const;

  const Mesh& mesh;
  GasModel model;
  GasState ambient;
  std::vector<GasBoundary> boundaries;
  std::optional<Rotation> rotation;
  BoundaryData boundary_data;
  GasSources sources;
  std::optional<ShockTube> tube;
  std::unique_ptr<GasEddies> eddies{};  ///< Of a turbulent flow.
  StepSpan posed{};
};

}  // namespace facet
