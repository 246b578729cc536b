#include "adapt/buffer.hpp"

#include <algorithm>

#include "facet/mesh/parallel.hpp"

namespace facet {

// Dijkstra's algorithm with buckets, for a reach that starts at `width` times the level and falls by each cell crossed.
void add_buffer(const Mesh& mesh, std::span<const std::uint8_t> levels, int width, std::span<std::uint8_t> wanted) {
  const auto finest = static_cast<int>(parallel::max(wanted.empty() ? 0.0 : std::ranges::max(wanted)));
  std::vector<GlobalIndex> onward(mesh.cell_count_with_ghosts());  // The reach that is left beyond a cell.
  std::vector<std::vector<Index>> buckets(finest * width + 1);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    onward[cell] = GlobalIndex{width} * wanted[cell];
    if (onward[cell] > 0) buckets[onward[cell]].push_back(cell);
  }
  const auto enter = [&](Index cell, GlobalIndex reach) {
    if (reach <= onward[cell]) return false;
    wanted[cell] = std::max(wanted[cell], static_cast<std::uint8_t>((reach + width - 1) / width));
    const GlobalIndex left = reach - (GlobalIndex{1} << std::max(finest - levels[cell], 0));
    if (left <= onward[cell]) return false;
    onward[cell] = left;
    buckets[left].push_back(cell);
    return true;
  };
  for (bool has_work = true; parallel::any(has_work);) {
    for (GlobalIndex reach = std::ssize(buckets) - 1; reach > 0; --reach) {
      for (const Index cell : buckets[reach]) {
        if (onward[cell] != reach) continue;
        for (const Index face : mesh.cell_faces[cell]) {
          if (face < mesh.local_face_count) enter(mesh.across(face, cell), reach);
        }
      }
      buckets[reach].clear();
    }
    mesh.halo.exchange(std::span(onward), 1);
    has_work = false;
    for (Index face = mesh.local_face_count; face < mesh.interior_face_count; ++face)
      has_work |= enter(mesh.owner[face], onward[mesh.neighbour[face]]);
  }
}

}  // namespace facet
