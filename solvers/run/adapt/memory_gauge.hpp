#pragma once

#include "facet/mesh/adjacency.hpp"

namespace facet {

/// Tells how many cells the memory would hold, from what those so far have taken. Make it before the mesh.
class MemoryGauge {
 public:
  MemoryGauge();

  /// Given the most cells that the run has had. Collective.
  double affordable_cells(GlobalIndex most_cells) const;

 private:
  double first_resident_, first_mapped_;
};

}  // namespace facet
