#pragma once

#include "rarefied/velocity_grid.hpp"

/// What the loops over discrete velocities share.
namespace facet::rarefied {

/// Several velocities at once; or one, in the build that measures what packs gain.
#ifdef FACET_SCALAR_VELOCITIES
using Lane = double;
#else
using Lane = ShortPack;
#endif

inline constexpr int lane_width = sizeof(Lane) / sizeof(double);

inline Lane& at(double* row, int k) { return *reinterpret_cast<Lane*>(row + k); }
inline Lane at(const double* row, int k) { return *reinterpret_cast<const Lane*>(row + k); }

inline double total(double value) { return value; }
inline double total(ShortPack values) {
  double sum = 0;
  for (int lane = 0; lane < short_pack_width; ++lane) sum += values[lane];
  return sum;
}

/// The entries at `k` of consecutive rows of length `stride`, such as the components of velocities or of slopes.
template <int dim>
Vector<Lane, dim> components(const double* rows, int stride, int k) {
  return tabulate<dim>([&](int i) { return at(rows + i * stride, k); });
}

template <int dim>
Vector<Lane, dim> broadcast(const Point& v) {
  return tabulate<dim>([&](int i) { return Lane(v[i]); });
}

/// Calls `work` with the grid's dimension as its template argument.
template <class Work>
auto with_dimension(const VelocityGrid& grid, const Work& work) {
  if (grid.dimension == 1) return work.template operator()<1>();
  if (grid.dimension == 2) return work.template operator()<2>();
  return work.template operator()<3>();
}

}  // namespace facet::rarefied
