#pragma once

#include <span>
#include <vector>

#include "facet/mesh/vector.hpp"

/// Interpolation among scattered points, by least squares. Each function returns the weights of
///
///     f(target) = f(0) + Σ weight[i] (f(offsets[i]) − f(0)),
///
/// which is exact for a linear f. The fit has no slope or curvature that the offsets do not determine.
namespace facet {

/// A plane, with weights 1/distance².
std::vector<double> plane_fit_weights(std::span<const Point> offsets, const Point& target);

/// A quadratic, with weights 1/distance⁴: a plane would flatten what the points barely resolve.
std::vector<double> parabola_fit_weights(std::span<const Point> offsets, const Point& target);

/// The same quadratic's gradient at the target is Σ weight[i] (f(offsets[i]) − f(0)).
std::vector<Point> parabola_gradient_weights(std::span<const Point> offsets, const Point& target);

}  // namespace facet
