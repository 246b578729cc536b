#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/settings.hpp"

namespace facet {

inline constexpr Topic coefficients_topic{"The free stream's direction, and coefficients"};

/// The direction of the free stream, and the axes and sizes that coefficients refer to.
struct WindAxes {
  double alpha = 0, beta = 0;  ///< In degrees.
  Point up{};                  ///< The direction of lift when `alpha` is zero.
  double length = 1, area = 1;

  Point drag_axis{}, lift_axis{}, pitch_axis{};  ///< The stream runs along the first.

  /// Sets `alpha`, and the axes that follow from it.
  void turn_to(double degrees);
};

/// `freestream.alpha` and `beta`, and [reference].
WindAxes read_wind_axes(const Settings& settings, const Mesh& mesh);

/// `reference.origin`, which needs no free stream.
Point read_moment_origin(const Settings& settings);

}  // namespace facet
