#pragma once

#include "common/perfect_gas/given_state.hpp"
#include "common/wall_exchange.hpp"
#include "gas/model.hpp"

namespace facet {

/// The condition on one patch, as the case gives it.
struct GasBoundary {
  enum class Type {
    slip_wall,
    wall,  ///< With a given heat flux, which is zero unless stated.
    isothermal_wall,
    convective_wall,
    symmetry,
    farfield,
    state,
    total_inlet,
    mass_flow_inlet,
    velocity_inlet,
    outlet,
    mass_flow_outlet,
    transmissive,
  };

  Type type;
  GivenState state{};  ///< Of a far field or a given state.
  bool has_vortex = false;

  // What a type does not use is zero or unset.
  std::optional<VectorValue> velocity{}, direction{};
  ScalarValue total_pressure{}, total_temperature{}, pressure{};
  ScalarValue temperature{};  ///< Of a wall, or of the gas that enters at a velocity or flows back.
  ScalarValue mass_flow{}, heat_flux{};
  WallExchange exchange{};
  ScalarValue roughness{};
  turbulence::Inflow inflow{};

  bool is_no_slip() const { return type == Type::wall || conducts_heat(); }
  bool conducts_heat() const { return type == Type::isothermal_wall || type == Type::convective_wall; }
  bool is_wall() const { return is_no_slip() || type == Type::slip_wall; }
  bool is_closed() const { return is_wall() || type == Type::symmetry; }
  bool is_inlet() const {
    return type == Type::total_inlet || type == Type::mass_flow_inlet || type == Type::velocity_inlet;
  }
  bool is_outlet() const { return type == Type::outlet || type == Type::mass_flow_outlet; }
  bool fixes_mass_flow() const { return type == Type::mass_flow_inlet || type == Type::mass_flow_outlet; }
  bool has_state() const { return type == Type::farfield || type == Type::state; }

  /// All that it is given, but for the amounts `mass_flow` and `heat_flux`.
  GivenValues states() const;
  bool depends_on_time() const;
};

/// One for each patch. `ambient` is the state of any gas that flows back through an outlet, unless the case says more.
std::vector<GasBoundary> read_gas_boundaries(const Settings& settings, const Mesh& mesh, const GasModel& model,
                                             const GasState& ambient);

}  // namespace facet
