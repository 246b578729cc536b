#pragma once

#include "common/perfect_gas/given_state.hpp"
#include "common/radiation/case.hpp"
#include "facet/run/march.hpp"

namespace facet::radiation {

/// A perfect gas, whose rows of state begin with the density, the velocity and the pressure.
struct Gas {
  PerfectGas gas;
  int components;  ///< Of the velocity.
  std::vector<Surface> surfaces{};
  std::vector<bool> is_closed{};  ///< For each patch: no gas crosses it.

  void add_patch(Surface surface, bool closed) {
    surfaces.push_back(std::move(surface));
    is_closed.push_back(closed);
  }
};

/// A black or grey surface at a given temperature.
Surface held_at(const ScalarValue& temperature);
Surface held_at(const GivenState& state, double gas_constant);

/// Adds the case's radiation to the steps of a gas. Collective.
void add_to_gas(March& march, Gas gas);

}  // namespace facet::radiation
