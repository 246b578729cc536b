#pragma once

#include "facet/fv/stepping/detail/implicit.hpp"

namespace facet::detail {

struct SequencingReport {
  double cold_residual = 0;  ///< The norm of the residual of the state that was replaced.
  int iterations = 0;        ///< On all the coarser meshes together.
};

/// Grid sequencing. A shock moves by a few cells in an iteration, so it finds its place soonest on a coarse mesh. This
/// replaces a uniform state by a rough solution from merged cells, which is itself started in the same way. It leaves
/// alone any other state, which may be a better guess, and a mesh that is small already. Collective.
std::optional<SequencingReport> start_on_coarser_meshes(ImplicitEquations& equations, std::vector<double>& w);

}  // namespace facet::detail
