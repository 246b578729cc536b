#pragma once

#include "facet/run/given_values.hpp"
#include "facet/run/step_span.hpp"
#include "incompressible/fluid.hpp"

namespace facet::incompressible {

/// The case's [source], [gravity] and [porous.*]. Calls are collective.
class FlowSources {
 public:
  /// The mesh must outlive this.
  FlowSources(const Settings& settings, const Mesh& mesh, const Fluid& fluid);

  /// Says which of them the problem has, and where its forces jump.
  void describe(FlowProblem& problem);

  /// Sets their values to those over a step: all of them, or only those that depend on time.
  void write(const StepSpan& span, bool all, FlowProblem& problem);

  GivenValues values() const;
  bool swirls() const { return force_ && incompressible::swirls(force_->value()); }
  bool gravity_depends_on_time() const { return gravity_ && gravity_->value().depends_on_time(); }

 private:
  struct PorousZone {
    Index region;
    std::optional<MatrixValue> permeability, inertial;
  };

  void read_porous_zones();
  void read_mean_velocity();
  void write_drag(const PorousZone& zone, double time, FlowProblem& problem) const;
  std::vector<double> forced_cells();

  Settings settings_;
  const Mesh& mesh_;
  std::optional<Means<Point>> force_, gravity_;
  std::optional<Means<double>> heating_;
  std::optional<Point> mean_velocity_;
  std::vector<PorousZone> porous_;
};

}  // namespace facet::incompressible
