#pragma once

#include "gas/model.hpp"
#include "hyperbolic/reaction.hpp"

namespace facet {

/// What the case adds to the equations of a gas, per unit volume and time.
class GasSources {
 public:
  explicit GasSources(const Settings& settings);

  bool adds_mass() const { return mass_.has_value(); }
  bool any() const { return mass_ || momentum_ || energy_; }
  bool depends_on_time() const;

  /// The rows of `ProblemData::source`, which are none if there is no source. Collective.
  std::vector<double> rows(const Mesh& mesh, const GasModel& model, double time) const;

  /// A source of energy that depends on the temperature, which is not among the rows.
  std::optional<Reaction> reaction(const Settings& settings, const Plan& plan, const GasModel& model) const;

 private:
  std::optional<ScalarValue> mass_, energy_, heating_;
  std::optional<VectorValue> momentum_;
};

}  // namespace facet
