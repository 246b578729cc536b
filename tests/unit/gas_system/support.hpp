#pragma once

#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"
#include "gas/fluxes/kernels.hpp"
#include "gas/fluxes/roe.hpp"
#include "gas/systems/build.hpp"

namespace facet {

enum class Physics { euler, navier_stokes, spalart_allmaras, sst };

/// A gas with a gas constant of one, with the same type of boundary all round and the flux of an implicit run.
GasProblem gas_problem(const Mesh& mesh, Physics physics, int dimension, GasBoundary::Type type, double viscosity);

std::unique_ptr<System> discretise(const Mesh& mesh, GasProblem problem);

}  // namespace facet
