#pragma once

#include <memory>
#include <span>
#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet {

/// Takes the divergence out of face flows by the differences of a potential, again and again on one mesh: the cheapest
/// form of `Projection`. All calls are collective, and none depends on an earlier one.
class FluxProjection {
 public:
  /// A face's flow changes by its `conductance` times the fall in the potential across it. The potential is zero beyond
  /// a boundary face, whose flow is held if it has no conductance. The mesh must outlive this.
  FluxProjection(const Mesh& mesh, std::vector<double> conductance);
  ~FluxProjection();

  /// The imbalance is the root mean square of the cells' net flows, each over the area of its faces. It is to fall by
  /// the factor `reduction` and below `largest`, but need not fall below `negligible`.
  struct Goal {
    double reduction, largest, negligible;
  };

  /// Returns whether the goal was met. In a connected piece of the mesh whose boundary flows are all held, those must
  /// cancel.
  [[nodiscard]] bool remove_divergence(std::span<double> flows, const Goal& goal);

  /// That of the last call, in the cells and ghosts.
  const std::vector<double>& potential() const { return potential_; }

 private:
  double imbalance(std::span<const double> flows);
  double fall_across(Index face) const;

  struct Solver;
  const Mesh& mesh_;
  std::vector<double> conductance_, inverse_surface_, gains_, potential_;
  std::unique_ptr<Solver> solver_;
};

}  // namespace facet
