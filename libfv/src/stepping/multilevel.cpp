#include "stepping/multilevel.hpp"

#include <algorithm>

#include "facet/fv/detail/phase.hpp"
#include "facet/mesh/parallel.hpp"
#include "stepping/aggregation.hpp"
#include "stepping/block.hpp"

namespace facet::detail {
namespace {

constexpr std::int64_t coarsest_rows = 60;

/// to[parent[i]] += from[i], for rows of `width` floats.
template <int width>
void add_to_parents(std::span<const Index> parent, const float* __restrict from, float* __restrict to) {
  for (const Index target : parent) {
#pragma GCC unroll 128
    for (int k = 0; k < width; ++k) to[std::size_t{width} * target + k] += from[k];
    from += width;
  }
}

template <int width>
void add_from_parents(std::span<const Index> parent, const float* __restrict from, float* __restrict to) {
  for (const Index source : parent) {
#pragma GCC unroll 16
    for (int k = 0; k < width; ++k) to[k] += from[std::size_t{width} * source + k];
    to += width;
  }
}

}  // namespace

Multilevel::Level::Level(const BlockMatrix& matrix, Halo halo)
    : matrix(matrix), halo(std::move(halo)), smoother(matrix) {
  b.resize((matrix.row_count() + this->halo.ghosts().size()) * matrix.block_size() + spare_floats);
  x = defect = b;
}

Multilevel::Multilevel(const Mesh& mesh, const CellMatrix& matrix) {
  Graph graph = graph_of(mesh, matrix.blocks().pattern());
  levels_.emplace_back(matrix.blocks(), mesh.halo);
  for (std::int64_t rows = mesh.global_cell_count; rows > coarsest_rows;) {
    Aggregation next = aggregate(graph, 2);
    const std::int64_t coarse_rows = parallel::sum(std::int64_t{next.coarse.pattern.size()});
    if (2 * coarse_rows > rows) break;
    rows = coarse_rows;
    levels_.back().row_parent = std::move(next.row_parent);
    levels_.back().entry_parent = std::move(next.entry_parent);
    graph = std::move(next.coarse);
    levels_.emplace_back(coarse_matrices_.emplace_back(graph.pattern, matrix.blocks().block_size()), graph.halo);
  }
}

void Multilevel::factor(bool coarse_levels) {
  const InPhase timed(Phase::factor);
  depth_in_use_ = coarse_levels ? levels_.size() : 1;
  for (std::size_t depth = 0; depth < depth_in_use_; ++depth) {
    Level& level = levels_[depth];
    level.smoother.factor(level.matrix);
    if (depth + 1 == depth_in_use_) break;
    BlockMatrix& coarse = coarse_matrices_[depth];
    coarse.set_zero();
    with_block(coarse.block_size(), [&]<int n>(Block<n>) {
      add_to_parents<n * n>(level.entry_parent, level.matrix.block(0), coarse.block(0));
    });
  }
}

std::span<const float> Multilevel::solve() {
  cycle(0);
  return levels_.front().x;
}

std::span<const float> Multilevel::multiply() {
  Level& level = levels_.front();
  level.halo.exchange(std::span(level.b), level.matrix.block_size());
  detail::multiply(level.matrix, level.b.data(), nullptr, level.x.data());
  return level.x;
}

void Multilevel::cycle(std::size_t depth) {
  Level& level = levels_[depth];
  if (depth + 1 == depth_in_use_) {
    level.x = level.b;
    level.smoother.solve(level.x.data());
    if (depth > 0) smooth(level);
    return;
  }
  std::ranges::fill(level.x, 0.0F);
  add_correction(depth, level.b);
  smooth(level);
  // A W-cycle makes up for piecewise constant corrections. It is too dear on the finest level, and on the coarsest
  // ones it would spend its time in exchanges.
  if (depth >= 1 && depth <= 3) {
    find_defect(level);
    add_correction(depth, level.defect);
    smooth(level);
  }
}

void Multilevel::add_correction(std::size_t depth, const std::vector<float>& defect) {
  Level &fine = levels_[depth], &coarse = levels_[depth + 1];
  const int size = fine.matrix.block_size();
  std::ranges::fill(coarse.b, 0.0F);
  with_block(size, [&]<int n>(Block<n>) { add_to_parents<n>(fine.row_parent, defect.data(), coarse.b.data()); });
  cycle(depth + 1);
  with_block(size, [&]<int n>(Block<n>) { add_from_parents<n>(fine.row_parent, coarse.x.data(), fine.x.data()); });
}

void Multilevel::find_defect(Level& level) {
  level.halo.exchange(std::span(level.x), level.matrix.block_size());
  detail::multiply(level.matrix, level.x.data(), level.b.data(), level.defect.data());
}

void Multilevel::smooth(Level& level) {
  find_defect(level);
  level.smoother.solve(level.defect.data());
  const std::size_t owned = std::size_t(level.matrix.row_count()) * level.matrix.block_size();
  float* __restrict const x = level.x.data();
  const float* __restrict const change = level.defect.data();
  for (std::size_t i = 0; i < owned; ++i) x[i] += change[i];
}

}  // namespace facet::detail
