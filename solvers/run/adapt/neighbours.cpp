#include "adapt/neighbours.hpp"

namespace facet {
namespace {

/// Of a sum of outer products of unit vectors. A direction that they hardly span gets little or no slope.
Tensor damped_inverse(Tensor m) {
  constexpr double least_determinant = 1e-4, damping = 1e-2;
  for (;; m += damping * identity_tensor) {
    const Tensor cofactors{cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])};
    const double determinant = dot(m[0], cofactors[0]);
    if (!(determinant <= least_determinant)) return (1 / determinant) * cofactors;
  }
}

}  // namespace

FaceNeighbours::FaceNeighbours(const Mesh& mesh, bool with_boundary)
    : mesh_(mesh), with_boundary_(with_boundary), is_turned_(mesh.cell_count_with_ghosts() - mesh.cell_count) {
  for (const Halo::RotationalGhost& ghost : mesh.halo.rotational_ghosts())
    is_turned_[ghost.row - mesh.cell_count] = true;
}

std::span<const FaceNeighbours::Neighbour> FaceNeighbours::of(Index cell) {
  const std::span faces = mesh_.cell_faces[cell];
  if (found_.size() < faces.size()) found_.resize(faces.size());
  std::size_t count = 0;
  Tensor normal{};
  for (const Index face : faces) {
    Neighbour& next = found_[count];
    if (mesh_.is_boundary(face)) {
      if (!with_boundary_) continue;
      next.row = mesh_.cell_count_with_ghosts() + face - mesh_.interior_face_count;
      next.offset = mesh_.face_centre[face] - mesh_.cell_centre[cell];
    } else {
      next.row = mesh_.across(face, cell);
      if (mesh_.cell_region[next.row] != mesh_.cell_region[cell]) continue;
      if (next.row >= mesh_.cell_count && is_turned_[next.row - mesh_.cell_count]) continue;
      next.offset = mesh_.cell_centre[next.row] - mesh_.cell_centre[cell];
    }
    next.face = face;
    next.weight = (1 / dot(next.offset, next.offset)) * next.offset;
    normal += outer(next.weight, next.offset);
    ++count;
  }
  for (int i = mesh_.dimension; i < 3; ++i) normal[i][i] = 1;
  const Tensor inverse = damped_inverse(normal);
  const std::span neighbours(found_.data(), count);
  for (Neighbour& each : neighbours) each.weight = inverse * each.weight;
  return neighbours;
}

}  // namespace facet
