#pragma once

#include "gas/model.hpp"

namespace facet {

/// The settings by which a state is given: velocity, and any two of density, pressure and temperature.
struct StateSettings {
  Setting<ScalarValue> rho, p, temperature;
  Setting<VectorValue> velocity;

  /// `table` is such as "initial", and `what` such as "at the start".
  StateSettings(const std::string& table, const std::string& what);
};

/// A state of the gas that may vary in space and time. What the user left out comes from the free stream.
class GivenState {
 public:
  GivenState() = default;
  /// The free stream itself.
  explicit GivenState(const GasModel& model);
  GivenState(const Settings& settings, const StateSettings& keys, const GasModel& model);

  bool depends_on_time() const;

  /// Writes a row of primitive variables for each point. Collective.
  void write(const GasModel& model, std::span<const Point> points, double time, double* rows) const;

 private:
  std::optional<ScalarValue> rho_, p_, temperature_;  ///< Two of these.
  VectorValue velocity_;
};

/// A row of primitive variables for each owned cell.
std::vector<double> read_initial_state(const Settings& settings, const Mesh& mesh, const GasModel& model);

}  // namespace facet
