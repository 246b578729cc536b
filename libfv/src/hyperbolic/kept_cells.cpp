#include "facet/fv/hyperbolic/detail/kept_cells.hpp"

#include <algorithm>
#include <numeric>

namespace facet::detail {

KeptCells::KeptCells(const Mesh& mesh, Which which) : rows(mesh.cell_count_with_ghosts()), which(which) {
  if (which == Which::all) {
    std::iota(rows.begin(), rows.end(), 0);
    spare_row = mesh.cell_count_with_ghosts();
    halo = mesh.halo;
    return;
  }
  std::vector<bool> is_kept(rows.size());
  for (Index face = mesh.local_face_count; face < mesh.face_count; ++face) {
    is_kept[mesh.owner[face]] = true;
    if (!mesh.is_boundary(face)) is_kept[mesh.neighbour[face]] = true;
  }
  spare_row = static_cast<Index>(std::count(is_kept.begin(), is_kept.end(), true));
  Index next = 0;
  for (std::size_t cell = 0; cell < rows.size(); ++cell) rows[cell] = is_kept[cell] ? next++ : spare_row;
  for_packs(0, mesh.cell_count, [&](const Lanes& cells, int) {
    const Lanes own = lookup(rows, cells);
    const bool has_any = std::ranges::min(own) < spare_row;
    place_of_pack.push_back(has_any ? static_cast<Index>(packs.size()) : -1);
    if (has_any) packs.push_back(own);
  });

  // A ghost across a face is on the rim of the rank that owns it.
  std::vector<GlobalIndex> at_origin(rows.begin(), rows.end());
  mesh.halo.exchange(std::span(at_origin), 1);
  std::vector<Halo::Origin> origins;
  for (Index ghost = mesh.cell_count; ghost < std::ssize(rows); ++ghost) {
    const int rank = mesh.halo.ghosts()[ghost - mesh.cell_count].rank;
    if (is_kept[ghost]) origins.push_back({rank, static_cast<Index>(at_origin[ghost])});
  }
  std::vector<Halo::RotationalGhost> turned;
  for (const Halo::RotationalGhost& ghost : mesh.halo.rotational_ghosts()) {
    if (is_kept[ghost.row]) turned.push_back({rows[ghost.row], ghost.rotation});
  }
  const Index owned = spare_row - static_cast<Index>(origins.size());
  halo = Halo(owned, std::move(origins), std::move(turned));
}

}  // namespace facet::detail
