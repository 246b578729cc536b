#include "results/velocity_gradient.hpp"

#include <algorithm>

#include "facet/fv/gradient/fit.hpp"
#include "facet/mesh/detail/vertex_faces.hpp"

namespace facet {
namespace {

std::vector<Index> at_any_of(std::span<const Index> vertices, const Adjacency& at_vertex) {
  std::vector<Index> found;
  for (const Index vertex : vertices) found.insert(found.end(), at_vertex[vertex].begin(), at_vertex[vertex].end());
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace

VelocityGradient::VelocityGradient(const Mesh& mesh, Field velocity, const std::vector<bool>& is_mirror)
    : mesh_(mesh),
      field_(std::move(velocity)),
      vertex_cells_(inverted(mesh.cell_vertices, static_cast<Index>(mesh.points.size()))),
      vertex_faces_(boundary_faces_at_vertices(mesh)),
      in_cells_(mesh.cell_count_with_ghosts()),
      on_faces_(mesh.boundary_face_count_with_ghosts()) {
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    is_mirror_face_.resize(mesh.patches[p].end - mesh.interior_face_count, is_mirror[p]);
  }
  for (const Index patch : mesh.ghost_face_patch) is_mirror_face_.push_back(is_mirror[patch]);
}

void VelocityGradient::refresh() {
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) in_cells_[cell] = field_.in_cell(cell);
  mesh_.halo.exchange(in_cells_);
  if (!field_.on_face) return;
  for (Index i = 0; i < mesh_.boundary_face_count(); ++i) on_faces_[i] = field_.on_face(mesh_.interior_face_count + i);
  mesh_.boundary_halo.exchange(on_faces_);
}

Tensor VelocityGradient::at(Index cell, const Point& point) const {
  const Point& centre = mesh_.cell_centre[cell];
  std::vector<Point> offsets, values;
  for (const Index other : at_any_of(mesh_.cell_vertices[cell], vertex_cells_)) {
    offsets.push_back(mesh_.cell_centre[other] - centre);
    values.push_back(in_cells_[other]);
  }
  std::vector<Index> mirrors;
  for (const Index row : at_any_of(mesh_.cell_vertices[cell], vertex_faces_)) {
    const Index face = mesh_.interior_face_count + row;
    const auto is_same_plane = [&](Index known) {
      return dot(mesh_.face_normal[known], mesh_.face_normal[face]) > 0.999;
    };
    if (is_mirror_face_[row]) {
      if (std::ranges::none_of(mirrors, is_same_plane)) mirrors.push_back(face);
    } else if (field_.on_face) {
      offsets.push_back(mesh_.face_centre[face] - centre);
      values.push_back(on_faces_[row]);
    }
  }
  const std::size_t originals = offsets.size();
  for (const Index face : mirrors) {
    const Point &normal = mesh_.face_normal[face], to_plane = mesh_.face_centre[face] - centre;
    const bool is_axis = mesh_.face_area[face] == 0;
    for (std::size_t i = 0; i < originals; ++i) {
      offsets.push_back(offsets[i] + 2 * dot(to_plane - offsets[i], normal) * normal);
      values.push_back(values[i] - 2 * dot(values[i], normal) * normal);
      if (is_axis) values.back()[2] *= -1;
    }
  }

  const std::vector<Point> weights = parabola_gradient_weights(offsets, point - centre);
  Tensor gradient{};
  for (std::size_t i = 0; i < weights.size(); ++i) gradient += outer(values[i] - in_cells_[cell], weights[i]);
  if (!mesh_.axisymmetric) return gradient;

  // The unit vectors turn with θ. On the axis, u/r is ∂u/∂r.
  Point over_radius = transpose(gradient)[1];
  if (point[1] > 1e-9 * centre[1]) {
    over_radius = in_cells_[cell] / point[1];
    if (norm(point - centre) > 0) {
      const std::vector<double> shares = parabola_fit_weights(offsets, point - centre);
      for (std::size_t i = 0; i < shares.size(); ++i)
        over_radius += shares[i] / point[1] * (values[i] - in_cells_[cell]);
    }
  }
  gradient[1][2] = -over_radius[2];
  gradient[2][2] = over_radius[1];
  return gradient;
}

bool VelocityGradient::touches_ghost(Index cell) const {
  return std::ranges::any_of(mesh_.cell_vertices[cell],
                             [&](Index vertex) { return vertex_cells_[vertex].back() >= mesh_.cell_count; });
}

}  // namespace facet
