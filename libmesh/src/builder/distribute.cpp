#include <algorithm>
#include <utility>

#include "builder/bisection.hpp"
#include "builder/clusters.hpp"
#include "builder/match.hpp"
#include "builder/partition.hpp"
#include "messages.hpp"

namespace facet::builder {
namespace {

/// Numbers the cells across each face as the file does, and fills in those that other ranks hold.
void join_across_ranks(Adjacency& across, const Piece& piece, const Outline& outline) {
  const std::vector<GlobalIndex> first = parallel::run_starts(piece.size());
  if (first[1] == first.back()) return;  // The root has them all.
  const OpenFaces open = match_open_faces(piece, across, outline, Winding::unknown);
  for (Index& cell : across.items) {
    if (cell != none) cell += first[parallel::rank()];
  }
  for (const OpenFace& face : open.faces) {
    if (!face.on_boundary()) writable(across, face.cell)[face.side] = first[face.partner.rank] + face.partner.index;
  }
}

/// Joins the cells that share a face. They are numbered as in the file.
Adjacency dual_graph(const Piece& piece, const Outline& outline) {
  Adjacency graph;
  parallel::agree_on_errors([&] { graph = match_faces(piece, outline, Winding::unknown); });
  join_across_ranks(graph, piece, outline);

  // Drop the boundary faces, and repeats: two polyhedra may share several faces.
  Index kept = 0;
  for (Index cell = 0; cell < graph.size(); ++cell) {
    const std::span<Index> row = writable(graph, cell);
    std::ranges::sort(row);
    graph.offsets[cell] = kept;
    Index previous = none;
    for (const Index other : row) {
      if (other != previous) graph.items[kept++] = previous = other;
    }
  }
  graph.offsets.back() = kept;
  graph.items.resize(kept);
  return graph;
}

/// The other ranks wait while the root cuts a mesh that it alone holds, so a large one is tried the quick way first.
std::vector<Index> find_parts(const Piece& piece, const Outline& outline) {
  std::vector<Index> parts;
  const GlobalIndex total = parallel::sum(GlobalIndex{piece.size()});
  parallel::agree_on_errors([&] {
    if (piece.size() == total && total / parallel::size() >= cells_of_a_large_part)
      parts = bisect_if_compact(piece, outline.dimension, parallel::size());
  });
  return parallel::any(!parts.empty()) ? parts : partition(dual_graph(piece, outline), piece);
}

struct SentCell {
  GlobalIndex id;
  Index group;
  Index row_length;
  Shape shape;
};

struct SentPoint {
  GlobalIndex id;
  Point position;
};

/// The cells bound for each rank, with their points. Rows count the points of their own parcel.
struct Parcels {
  parallel::Outbox<SentCell> cells;
  parallel::Outbox<Index> rows;
  parallel::Outbox<SentPoint> points;
};

Parcels pack(Piece piece, std::vector<Index> parts) {
  const Adjacency cells_of = members_of(std::move(parts), parallel::size());

  Parcels parcels;
  std::vector<Halo::Origin> packed(piece.points.size(), {none, none});
  for (int rank = 0; rank < parallel::size(); ++rank) {
    std::vector<SentPoint>& points = parcels.points[rank];
    std::size_t length = 0;
    for (const Index cell : cells_of[rank]) length += piece.cells[cell].size();
    parcels.rows[rank].reserve(length);
    parcels.cells[rank].reserve(cells_of[rank].size());
    for (const Index cell : cells_of[rank]) {
      const std::span<Index> row = writable(piece.cells, cell);
      for_each_corner(piece.shapes[cell], row, [&](Index& point) {
        if (packed[point].rank != rank) {
          packed[point] = {rank, static_cast<Index>(points.size())};
          points.push_back({piece.point_id[point], piece.points[point]});
        }
        point = packed[point].index;
      });
      parcels.cells[rank].push_back(
          {piece.cell_id[cell], piece.cell_group[cell], Index(row.size()), piece.shapes[cell]});
      parcels.rows[rank].insert(parcels.rows[rank].end(), row.begin(), row.end());
    }
  }
  return parcels;
}

/// Keeps one of each point. Returns the index that each received point now has.
std::vector<Index> merge_points(std::span<const SentPoint> received, Piece& piece) {
  std::vector<std::pair<GlobalIndex, Index>> order(received.size());
  for (Index i = 0; i < std::ssize(order); ++i) order[i] = {received[i].id, i};
  std::ranges::stable_sort(order, {}, &std::pair<GlobalIndex, Index>::first);
  std::vector<Index> merged(received.size());
  for (const auto& [id, i] : order) {
    if (piece.point_id.empty() || piece.point_id.back() != id) {
      piece.point_id.push_back(id);
      piece.points.push_back(received[i].position);
    }
    merged[i] = static_cast<Index>(piece.points.size()) - 1;
  }
  return merged;
}

Piece receive(Parcels parcels) {
  Piece piece;
  const parallel::Inbox<SentPoint> points = deliver(parcels.points);
  const std::vector<Index> merged = merge_points(points.items, piece);
  piece.cells.items = deliver(parcels.rows).items;
  const parallel::Inbox<SentCell> cells = deliver(parcels.cells);
  piece.cell_id.reserve(cells.items.size());
  piece.cell_group.reserve(cells.items.size());
  piece.cells.offsets.reserve(cells.items.size() + 1);
  Index first_point = 0;
  for (int rank = 0; rank < parallel::size(); ++rank) {
    for (int i = 0; i < cells.counts[rank]; ++i) {
      const SentCell& cell = cells.items[piece.size()];
      piece.shapes.push_back(cell.shape);
      piece.cell_id.push_back(cell.id);
      piece.cell_group.push_back(cell.group);
      piece.cells.offsets.push_back(piece.cells.offsets.back() + cell.row_length);
      for_each_corner(cell.shape, writable(piece.cells, piece.size() - 1),
                      [&](Index& point) { point = merged[first_point + point]; });
    }
    first_point += points.counts[rank];
  }
  return piece;
}

}  // namespace

Piece distribute(Piece piece, const Outline& outline) {
  if (parallel::size() == 1) return piece;
  std::vector<GroupFace> group_faces = std::exchange(piece.group_faces, {});
  std::vector<Index> parts = find_parts(piece, outline);
  Parcels parcels = pack(std::move(piece), std::move(parts));
  piece = receive(std::move(parcels));
  piece.group_faces = std::move(group_faces);
  return piece;
}

}  // namespace facet::builder
