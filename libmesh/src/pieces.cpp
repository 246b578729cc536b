#include "facet/mesh/pieces.hpp"

#include <algorithm>
#include <array>

#include "messages.hpp"
#include "union_find.hpp"

namespace facet {
namespace {

/// Cells that are connected within one rank.
struct Fragment {
  GlobalIndex first_id, cell_count;
  Point position;
};

/// Lists this rank's fragments, and gives each owned cell the index of its own.
std::vector<Fragment> find_fragments(const Mesh& mesh, std::span<GlobalIndex> fragment_of) {
  // Backwards, the cells are in breadth-first order, so each joins a set that is already large.
  const Index last = mesh.cell_count - 1;
  UnionFind connected(mesh.cell_count);
  for (Index face = mesh.local_face_count - 1; face >= 0; --face) {
    connected.join(last - mesh.owner[face], last - mesh.neighbour[face]);
  }
  std::vector<Fragment> fragments;
  for (Index cell = last; cell >= 0; --cell) {
    const Index root = last - connected.root(last - cell);
    fragment_of[cell] = root == cell ? std::ssize(fragments) : fragment_of[root];
    if (root == cell) fragments.push_back({mesh.cell_id[cell], 0, mesh.cell_centre[cell]});
    Fragment& fragment = fragments[fragment_of[cell]];
    if (mesh.cell_id[cell] < fragment.first_id) {
      fragment = {mesh.cell_id[cell], fragment.cell_count, mesh.cell_centre[cell]};
    }
    ++fragment.cell_count;
  }
  return fragments;
}

/// The pairs of fragments that meet at a cut between ranks or at a periodic seam, from all ranks.
std::vector<std::array<Index, 2>> find_links(const Mesh& mesh, std::span<const GlobalIndex> fragment_of) {
  std::vector<std::array<Index, 2>> links;
  for (Index face = mesh.local_face_count; face < mesh.interior_face_count; ++face) {
    links.push_back({Index(fragment_of[mesh.owner[face]]), Index(fragment_of[mesh.neighbour[face]])});
  }
  std::sort(links.begin(), links.end());
  links.erase(std::unique(links.begin(), links.end()), links.end());
  return collect(links, parallel::To::all);
}

}  // namespace

ConnectedPieces find_connected_pieces(const Mesh& mesh) {
  std::vector<GlobalIndex> fragment_of(mesh.cell_count_with_ghosts());
  std::vector<Fragment> fragments = find_fragments(mesh, fragment_of);
  const GlobalIndex first = parallel::run_starts(fragments.size())[parallel::rank()];
  for (GlobalIndex& fragment : fragment_of) fragment += first;
  mesh.halo.exchange(fragment_of, 1);
  fragments = collect(fragments, parallel::To::all);

  UnionFind connected(std::ssize(fragments));
  for (const auto& [a, b] : find_links(mesh, fragment_of)) connected.join(a, b);

  std::vector<Index> order(fragments.size()), piece_of_root(fragments.size(), -1);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index fragment) { return fragments[fragment].first_id; });
  ConnectedPieces pieces;
  for (const Index fragment : order) {
    Index& piece = piece_of_root[connected.root(fragment)];
    if (piece < 0) {
      piece = pieces.count();
      pieces.position.push_back(fragments[fragment].position);
      pieces.cell_count.push_back(0);
    }
    pieces.cell_count[piece] += fragments[fragment].cell_count;
  }
  pieces.of_cell.reserve(fragment_of.size());
  for (const GlobalIndex fragment : fragment_of) {
    pieces.of_cell.push_back(piece_of_root[connected.root(static_cast<Index>(fragment))]);
  }
  return pieces;
}

}  // namespace facet
