#pragma once

#include "facet/fv/number/lanes.hpp"
#include "facet/fv/stepping/system.hpp"

namespace facet {

/// The derivatives of the residuals of a pack of cells, or of the cells on both sides of a pack of faces.
class JacobianBlocks {
 public:
  static constexpr int largest_size = 8;
  enum Side { owner, neighbour };

  explicit JacobianBlocks(int size) : size_(size) {}

  int size() const { return size_; }

  /// Of the equation `row` on one side, by the unknown `column` on the same side or the other.
  Pack& operator()(Side of, Side by, int row, int column) { return blocks_[2 * of + by][size_ * column + row]; }
  Pack& operator()(int row, int column) { return (*this)(owner, owner, row, column); }

  /// Column by column.
  const Pack* block(Side of, Side by) const { return blocks_[2 * of + by]; }

  void clear_cell() { std::fill_n(blocks_[0], size_ * size_, Pack(0.0)); }
  void clear_faces() {
    for (Pack* block : blocks_) std::fill_n(block, size_ * size_, Pack(0.0));
  }

 private:
  int size_;
  Pack blocks_[4][largest_size * largest_size];
};

/// The matrix that preconditions Newton's method. Each call adds the first `count` lanes.
class JacobianMatrix {
 public:
  JacobianMatrix(const Mesh& mesh, detail::CellMatrix& matrix) : mesh_(mesh), matrix_(matrix) {}

  void add_cells(const Lanes& cells, int count, const JacobianBlocks& blocks);

  /// Of interior faces. The unknowns of a rotational ghost are those of its original, unrotated.
  void add_faces(const Lanes& faces, int count, const JacobianBlocks& blocks);

 private:
  const Mesh& mesh_;
  detail::CellMatrix& matrix_;
};

/// The base for an implicit discretisation of your own, with up to eight unknowns in a cell. Newton-Krylov, dual time
/// and grid sequencing can advance it; LU-SGS cannot, nor an explicit scheme unless it has its own `update`.
class LinearisedSystem : public System {
 public:
  /// Adds the mass matrix, and an approximate ∂R/∂w that couples only face neighbours. The last residual was that of
  /// `w`.
  virtual void linearise(std::span<const double> w, const MassMatrix& mass_matrix, JacobianMatrix& matrix) const = 0;

  /// Gives the means, over the cells of a coarser mesh, of an array with `width` reals for each cell of this one.
  using Coarsen = std::function<std::vector<double>(std::span<const double> rows, int width)>;

  /// For grid sequencing: the same problem on a coarser mesh, or null. That mesh has this one's boundary faces, in the
  /// same order, and no vertices or regions.
  virtual std::unique_ptr<System> coarsened(const Mesh& /*coarse*/, const Coarsen& /*means*/) const { return nullptr; }

  std::vector<Index> update(const Stage& stage, std::span<double> w) const override;
  void add_jacobian(std::span<const double> w, const MassMatrix& mass_matrix, detail::CellMatrix& matrix) const final;
  void sweep(std::span<const double> w, std::span<const double> r, const MassMatrix& mass_matrix,
             std::span<double> change) final;
  detail::CoarseSystem on_agglomerated_mesh(const detail::AgglomeratedMesh& agglomerated) const final;
};

}  // namespace facet
