#pragma once

#include "common/turbulence/spalart_allmaras.hpp"
#include "common/turbulence/sst.hpp"
#include "incompressible/problem.hpp"

namespace facet::incompressible {

/// Calls `visit` with the problem's turbulence model, if it has one.
template <std::copy_constructible Visit>
void with_turbulence_model(const FlowProblem& problem, Visit visit) {
  const turbulence::FlowScales scales{problem.typical.speed, problem.typical.viscosity / problem.fluid.density};
  if (problem.fluid.turbulence.kind == turbulence::Kind::spalart_allmaras) visit(turbulence::SpalartAllmaras{scales});
  if (problem.fluid.turbulence.kind == turbulence::Kind::sst) visit(turbulence::Sst{scales});
}

/// The model's variables in a row of the state.
template <turbulence::Model Model>
Vector<double, Model::size> variables_in(const Model& /*model*/, const Layout& layout, const double* row) {
  return tabulate<Model::size>([&](int k) { return row[layout.first_turbulent() + k]; });
}

}  // namespace facet::incompressible
