#pragma once

#include "facet/mesh/pieces.hpp"
#include "incompressible/boundaries.hpp"

namespace facet::incompressible {

/// The connected pieces of the fluid, and what their boundaries leave open. In a *sealed* one no face has a given
/// pressure, so the level of p is free and the given flows must cancel. In an *insulated* one nothing fixes the level
/// of a steady T. Calls are collective.
class Compartments {
 public:
  /// The mesh must outlive this.
  Compartments(const Mesh& mesh, const FlowProblem& problem);

  bool is_sealed(Index cell) const { return is_sealed_[pieces_.of_cell[cell]]; }
  Index of_cell(Index cell) const { return pieces_.of_cell[cell]; }

  /// Scales the flows through the inlets of each sealed compartment so that they cancel to round-off. Refuses them if
  /// they miss by more than quadrature explains.
  void balance_flows(std::span<const FlowBoundary> boundaries, FlowProblem& problem) const;

  /// For each compartment, the mean of one unknown.
  std::vector<double> means(std::span<const double> w, int size, int unknown) const;

  /// For each compartment, whether it is insulated. Refuses one that gains heat, since it has no steady state.
  std::vector<bool> find_insulated(const Settings& settings, const FlowProblem& problem) const;

 private:
  const Mesh& mesh_;
  ConnectedPieces pieces_;
  std::vector<bool> is_sealed_;
};

}  // namespace facet::incompressible
