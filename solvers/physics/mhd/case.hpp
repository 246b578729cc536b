#pragma once

#include <variant>

#include "common/perfect_gas/given_state.hpp"
#include "mhd/scheme_settings.hpp"

namespace facet::mhd {

/// A state of a gas that has no energy equation, so that its density says all.
struct GivenBarotrope {
  Barotrope barotrope;
  ScalarValue rho;
  VectorValue velocity;

  GivenValues values() const { return {{rho}, {velocity}}; }
  bool depends_on_time() const { return rho.depends_on_time() || velocity.depends_on_time(); }

  /// Collective.
  std::vector<GasState> at(std::span<const Point> points, double time) const;
};

/// A state of the gas and its field that may vary in space and time.
struct GivenPlasma {
  std::variant<GivenState, GivenBarotrope> gas;
  VectorValue field;

  GivenValues values() const;
  bool depends_on_time() const;

  /// Writes a row of primitive variables for each point. Collective.
  void write(std::span<const Point> points, double time, double* rows) const;
};

/// The checked settings of a run.
struct Case {
  Case(const Settings& settings, const Mesh& mesh);

  /// Writes the states of the boundaries that have one: all, or only those that depend on time. Collective.
  void write_boundary_states(const Mesh& mesh, double time, bool all, std::span<double> rows) const;

  Scheme scheme;
  double gas_constant;  ///< Zero without an energy equation.
  GivenPlasma initial;
  std::optional<VectorValue> potential;      ///< If given, the initial field is its curl.
  std::vector<GivenPlasma> boundary_states;  ///< For each patch.
};

}  // namespace facet::mhd
