#include "facet/fv/hyperbolic/detail/wavefronts.hpp"

#include <numeric>

namespace facet::detail {
namespace {

/// The cells grouped by the length of the longest chain of earlier neighbours that leads to them.
Adjacency cells_by_depth(const Mesh& mesh) {
  Adjacency depth{std::vector<Index>(mesh.cell_count + 1), std::vector<Index>(mesh.cell_count)};
  std::iota(depth.offsets.begin(), depth.offsets.end(), 0);
  Index deepest = 0;
  for (Index face = 0; face < mesh.local_face_count; ++face) {
    Index& later = depth.items[mesh.neighbour[face]];
    later = std::max(later, depth.items[mesh.owner[face]] + 1);
    deepest = std::max(deepest, later);
  }
  return inverted(depth, deepest + 1);
}

void append_links(const Mesh& mesh, const Lanes& cells, bool as_owner, std::vector<Wavefronts::Link>& links) {
  const std::size_t first = links.size();
  for (int lane = 0; lane < pack_width; ++lane) {
    std::size_t slot = first;
    for (const Index face : mesh.cell_faces[cells[lane]]) {
      if (mesh.is_boundary(face) || (mesh.owner[face] == cells[lane]) != as_owner) continue;
      if (slot == links.size()) links.push_back({cells, {}, 0.0});
      Wavefronts::Link& link = links[slot++];
      link.neighbours[lane] = mesh.across(face, cells[lane]);
      link.faces[lane] = face;
      link.sign.lanes[lane] = as_owner ? 1 : -1;
    }
  }
}

}  // namespace

Wavefronts::Wavefronts(const Mesh& mesh) {
  const Adjacency groups = cells_by_depth(mesh);
  const auto link_count = [&] { return static_cast<Index>(links.size()); };
  for (Index depth = 0; depth < groups.size(); ++depth) {
    const Index end = groups.offsets[depth + 1];
    for (Index first = groups.offsets[depth]; first < end; first += pack_width) {
      Front& front = fronts.emplace_back();
      front.cells = lookup(groups.items, consecutive(first, end));
      front.earlier = link_count();
      append_links(mesh, front.cells, false, links);
      front.later = link_count();
      append_links(mesh, front.cells, true, links);
      front.end = link_count();
    }
  }
}

}  // namespace facet::detail
