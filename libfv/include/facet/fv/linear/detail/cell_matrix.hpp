#pragma once

#include <algorithm>

#include "facet/fv/linear/detail/block_matrix.hpp"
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
    add<n>(block, blocks_.block(blocks_.diagonal(cell)), spare_.data());
  }

  /// Adds the derivatives of the flow through a face with respect to the states of its owner and its neighbour.
  template <int n>
  void add_face(Index face, const double* by_owner, const double* by_neighbour) {
    if (!faces_apart_.empty()) [[unlikely]]
      return add_apart(face, by_owner, by_neighbour);
    const bool is_local = face < mesh_.local_face_count;
    add<n>(by_owner, blocks_.block(blocks_.diagonal(mesh_.owner[face])),
           is_local ? blocks_.block(neighbour_slot_[face]) : spare_.data());
    add<n>(by_neighbour, blocks_.block(owner_slot_[face]),
           is_local ? blocks_.block(blocks_.diagonal(mesh_.neighbour[face])) : spare_.data());
  }

  template <int n>
  void add_boundary_face(Index face, const double* by_owner) {
    if (!faces_apart_.empty()) [[unlikely]]
      return add_apart(face, by_owner, nullptr);
    add_to_diagonal<n>(mesh_.owner[face], by_owner);
  }

  /// Zeroes the matrix. From then on the derivatives of each face are kept apart, for a factorisation by directions,
  /// and `blocks` has only what is within the cells.
  void keep_faces_apart();

  /// The derivative of the flow out of a face's owner, with respect to the owner (side 0) or the neighbour (1).
  const float* face_block(Index face, int side) const {
    return &faces_apart_[spare_.size() * (std::size_t{2} * face + side)];
  }

  /// Asks for the blocks in the row of a face's neighbour, which no earlier face may have brought into the cache.
  template <int n>
  [[gnu::always_inline]] void prefetch_face(Index face) const {
    if (face >= mesh_.local_face_count) return;
    for (const Index slot : {neighbour_slot_[face], blocks_.diagonal(mesh_.neighbour[face]), owner_slot_[face]}) {
#pragma GCC unroll 8
      for (int i = 0; i < n * n + 15; i += 16) __builtin_prefetch(blocks_.block(slot) + std::min(i, n * n - 1), 1);
    }
  }

 private:
#ifdef __AVX512F__
  static constexpr int width = 8;
#else
  static constexpr int width = 4;
#endif

  void add_apart(Index face, const double* by_owner, const double* by_neighbour);

  /// What flows out of one cell flows into another. This is compiled with each law, where loops are left scalar.
  template <int n>
  void add(const double* block, float* gains, float* loses) {
    using Doubles [[gnu::vector_size(8 * width), gnu::aligned(8), gnu::may_alias]] = double;
    using Floats [[gnu::vector_size(4 * width), gnu::aligned(4), gnu::may_alias]] = float;
    const double* const scales = entry_scales_.data();
    constexpr int whole = n * n / width * width;
#pragma GCC unroll 32
    for (int i = 0; i < whole; i += width) {
      const Floats term = __builtin_convertvector(
          *reinterpret_cast<const Doubles*>(scales + i) * *reinterpret_cast<const Doubles*>(block + i), Floats);
      *reinterpret_cast<Floats*>(gains + i) += term;
      *reinterpret_cast<Floats*>(loses + i) -= term;
    }
    for (int i = whole; i < n * n; ++i) {
      const auto term = static_cast<float>(scales[i] * block[i]);
      gains[i] += term;
      loses[i] -= term;
    }
  }

  const Mesh& mesh_;
  BlockMatrix blocks_;
  std::vector<Index> owner_slot_, neighbour_slot_;  ///< Where each face's off-diagonal blocks are, by their row.
  std::vector<double> entry_scales_;
  std::vector<float> spare_;  ///< A block that takes what belongs to no row.
  std::vector<float> faces_apart_;
};

}  // namespace facet::detail
