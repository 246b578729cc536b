#pragma once

#include <memory>

#include "facet/fv/stepping/system.hpp"
#include "facet/run/plan.hpp"
#include "gas/boundaries.hpp"
#include "gas/fluxes/table.hpp"

namespace facet {

/// All that a discretisation of the gas is made from.
struct GasProblem {
  GasModel model;
  LowMachCutoff cutoff;
  GasFlux flux;
  std::vector<GasBoundary::Type> boundaries;
  Plan plan;
  ProblemData data{};
  std::function<void(double, ProblemData&)> update_data{};
  FluxContext flux_context{};
  std::optional<GasFlux> far_flux{};  ///< On far fields and given states, in place of `flux`.
};

struct GasSystem {
  std::unique_ptr<System> system;
  std::function<void(const LowMachCutoff&)> set_cutoff;  ///< Between iterations.
};

// Each dimension is compiled in a file of its own.
template <int dim>
GasSystem build_gas_system(const Mesh& mesh, GasProblem problem);

// So is SST, which that hands on to.
GasSystem build_sst_system_2d(const Mesh& mesh, GasProblem& problem);
GasSystem build_sst_system_3d(const Mesh& mesh, GasProblem& problem);

}  // namespace facet
