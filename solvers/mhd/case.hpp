#pragma once

#include "mhd/system.hpp"

namespace facet::mhd {

inline constexpr Topic topic{"Magnetohydrodynamics: mhd"};
inline constexpr Form three_components{.three_components = true};

/// A state of the gas that may vary in space and time.
struct GivenState {
  std::optional<ScalarValue> rho, p, temperature;  ///< Two of these.
  VectorValue velocity, field;

  bool depends_on_time() const;

  /// Writes a row of primitive variables for each point. Collective.
  void write(double gas_constant, std::span<const Point> points, double time, double* rows) const;
};

/// The checked settings of a run.
struct Case {
  Case(const Settings& settings, const Mesh& mesh);

  /// Writes the states of the boundaries that have one: all, or only those that depend on time. Collective.
  void write_boundary_states(const Mesh& mesh, double time, bool all, std::span<double> rows) const;

  Scheme scheme;
  double gas_constant;
  GivenState initial;
  std::optional<VectorValue> potential;     ///< If given, the initial field is its curl.
  std::vector<GivenState> boundary_states;  ///< For each patch.
};

}  // namespace facet::mhd
