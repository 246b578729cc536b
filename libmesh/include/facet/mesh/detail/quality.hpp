#pragma once

#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet {

/// One measure of the cells' shapes.
struct QualityMeasure {
  std::vector<double> cells;  ///< A value for each owned cell.
  double mean = 0, max = 0;   ///< Over the cells of all ranks.
  Point worst{};              ///< The centre of the cell that has `max`.
};

struct Quality {
  /// The largest angle, in degrees, between an interior face's normal and the line that joins its two cell centres.
  QualityMeasure non_orthogonality;
  /// The largest distance from an interior face's centre to where that line meets the face, over the line's length.
  QualityMeasure skewness;
  /// The cell's longest extent over its shortest, along its principal axes: 1 for a cube or a regular simplex.
  QualityMeasure aspect_ratio;
};

/// Collective.
Quality measure_quality(const Mesh& mesh);

}  // namespace facet
