#pragma once

#include "adapt/indicator.hpp"
#include "facet/mesh/detail/forest.hpp"

/// From what the cells need to a plan of the forest. All is collective, and the same on any number of ranks.
namespace facet {

/// What the owned cells need.
struct Needs {
  const Forest& forest;
  const Mesh& mesh;
  int levels;  ///< The most.

  Roughness roughness;
  std::vector<double> oversize;  ///< Each cell's size over the largest that the physics wants there; or empty.
  std::vector<bool> is_chosen;   ///< By adapt.where; or empty.
  bool chosen_cells_move = false;
};

/// A threshold at which the coarser cells add little to the error that the finest would leave.
double matching_threshold(const Needs& needs);

/// The marking of a transient run, by a threshold.
struct Tracking {
  const Needs& needs;
  double threshold;
  bool may_merge = true;

  /// Zero, or up to 1 as ever more of what the fields need is denied, finest and weakest first; up to 2 for the rest.
  double restraint = 0;

  /// The cells that are too coarse even for a buffer of this width, as a share of those that ask for a level.
  double shortfall(int buffer) const;

  /// Sets the least restraint that keeps within `most_cells`.
  Forest::Plan plan(int buffer, double most_cells);
};

/// The marking of a steady run: splits the cells of the largest errors, for a mesh of about `target_cells`.
struct Refinement {
  Forest::Plan plan;
  bool is_limited = false;  ///< More would have been split but for `most_cells`.
};
Refinement refine_largest_errors(const Needs& needs, double target_cells, double most_cells);

}  // namespace facet
