#pragma once

#include <span>
#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet::detail {

/// The connected sets of solid cells that conduct about equally well.
///
/// Copper in air is nearly at one temperature, and the heat that sets that level is lost in the round-off of what its
/// cells conduct among themselves: in Newton's single-precision vectors, and in its differences. So a cell's unknown is
///
///     level + stretch × (value − level),
///
/// where the level is the mean over its body. The equations are the same, but to the linear solver the body conducts
/// worse by that stretch. All calls that take an array of the owned cells are collective.
class Bodies {
 public:
  /// `conductivities` are each owned cell's least. The mesh must outlive this.
  Bodies(const Mesh& mesh, std::span<const double> conductivities);

  Index count() const { return static_cast<Index>(stretches.size()); }
  Index of_cell(Index cell) const { return of_cell_[cell]; }  ///< Ghosts too.
  double stretch_in(std::size_t cell) const { return stretches[of_cell_[cell]]; }

  /// For each body, a power of two. They start at 1.
  std::vector<double> stretches;

  /// Each cell has a conductance to its neighbours, and one that ties its body to some level.
  void choose_stretches(std::span<const double> inner, std::span<const double> outer);

  /// About the conductance from one end of a body to the other.
  double stiffness(Index body) const { return stiffnesses_[body]; }

  /// Over each body.
  std::vector<double> sums(std::span<const double> values) const;

  /// Writes each cell's value less its body's level, and returns the levels. A body with no stretch has a level of 0.
  std::vector<double> split(std::span<const double> unknowns, std::span<double> departures) const;

  /// From unknowns to values, and back.
  void decode(std::span<double> unknowns) const;
  void encode(std::span<double> values) const;

 private:
  std::vector<double> levels_of(std::span<const double> values) const;

  const Mesh& mesh_;
  std::vector<Index> of_cell_;
  std::vector<double> cell_counts_, stiffnesses_;
};

}  // namespace facet::detail
