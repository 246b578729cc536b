#pragma once

#include "common/particles/swarm.hpp"

namespace facet::particles {

/// The weights with which a particle gives its mass to the cells and takes their values. They are barycentric in its
/// simplex. A vertex passes its part on to the cells round it, in proportion to the integral of its weight over each,
/// so that evenly spread particles have a uniform density on any mesh. On a line of equal cells it is cloud-in-cell.
class Cloud {
 public:
  /// `is_mirror` marks the patches that are planes of symmetry, or is empty. Collective.
  Cloud(const Mesh& mesh, const std::vector<bool>& is_mirror);

  /// Calls `visit(cell, weight)` for owned and ghost cells, some of them more than once. The weights add up to 1.
  template <std::invocable<Index, double> Visit>
  void for_each_cell(const Place& place, Visit visit) const {
    visit(place.cell, 1 - place.gauge());
    for_each_vertex(place, [&](Index vertex, double weight) {
      for (Index i = cells_.offsets[vertex]; i < cells_.offsets[vertex + 1]; ++i)
        visit(cells_.items[i], weight * shares_[i]);
    });
  }

  /// The mass per volume in each owned cell, then zeros for the ghosts. Collective.
  std::vector<double> density(std::span<const Particle> particles) const;

  /// Of a vector in owned and ghost cells. It has no component through a mirror.
  Point interpolate(const Place& place, std::span<const Point> vectors) const;

 private:
  template <std::invocable<Index, double> Visit>
  void for_each_vertex(const Place& place, Visit visit) const {
    const std::span vertices = mesh_.face_vertices[place.face];
    const int count = static_cast<int>(vertices.size()), next = place.corner + 1 == count ? 0 : place.corner + 1;
    const Point& w = place.weights;
    for (int i = 0; i < count; ++i)
      visit(vertices[i], w[0] / count + (i == place.corner ? w[1] : 0) + (i == next ? w[2] : 0));
  }

  const Mesh& mesh_;
  Adjacency cells_;             ///< Round each vertex.
  std::vector<double> shares_;  ///< For each item of that.
  Adjacency mirror_faces_;      ///< At each vertex, counted from the first boundary face.
};

}  // namespace facet::particles
