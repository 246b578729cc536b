#pragma once

#include "facet/fv/stepping/detail/block_matrix.hpp"
#include "facet/mesh/mesh.hpp"

namespace facet::detail {

/// For each owned cell, itself and the cells across its faces, in rising order.
Adjacency face_pattern(const Mesh& mesh);

/// A block matrix that couples the two cells of each face, and takes its entries in the problem's own units.
class CellMatrix {
 public:
  /// Entries are stored times the scale of their unknown, over that of their equation.
  CellMatrix(const Mesh& mesh, std::span<const double> unknown_scales, std::span<const double> equation_scales);

  BlockMatrix& blocks() { return blocks_; }
  const BlockMatrix& blocks() const { return blocks_; }

  template <int n>
  void add_to_diagonal(Index cell, const double* block) {
    add<n>(blocks_.diagonal(cell), 1, block);
  }

  /// Adds the derivatives of the flow through a face with respect to the states of its owner and its neighbour.
  template <int n>
  void add_face(Index face, const double* by_owner, const double* by_neighbour) {
    add<n>(blocks_.diagonal(mesh_.owner[face]), 1, by_owner);
    add<n>(owner_slot_[face], 1, by_neighbour);
    if (face >= mesh_.local_face_count) return;
    add<n>(blocks_.diagonal(mesh_.neighbour[face]), -1, by_neighbour);
    add<n>(neighbour_slot_[face], -1, by_owner);
  }

 private:
  template <int n>
  void add(Index slot, double sign, const double* __restrict block) {
    float* __restrict const sum = blocks_.block(slot);
    const double* __restrict const scales = entry_scales_.data();
#pragma GCC unroll 64
    for (int i = 0; i < n * n; ++i) sum[i] += static_cast<float>(sign * scales[i] * block[i]);
  }

  const Mesh& mesh_;
  BlockMatrix blocks_;
  std::vector<Index> owner_slot_, neighbour_slot_;  ///< Where each face's off-diagonal blocks are, by their row.
  std::vector<double> entry_scales_;
};

}  // namespace facet::detail
