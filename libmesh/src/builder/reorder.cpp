#include "builder/reorder.hpp"

#include <algorithm>

namespace facet::builder {
namespace {

/// A mesher's order is all but random, so rows are prefetched.
[[gnu::always_inline]] inline void prefetch_rows(const Adjacency& rows, std::span<const Index> order, std::size_t now) {
  constexpr std::size_t lead = 8;
  if (now + 2 * lead >= order.size()) return;
  __builtin_prefetch(&rows.offsets[order[now + 2 * lead]]);
  __builtin_prefetch(rows[order[now + lead]].data());
}

template <Entry T>
void permute(std::vector<T>& values, std::span<const Index> order) {
  std::vector<T> result;
  result.reserve(order.size());
  for (const Index old : order) result.push_back(values[old]);
  values = std::move(result);
}

void permute(Adjacency& rows, std::span<const Index> order) {
  Adjacency result{std::vector<Index>(rows.offsets.size()), std::vector<Index>(rows.items.size())};
  Index size = 0;
  for (std::size_t row = 0; row < order.size(); ++row) {
    prefetch_rows(rows, order, row);
    for (const Index item : rows[order[row]]) result.items[size++] = item;
    result.offsets[row + 1] = size;
  }
  rows = std::move(result);
}

}  // namespace

std::vector<Index> reverse_cuthill_mckee(const Adjacency& across) {
  std::vector<Index> order;
  order.reserve(across.size());
  std::vector<std::uint8_t> visits(across.size());
  std::vector<std::uint8_t> degree(across.size());
  for (Index cell = 0; cell < across.size(); ++cell) {
    degree[cell] = std::min<std::size_t>(255, across[cell].size() - std::ranges::count(across[cell], none));
  }
  const auto sweep = [&](Index start) {
    const int visit = ++visits[start];
    order.push_back(start);
    for (std::size_t next = order.size() - 1; next < order.size(); ++next) {
      prefetch_rows(across, order, next);
      const std::size_t first_new = order.size();
      for (const Index other : across[order[next]]) {
        if (other == none || visits[other] == visit) continue;
        ++visits[other];
        order.push_back(other);
        for (auto i = order.size() - 1; i > first_new && degree[order[i]] < degree[order[i - 1]]; --i) {
          std::swap(order[i], order[i - 1]);
        }
      }
    }
  };
  for (Index cell = 0; cell < across.size(); ++cell) {
    if (visits[cell] > 0) continue;
    // A first sweep ends at a pseudo-peripheral cell, from where the levels are many and narrow.
    const std::size_t done = order.size();
    sweep(cell);
    const Index rim = order.back();
    order.resize(done);
    sweep(rim);
    std::reverse(order.begin() + std::ptrdiff_t(done), order.end());
  }
  return order;
}

void reorder_cells(Piece& piece, Adjacency& across, std::vector<CellGeometry>& geometry) {
  const std::vector<Index> order = reverse_cuthill_mckee(across);
  std::vector<Index> renumbered(order.size());
  for (Index cell = 0; cell < piece.size(); ++cell) renumbered[order[cell]] = cell;
  for (Index& cell : across.items) {
    if (cell != none) cell = renumbered[cell];
  }
  permute(across, order);
  permute(geometry, order);
  permute(piece.shapes, order);
  permute(piece.cells, order);
  permute(piece.cell_id, order);
  permute(piece.cell_group, order);
}

void reorder_vertices(Mesh& mesh, std::span<const Point> points) {
  std::vector<Index> renumbered(points.size(), none);
  mesh.points.reserve(points.size());
  for (Index& vertex : mesh.cell_vertices.items) {
    if (renumbered[vertex] == none) {
      renumbered[vertex] = static_cast<Index>(mesh.points.size());
      mesh.points.push_back(points[vertex]);
    }
    vertex = renumbered[vertex];
  }
  for (Index& vertex : mesh.face_vertices.items) vertex = renumbered[vertex];
}

}  // namespace facet::builder
