#pragma once

#include "gas/model.hpp"
#include "perfect_gas/given_state.hpp"

namespace facet {

/// The condition on one patch, as the case gives it.
struct GasBoundary {
  enum class Type {
    slip_wall,
    wall,  ///< With a given heat flux, which is zero unless stated.
    isothermal_wall,
    symmetry,
    farfield,
    state,
    total_inlet,
    mass_flow_inlet,
    outlet,
    transmissive,
  };

  Type type;
  GivenState state{};  ///< Of a far field or a given state.
  bool has_vortex = false;

  /// Of the others: what boundary_states.hpp calls `given.rho`, `given.v` and `given.p`, or what those are made from.
  ScalarValue rho_slot{};
  std::optional<VectorValue> v_slot{};
  ScalarValue p_slot{};

  bool is_no_slip() const { return type == Type::wall || type == Type::isothermal_wall; }
  bool is_wall() const { return is_no_slip() || type == Type::slip_wall; }
  bool is_closed() const { return is_wall() || type == Type::symmetry; }
  bool is_inlet() const { return type == Type::total_inlet || type == Type::mass_flow_inlet; }
  bool depends_on_time() const;
};

/// One for each patch. `ambient` is the state of any gas that flows back through an outlet, unless the case says more.
std::vector<GasBoundary> read_gas_boundaries(const Settings& settings, const Mesh& mesh, const GasModel& model,
                                             const GasState& ambient);

/// Writes the patch's rows of `ProblemData::boundary`. Collective.
void write_boundary_data(const GasBoundary& boundary, const Patch& patch, const Mesh& mesh, const GasModel& model,
                         const GasState& ambient, double time, std::span<double> data);

}  // namespace facet
