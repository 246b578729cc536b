#pragma once

#include <deque>

#include "facet/fv/linear/detail/cell_matrix.hpp"
#include "linear/incomplete_lu.hpp"

namespace facet::detail {

/// Approximately inverts a flow Jacobian by aggregation multigrid. A coarse matrix is the sum of the fine one's blocks,
/// which for an upwind scheme is the same scheme on agglomerated cells. ILU smooths after each correction.
class BlockMultigrid {
 public:
  /// The matrix must outlive this. Given a zone for each cell, no aggregate spans two. Collective, as are the
  /// other functions.
  BlockMultigrid(const Mesh& mesh, CellMatrix& matrix, std::span<const Index> zones = {});

  /// To be called once each time the matrix has been assembled, since it overwrites that. Without `coarse_levels`,
  /// `solve` is the smoother alone.
  void factor(bool coarse_levels);

  /// Memory that is free for any use from `factor` until the matrix is next assembled.
  std::span<float> spare_room() { return levels_.front().packed.spare_room(); }

  /// Where the argument of `solve` or `multiply` goes. Each returns its result, which is valid until the next call.
  std::span<float> argument() { return levels_.front().b; }
  std::span<const float> solve();
  std::span<const float> multiply();

 private:
  struct Level {
    Level(BlockMatrix& matrix, Halo halo, bool with_fill);

    const BlockMatrix& matrix;
    Halo halo;
    IncompleteLu smoother;
    PackedMatrix packed;
    std::vector<Index> row_parent, entry_parent;
    std::vector<float> b, x, defect;
  };

  void cycle(std::size_t depth);
  void add_correction(std::size_t depth, const std::vector<float>& defect);
  static void smooth(Level& level);

  std::deque<BlockMatrix> coarse_matrices_;
  std::vector<Level> levels_;
  std::size_t depth_in_use_ = 1;
};

}  // namespace facet::detail
