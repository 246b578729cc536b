#pragma once

#include "common/conjugate/conjugate.hpp"
#include "incompressible/compartments.hpp"
#include "incompressible/sources.hpp"

namespace facet::incompressible {

/// A flow as the case describes it, which poses the `FlowProblem` at any time. Calls are collective.
class FlowCase {
 public:
  /// The mesh must outlive this.
  FlowCase(const Settings& settings, const Mesh& mesh, const conjugate::Heating& of_solids);

  struct Start {
    FlowProblem problem;
    std::vector<double> state;  ///< A row for each owned cell.
  };

  /// To be called once.
  Start start();

  /// Sets the boundary's states to those at a time: all of them, or only those that depend on time.
  void write_boundary(double time, bool all, FlowProblem& problem) const;

  /// Likewise for sources and heat fluxes, which take the rates that deliver them over a step.
  void write_amounts(const StepSpan& span, bool all, FlowProblem& problem);

  bool has_varying_initial_velocity() const { return initial_velocity_ && initial_velocity_->depends_on_position(); }

  const Settings settings;
  const Mesh& mesh;
  std::optional<Stream> stream;
  const Fluid fluid;
  std::vector<FlowBoundary> boundaries;
  const std::vector<PatchKind> patches;
  const std::optional<Rotation> rotation;
  FlowSources sources;
  std::optional<Compartments> compartments;

 private:
  FlowProblem empty_problem();
  void pose(double time, bool all, FlowProblem& problem);
  Magnitudes find_magnitudes(FlowProblem& problem, std::span<const double> state);
  void describe_frame(FlowProblem& problem) const;
  void write_flow(std::size_t patch, double time, std::span<FlowCondition<double>> rows) const;
  void write_temperature(std::size_t patch, double time, FlowProblem& problem) const;
  void write_turbulence(std::size_t patch, double time, FlowProblem& problem) const;
  std::vector<double> initial_state(const FlowProblem& problem) const;
  double default_temperature(const FlowProblem& problem) const;
  void start_turbulence(const FlowProblem& problem, std::span<double> state) const;

  std::optional<VectorValue> initial_velocity_;
  conjugate::Heating solids_;
};

}  // namespace facet::incompressible
