#pragma once

#include <cmath>
#include <span>
#include <string_view>

namespace facet {

/// What the values of a quantity on ever finer meshes say of its error. What they cannot say is NaN.
struct Extrapolation {
  /// "monotone", "oscillating", "diverging", "unchanged", "assumed" (from two meshes) or "unknown" (from one).
  std::string_view convergence;
  double order = NAN;
  double extrapolated = NAN;
  double gci = NAN;  ///< The grid convergence index: a bound on the finest value's error, as a share of that value.
};

/// Richardson extrapolation and the index of Roache (1994) from the finest three meshes, whose spacings may fall by
/// unequal ratios. Differences up to `noise` count as none.
Extrapolation extrapolate(std::span<const double> spacings, std::span<const double> values, double noise);

}  // namespace facet
