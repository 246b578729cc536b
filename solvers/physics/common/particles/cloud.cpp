#include "common/particles/cloud.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "common/patch_kind.hpp"

namespace facet::particles {

Cloud::Cloud(const Mesh& mesh, const std::vector<bool>& is_mirror)
    : mesh_(mesh), cells_(inverted(mesh.cell_vertices, static_cast<Index>(mesh.points.size()))) {
  shares_.resize(cells_.items.size());
  const auto share = [&](Index vertex, Index cell) -> double& {
    return shares_[cells_.offsets[vertex] + (std::ranges::find(cells_[vertex], cell) - cells_[vertex].begin())];
  };

  // Each corner of a simplex has the same part of its volume, and a face's mean passes its part to the vertices.
  std::size_t most_vertices = 0;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    most_vertices = std::max(most_vertices, mesh.cell_vertices[cell].size());
    for (const Index face : mesh.cell_faces[cell]) {
      for_each_simplex(mesh, face, mesh.cell_centre[cell], [&](int corner, const Tensor& s) {
        const double volume = std::abs(dot(s[0], cross(s[1], s[2])));
        const Point weights{mesh.dimension == 3 ? volume : 0, volume, mesh.dimension > 1 ? volume : 0};
        for_each_vertex({cell, face, corner, weights}, [&](Index vertex, double part) { share(vertex, cell) += part; });
      });
    }
  }

  // A ghost has no faces, and only some of its vertices: it is sent the k-th, and knows it by its position.
  const Index rows = mesh.cell_count_with_ghosts();
  std::vector<Point> offsets(rows);
  std::vector<double> parts(rows);
  most_vertices = static_cast<std::size_t>(parallel::max(static_cast<double>(most_vertices)));
  std::vector<double> misses(shares_.size(), std::numeric_limits<double>::max());
  for (std::size_t k = 0; k < most_vertices; ++k) {
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      const Index vertex = mesh.cell_vertices[cell][std::min(k, mesh.cell_vertices[cell].size() - 1)];
      offsets[cell] = mesh.points[vertex] - mesh.cell_centre[cell];
      parts[cell] = share(vertex, cell);
    }
    mesh.halo.exchange(offsets);
    mesh.halo.exchange(parts, 1);
    for (Index ghost = mesh.cell_count; ghost < rows; ++ghost) {
      for (const Index vertex : mesh.cell_vertices[ghost]) {
        double &part = share(vertex, ghost), &least_miss = misses[&part - shares_.data()];
        const double miss = norm(mesh.points[vertex] - mesh.cell_centre[ghost] - offsets[ghost]);
        if (miss < least_miss) part = parts[ghost], least_miss = miss;
      }
    }
  }
  for (Index vertex = 0; vertex < cells_.size(); ++vertex) {
    const std::span round = std::span(shares_).subspan(cells_.offsets[vertex], cells_[vertex].size());
    const double total = std::accumulate(round.begin(), round.end(), 0.0);
    for (double& part : round) part /= total;
  }

  Adjacency mirrors;
  for (Index face = mesh.interior_face_count; face < mesh.face_vertices.size() && !is_mirror.empty(); ++face) {
    const Index patch =
        face < mesh.face_count ? patch_holding(mesh, face) : mesh.ghost_face_patch[face - mesh.face_count];
    mirrors.append(is_mirror[patch] ? mesh.face_vertices[face] : std::span<const Index>());
  }
  mirror_faces_ = inverted(mirrors, cells_.size());
}

std::vector<double> Cloud::density(std::span<const Particle> particles) const {
  std::vector<double> masses(mesh_.cell_count_with_ghosts());
  for (const Particle& particle : particles) {
    if (particle.mass > 0)
      for_each_cell(particle.place, [&](Index cell, double weight) { masses[cell] += weight * particle.mass; });
  }
  struct Gift {
    Index cell;
    double mass;
  };
  Mail<Gift> mail;
  Index ghost = mesh_.cell_count;
  for (const auto& [rank, cell] : mesh_.halo.ghosts()) {
    if (const double mass = std::exchange(masses[ghost++], 0); mass != 0) mail.post(rank, {cell, mass});
  }
  for (const Gift& gift : mail.deliver()) masses[gift.cell] += gift.mass;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) masses[cell] /= mesh_.cell_volume[cell];
  return masses;
}

Point Cloud::interpolate(const Place& place, std::span<const Point> vectors) const {
  Point sum = (1 - place.gauge()) * vectors[place.cell];
  for_each_vertex(place, [&](Index vertex, double weight) {
    Point value{};
    for (Index i = cells_.offsets[vertex]; i < cells_.offsets[vertex + 1]; ++i)
      value += shares_[i] * vectors[cells_.items[i]];
    for (const Index row : mirror_faces_[vertex]) {
      const Point& normal = mesh_.face_normal[mesh_.interior_face_count + row];
      value -= dot(value, normal) * normal;
    }
    sum += weight * value;
  });
  return sum;
}

}  // namespace facet::particles
