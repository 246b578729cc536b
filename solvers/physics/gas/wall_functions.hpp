#pragma once

#include "facet/fv/hyperbolic/boundary.hpp"
#include "gas/boundaries.hpp"

/// The no-slip walls of a gas that has wall cells. As for the other boundaries, the kernels are compiled once, for
/// three dimensions and the larger model, and each law adapts them.
namespace facet {

/// The gas's five variables, and then the model's. In a wall's given row, the first of the model's is the roughness.
template <Number T>
using WideRow = Vector<T, 7>;
template <Number T>
using WideFace = BoundaryFace<WideRow<T>, T, 7, 3>;
using WideKernel = Kernel<WideFace<Pack>, WideFace<DualPack>, 7>;

struct WallKernels {
  WideKernel state, diffusive_flux;
};

WallKernels wall_cell_kernels(const GasModel& model, GasBoundary::Type type);

/// What diffuses from a wall face to the centre of its cell, per unit area and unit difference in an amount per mass.
/// `wall` and `cell` are the states there.
double wall_transfer(const GasModel& model, const GasState& wall, const GasState& cell, const Point& n, double depth,
                     double roughness, double schmidt);

}  // namespace facet
