#include "common/particles/place.hpp"

#include <algorithm>
#include <limits>

namespace facet::particles {

Place find_place(const Mesh& mesh, Index cell, const Point& apex, const Point& point) {
  const Point ray = point - apex;
  Place best{cell};
  double least_miss = std::numeric_limits<double>::infinity();
  constexpr double hit = 1e-12;
  const auto try_face = [&](Index face) {
    for_each_simplex(mesh, face, apex, [&](int corner, const Tensor& s) {
      if (least_miss <= hit) return;
      const Point across = cross(s[1], s[2]), turned = cross(ray, s[0]);
      const double volume = dot(s[0], across);
      if (volume == 0) return;
      const Point w = Point{dot(ray, across), -dot(turned, s[2]), dot(turned, s[1])} / volume;  // Cramer's rule.
      const double lowest = std::min({w[0], w[1], w[2]});
      const double miss = lowest >= 0 ? 0 : -lowest / (std::abs(w[0]) + std::abs(w[1]) + std::abs(w[2]));
      if (miss < least_miss) best = {cell, face, corner, w}, least_miss = miss;
    });
  };

  // In a convex cell whose faces lie in different planes, it is the face whose plane the ray meets first.
  Index first = mesh.cell_faces[cell][0];
  double steepest = 0;
  for (const Index face : mesh.cell_faces[cell]) {
    const Point& normal = mesh.face_normal[face];
    const double gauge = dot(ray, normal) / dot(mesh.face_centre[face] - apex, normal);
    if (gauge > steepest) first = face, steepest = gauge;
  }
  try_face(first);
  for (const Index face : mesh.cell_faces[cell]) {
    if (least_miss > hit && face != first) try_face(face);
  }
  return best;
}

Point normal_at(const Mesh& mesh, const Place& place) {
  Point normal = mesh.face_normal[place.face];
  if (mesh.dimension < 3) return normal;
  for_each_simplex(mesh, place.face, mesh.face_centre[place.face], [&](int corner, const Tensor& s) {
    if (corner == place.corner) normal = cross(s[1] - s[0], s[2] - s[0]);
  });
  return normal / norm(normal);
}

double crossing_rate(const Mesh& mesh, Index cell, const Point& velocity) {
  double fastest = 0;
  for (const Index face : mesh.cell_faces[cell]) {
    const Point& normal = mesh.face_normal[face];
    const double depth = dot(mesh.face_centre[face] - mesh.cell_centre[cell], normal);
    fastest = std::max(fastest, std::abs(0.5 * dot(velocity, normal) / depth));
  }
  return fastest;
}

}  // namespace facet::particles
