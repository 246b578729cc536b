#pragma once

#include "common/radiation/case.hpp"
#include "facet/fv/scalar/solver.hpp"
#include "facet/run/outputs.hpp"

namespace facet::radiation {

/// What the results show of the radiation.
struct Results {
  explicit Results(const Case& input);

  /// From a solver that has prepared the diffusion of this field. Collective.
  void read_diffusion(const LinearSolver& solver, const CellField& field, std::span<const double> diffusivity);

  /// Adds the fields and `radiation_flow`, and counts that in the flows of heat and energy that are there already.
  void add_to(Outputs& outputs) const;

  const Case& input;

  // In the cells and ghosts.
  std::vector<double> energy;
  std::vector<Point> flux;

  // For each boundary face: E on it, the flow out through it, and what the gas carries out beside that.
  std::vector<double> surface, outflow, carried;
};

/// Adds an amount in each owned cell to the balance of energy, if the run keeps one.
void count_in_balance(Outputs& outputs, const std::function<double(Index)>& amount);

/// Of flows out through boundary faces, and of sources per volume in the owned cells.
Budget budget_of(const Mesh& mesh, std::span<const double> outflow, std::span<const double> source);

}  // namespace facet::radiation
