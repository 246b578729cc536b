#include "facet/fv/linear/detail/cell_matrix.hpp"

#include "facet/mesh/parallel.hpp"

namespace facet::detail {
namespace {

/// A periodic image of one of this rank's own cells is that cell, so that the factorisation couples across the seam.
Index column_of(const Mesh& mesh, Index cell) {
  if (cell < mesh.cell_count) return cell;
  const Halo::Origin& origin = mesh.halo.ghosts()[cell - mesh.cell_count];
  return origin.rank == parallel::rank() ? origin.index : cell;
}

}  // namespace

Adjacency face_pattern(const Mesh& mesh) {
  Adjacency pattern;
  std::vector<Index> columns;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    columns.push_back(cell);
    for (const Index face : mesh.cell_faces[cell]) {
      if (!mesh.is_boundary(face)) columns.push_back(column_of(mesh, mesh.across(face, cell)));
    }
    append_sorted(pattern, columns);
  }
  return pattern;
}

CellMatrix::CellMatrix(const Mesh& mesh, std::span<const double> unknown_scales,
                       std::span<const double> equation_scales)
    : mesh_(mesh),
      blocks_(face_pattern(mesh), static_cast<int>(unknown_scales.size())),
      owner_slot_(mesh.interior_face_count),
      neighbour_slot_(mesh.local_face_count),
      spare_(unknown_scales.size() * unknown_scales.size()) {
  for (Index face = 0; face < mesh.interior_face_count; ++face) {
    owner_slot_[face] = blocks_.find(mesh.owner[face], column_of(mesh, mesh.neighbour[face]));
    if (face < mesh.local_face_count) neighbour_slot_[face] = blocks_.find(mesh.neighbour[face], mesh.owner[face]);
  }
  for (const double unknown : unknown_scales) {
    for (const double equation : equation_scales) entry_scales_.push_back(unknown / equation);
  }
}

void CellMatrix::keep_faces_apart() {
  blocks_.set_zero();
  faces_apart_.assign(2 * spare_.size() * mesh_.face_count, 0.0F);
}

void CellMatrix::add_apart(Index face, const double* by_owner, const double* by_neighbour) {
  float* entry = &faces_apart_[2 * spare_.size() * face];
  for (const double* block : {by_owner, by_neighbour}) {
    if (block == nullptr) return;
    for (const double scale : entry_scales_) *entry++ += static_cast<float>(scale * *block++);
  }
}

}  // namespace facet::detail
