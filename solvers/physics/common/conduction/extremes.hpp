#pragma once

#include <array>

#include "facet/fv/scalar/field.hpp"
#include "facet/run/extreme.hpp"

namespace facet::scalar {

/// The lowest and the highest value in the cells. Collective.
inline std::array<Extreme, 2> extremes(const CellField& field) {
  Extreme low, high;
  for (Index c = 0; c < field.mesh.cell_count; ++c) {
    low.offer(-field.values[c], field.values[c], field.mesh.cell_centre[c]);
    high.offer(field.values[c], field.values[c], field.mesh.cell_centre[c]);
  }
  low.agree();
  high.agree();
  return {low, high};
}

}  // namespace facet::scalar
