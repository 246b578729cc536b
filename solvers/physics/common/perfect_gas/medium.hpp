#pragma once

#include <optional>

#include "common/perfect_gas/properties.hpp"
#include "common/turbulence/settings.hpp"
#include "common/wind_axes.hpp"

/// This folder holds what the physics of a perfect gas share: how a case describes it.
namespace facet {

inline constexpr Topic gas_dynamics{"Gas dynamics: euler and navier-stokes"};

extern const turbulence::Keys gas_turbulence;

using GasState = Primitive<double, 3>;

struct Freestream : WindAxes {
  GasState state{};
  double mach = 0;

  double dynamic_pressure() const { return 0.5 * state.rho * dot(state.v, state.v); }
};

/// The gas and its surroundings: the case's [gas], [freestream] and [reference].
struct GasMedium {
  PerfectGas gas;
  std::optional<Transport> transport{};  ///< Unset for an inviscid gas.
  turbulence::Options turbulence{};
  std::optional<Freestream> freestream{};
  Point moment_origin{};

  bool has_coefficients() const { return freestream && freestream->mach > 0; }
  double temperature(const GasState& w) const { return w.p / (w.rho * gas.gas_constant); }
  double sound_speed(const GasState& w) const { return std::sqrt(gas.gamma * w.p / w.rho); }
  double kinematic_viscosity(const GasState& w) const { return transport->viscosity(temperature(w)) / w.rho; }
};

GasMedium read_gas_medium(const Settings& settings, const Mesh& mesh, bool is_viscous);

}  // namespace facet
