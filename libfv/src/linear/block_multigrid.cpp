#include "linear/block_multigrid.hpp"

#include <algorithm>

#include "facet/fv/detail/phase.hpp"
#include "facet/mesh/parallel.hpp"
#include "linear/aggregation.hpp"
#include "linear/block.hpp"

namespace facet::detail {
namespace {

constexpr std::int64_t coarsest_rows = 60;

/// The pattern of a `BlockMatrix`: sorted, and with the diagonal.
Adjacency with_diagonal(const Adjacency& graph) {
  Adjacency pattern;
  std::vector<Index> columns;
  for (Index row = 0; row < graph.size(); ++row) {
    columns.assign(graph[row].begin(), graph[row].end());
    columns.push_back(row);
    append_sorted(pattern, columns);
  }
  return pattern;
}

/// Restriction: to[parent[i]] += from[i], for rows of `width` floats, or of `any_width` if that is zero.
template <int width>
void add_to_parents(int any_width, std::span<const Index> parent, const float* __restrict from, float* __restrict to) {
  for (const Index target : parent) {
    if constexpr (width > 0) {
#pragma GCC unroll 128
      for (int k = 0; k < width; ++k) to[std::size_t{width} * target + k] += *from++;
    } else {
      for (int k = 0; k < any_width; ++k) to[std::size_t(any_width) * target + k] += *from++;
    }
  }
}

/// Prolongation: to[i] += from[parent[i]].
template <int width>
void add_from_parents(int any_width, std::span<const Index> parent, const float* __restrict from,
                      float* __restrict to) {
  const std::size_t n = width > 0 ? width : any_width;
  for (const Index source : parent) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < n; ++k) to[k] += from[n * source + k];
    to += n;
  }
}

}  // namespace

BlockMultigrid::Level::Level(BlockMatrix& matrix, Halo halo, bool with_fill)
    : matrix(matrix), halo(std::move(halo)), smoother(matrix, with_fill), packed(matrix) {
  b.resize((matrix.row_count() + this->halo.ghosts().size()) * matrix.block_size() + spare_floats);
  x = b;
}

BlockMultigrid::BlockMultigrid(const Mesh& mesh, CellMatrix& matrix, std::span<const Index> zones) {
  CompactMatrix graph = face_area_graph(mesh, matrix.blocks().pattern(), zones);
  levels_.emplace_back(matrix.blocks(), mesh.halo, true);
  for (std::int64_t rows = mesh.global_cell_count; rows > coarsest_rows;) {
    Level& fine = levels_.back();
    // In 3-D a coarse row has twice the blocks of a fine one, and fill would double them again for no fewer iterations.
    // So those levels go without, and after the first they shrink eightfold.
    const bool is_dense = mesh.dimension == 3;
    Aggregation next = aggregate(graph, fine.halo, by_face_areas, is_dense && levels_.size() > 1 ? 3 : 2);
    const std::int64_t coarse_rows = parallel::sum(std::int64_t{next.coarse.size()});
    if (2 * coarse_rows > rows) break;
    rows = coarse_rows;
    graph = std::move(next.coarse);
    BlockMatrix& coarse = coarse_matrices_.emplace_back(with_diagonal(graph.columns), fine.matrix.block_size());
    const Adjacency& pattern = fine.matrix.pattern();
    fine.entry_parent.reserve(pattern.items.size());
    for (Index row = 0; row < pattern.size(); ++row) {
      for (const Index column : pattern[row])
        fine.entry_parent.push_back(coarse.find(next.parent[row], next.parent[column]));
    }
    fine.row_parent.assign(next.parent.begin(), next.parent.begin() + pattern.size());
    levels_.emplace_back(coarse, Halo(graph.size(), graph.ghosts, {}), !is_dense || rows <= coarsest_rows);
  }
}

void BlockMultigrid::factor(bool coarse_levels) {
  const InPhase timed(Phase::factor);
  depth_in_use_ = coarse_levels ? levels_.size() : 1;
  for (std::size_t depth = 0; depth < depth_in_use_; ++depth) {
    Level& level = levels_[depth];
    level.smoother.factor();
    if (depth + 1 < depth_in_use_) {
      BlockMatrix& coarse = coarse_matrices_[depth];
      coarse.set_zero();
      with_block(coarse.block_size(), [&]<int n>(const Block<n>& block) {
        add_to_parents<n * n>(block.size * block.size, level.entry_parent, level.matrix.block(0), coarse.block(0));
      });
    }
    level.packed.pack();
  }
}

std::span<const float> BlockMultigrid::solve() {
  cycle(0);
  return levels_.front().x;
}

std::span<const float> BlockMultigrid::multiply() {
  Level& level = levels_.front();
  level.halo.exchange(std::span(level.b), level.matrix.block_size());
  level.packed.multiply(level.b.data(), nullptr, level.x.data());
  return level.x;
}

void BlockMultigrid::cycle(std::size_t depth) {
  Level& level = levels_[depth];
  if (depth + 1 == depth_in_use_) {
    level.smoother.solve(level.b.data(), level.x.data());
    if (depth > 0) smooth(level);
    return;
  }
  std::ranges::fill(level.x, 0.0F);
  add_correction(depth, level.b);
  smooth(level);
  // A W-cycle makes up for piecewise constant corrections. It costs too much on the finest level, and on the coarsest
  // ones it would spend its time in exchanges.
  if (depth >= 1 && depth <= 3) {
    level.halo.exchange(std::span(level.x), level.matrix.block_size());
    level.defect.resize(level.b.size());
    level.packed.multiply(level.x.data(), level.b.data(), level.defect.data());
    add_correction(depth, level.defect);
    smooth(level);
  }
}

void BlockMultigrid::add_correction(std::size_t depth, const std::vector<float>& defect) {
  Level &fine = levels_[depth], &coarse = levels_[depth + 1];
  const int size = fine.matrix.block_size();
  std::ranges::fill(coarse.b, 0.0F);
  with_block(size,
             [&]<int n>(const Block<n>&) { add_to_parents<n>(size, fine.row_parent, defect.data(), coarse.b.data()); });
  cycle(depth + 1);
  with_block(size, [&]<int n>(const Block<n>&) {
    add_from_parents<n>(size, fine.row_parent, coarse.x.data(), fine.x.data());
  });
}

void BlockMultigrid::smooth(Level& level) {
  level.halo.exchange(std::span(level.x), level.matrix.block_size());
  level.smoother.smooth(level.packed, level.b.data(), level.x.data());
}

}  // namespace facet::detail
