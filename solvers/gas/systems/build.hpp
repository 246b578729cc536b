#pragma once

#include <memory>

#include "facet/fv/stepping/system.hpp"
#include "gas/boundaries.hpp"
#include "gas/fluxes/table.hpp"
#include "hyperbolic/plan.hpp"

namespace facet {

/// All that a discretisation of the gas is made from.
struct GasProblem {
  GasModel model;
  LowMachCutoff cutoff;
  GasFlux flux;
  std::vector<GasBoundary::Type> boundaries;
  Plan plan;
  double nu_tilde_scale = 0;
  ProblemData data{};
  std::function<void(double, ProblemData&)> update_data{};
  FluxContext flux_context{};
};

// Each dimension is compiled in a file of its own.
template <int dim>
std::unique_ptr<System> build_gas_system(const Mesh& mesh, GasProblem problem);

/// Inviscid flow with passive scalars, whose typical sizes are given.
std::unique_ptr<System> build_laden_system(const Mesh& mesh, GasProblem&& problem, std::span<const double> scales);

}  // namespace facet
