#pragma once

#include <span>

#include "facet/mesh/adjacency.hpp"
#include "rarefied/flow.hpp"
#include "rarefied/quadrature.hpp"

namespace facet::rarefied {

/// The number of speeds on every axis is a multiple of this, so that they fill whole packs on any machine.
inline constexpr int speeds_multiple = 4;

/// Rows of reals that start on a pack's boundary. They are zero at first.
class Rows {
 public:
  Rows() = default;
  Rows(std::size_t count, std::size_t width)
      : width_(width), packs_(count * width / short_pack_width, ShortPack(0.0)) {}

  double* operator[](std::size_t row) { return reinterpret_cast<double*>(packs_.data()) + row * width_; }
  const double* operator[](std::size_t row) const {
    return reinterpret_cast<const double*>(packs_.data()) + row * width_;
  }
  std::span<double> first(std::size_t count) { return {(*this)[0], count * width_}; }
  std::span<double> all() { return {(*this)[0], packs_.size() * short_pack_width}; }

 private:
  std::size_t width_ = 0;
  std::vector<ShortPack> packs_;
};

/// The product of one axis of speeds for each direction of the mesh, with the first running fastest.
///
/// What the grid leaves out is integrated away (Chu, 1965), so a distribution is a row of several parts, each with a
/// value for every velocity: the mass; the momentum in each of the `transverse` directions; and the energy of
/// transverse and internal motion, if there is any. Values include their quadrature weight, and `unit_speed` makes all
/// densities.
struct VelocityGrid {
  VelocityGrid(std::vector<Axis> axes, std::vector<int> transverse, double freedoms, double unit_speed);

  std::vector<Axis> axes;
  std::vector<int> transverse;
  int dimension;
  double hidden_freedoms;  ///< Those that are not on the grid.
  double unit_speed;

  int size = 1;  ///< The number of velocities.
  int parts;
  Rows velocity;  ///< A row for each component.

  int width() const { return parts * size; }
  bool is_transverse(int part) const { return part >= 1 && part <= static_cast<int>(transverse.size()); }

  /// The greatest speed along a direction.
  double fastest(const Point& direction) const;

  /// Writes the mirror image of a distribution in the plane normal to an axis. It may overwrite the original.
  void mirror(int axis, const double* from, double* to) const;

  /// The image in any plane, for the velocities that move against its normal n, by multilinear interpolation.
  void interpolate_mirror(const Point& n, const double* from, double* to) const;
};

}  // namespace facet::rarefied
