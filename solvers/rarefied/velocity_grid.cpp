#include "rarefied/velocity_grid.hpp"

namespace facet::rarefied {

VelocityGrid::VelocityGrid(std::vector<Axis> all_axes, std::vector<int> moving, double freedoms, double unit_speed)
    : axes(std::move(all_axes)),
      transverse(std::move(moving)),
      dimension(static_cast<int>(axes.size())),
      hidden_freedoms(std::abs(freedoms - dimension) < 1e-14 ? 0 : freedoms - dimension),
      unit_speed(unit_speed),
      parts(1 + static_cast<int>(transverse.size()) + (hidden_freedoms != 0 ? 1 : 0)) {
  for (const Axis& axis : axes) size *= axis.size();
  velocity = Rows(dimension, size);
  for (int i = 0, stride = 1; i < dimension; stride *= axes[i++].size()) {
    for (int k = 0; k < size; ++k) velocity[i][k] = axes[i].speeds[k / stride % axes[i].size()];
  }
}

double VelocityGrid::fastest(const Point& direction) const {
  double speed = 0;
  for (int i = 0; i < dimension; ++i) speed += std::abs(direction[i]) * axes[i].speeds.back();
  return speed;
}

void VelocityGrid::mirror(int axis, const double* from, double* to) const {
  int stride = 1;
  for (int i = 0; i < axis; ++i) stride *= axes[i].size();
  const int block = stride * axes[axis].size();
  for (int first = 0; first < width(); first += block) {
    for (int low = first, high = first + block - stride; low < high; low += stride, high -= stride) {
      for (int k = 0; k < stride; ++k) {
        const double a = from[low + k], b = from[high + k];
        to[low + k] = b;
        to[high + k] = a;
      }
    }
  }
}

}  // namespace facet::rarefied
