#pragma once

#include "geometry.hpp"

namespace facet::reading {

inline Point area_vector(Corners face, std::span<const Point> points) {
  const FaceGeometry geometry = measure_face(face, points);
  return geometry.area > 0 ? geometry.area * geometry.normal : Point{};
}

inline Point unit(const Point& a) { return a / norm(a); }

/// The coordinate axis nearest to a direction.
inline int main_axis(const Point& a) {
  const int larger = std::abs(a[0]) > std::abs(a[1]) ? 0 : 1;
  return std::abs(a[larger]) > std::abs(a[2]) ? larger : 2;
}

/// A unit vector along or against `direction`: exactly a coordinate axis, if it is within `angle` radians of one.
inline Point tidy_axis(const Point& direction, double angle) {
  const int nearest = main_axis(direction);
  const Point axis = unit(direction[nearest] < 0 ? -direction : direction);
  return norm(axis - identity_tensor[nearest]) < angle ? identity_tensor[nearest] : axis;
}

}  // namespace facet::reading
