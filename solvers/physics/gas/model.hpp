#pragma once

#include "common/perfect_gas/medium.hpp"
#include "common/turbulence/model.hpp"
#include "gas/laws/navier_stokes.hpp"

namespace facet {

/// The medium, and how its unknowns lie in a row: rho, U, p and the turbulence model's variables.
struct GasModel : GasMedium {
  int dimension = 0;
  double stefan_boltzmann = 0;                  ///< Zero unless a wall radiates.
  facet::turbulence::FlowScales eddy_scales{};  ///< Known once the whole case has been read.

  int gas_size() const { return dimension + 2; }
  int size() const { return gas_size() + turbulence.size(); }
  GasState state_of(const double* row) const;
  void write(const GasState& state, double* row) const;
  void write_each(std::span<const GasState> states, double* rows) const;
};

GasModel read_gas_model(const Settings& settings, const Mesh& mesh, bool is_viscous);

/// Gives a state of uniform pressure that of an atmosphere under the gravity g, at the same temperatures: a far better
/// guess at a slow flow, whose own pressures are small beside its weight. Collective.
void make_hydrostatic(const Mesh& mesh, const GasModel& model, const Point& g, std::span<double> rows);

/// A row for each owned cell, but for the turbulence model's variables. Collective.
std::vector<double> read_initial_state(const Settings& settings, const Mesh& mesh, const GasModel& model);

}  // namespace facet
