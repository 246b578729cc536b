#include "facet/fv/number/lanes.hpp"

namespace facet::detail {

const double* padded_rows(const double* from, int count, int stride, int width, double* room) {
  for (std::ptrdiff_t lane = 0; lane < pack_width; ++lane) {
    std::copy_n(from + stride * std::min<std::ptrdiff_t>(lane, count - 1), width, room + stride * lane);
  }
  return room;
}

}  // namespace facet::detail
