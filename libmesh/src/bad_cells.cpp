#include "facet/mesh/detail/bad_cells.hpp"

#include <algorithm>
#include <map>

#include "geometry.hpp"
#include "messages.hpp"

namespace facet {
namespace {

struct BadCell {
  double cosine = 2;  ///< The least, between a face's normal and the way to it from the centre.
  GlobalIndex id = 0;
  Point centre{};
  bool is_tangled = false;
};

}  // namespace

[[gnu::flatten]] BadCells find_bad_cells(const Mesh& mesh) {
  std::map<Index, BadCell> bad;
  const auto add = [&](Index cell, const Point& step, double depth, bool has_crossed_edges) {
    const bool is_bow_tie = mesh.dimension == 2 && is_crossed(mesh.cell_vertices[cell], mesh.points);
    BadCell& entry = bad[cell];
    entry = {std::min(entry.cosine, depth == 0 ? 0 : depth / norm(step)), mesh.cell_id[cell], mesh.cell_centre[cell],
             entry.is_tangled || has_crossed_edges || is_bow_tie};
  };
  for (Index face = 0; face < mesh.face_count; ++face) {
    const bool has_crossed_edges = is_crossed(mesh.face_vertices[face], mesh.points);
    for (int side = 0; side < (face < mesh.local_face_count ? 2 : 1); ++side) {
      const Index cell = side == 0 ? mesh.owner[face] : mesh.neighbour[face];
      const Point step = mesh.face_centre[face] - mesh.cell_centre[cell];
      const double depth = (1 - 2 * side) * dot(step, mesh.face_normal[face]);
      if (!(depth > 0) || has_crossed_edges) [[unlikely]]
        add(cell, step, depth, has_crossed_edges);
    }
  }

  const auto soundness = [](const BadCell& cell) { return std::pair(cell.cosine, cell.id); };
  BadCell worst;
  for (const auto& entry : bad) worst = std::ranges::min(worst, entry.second, {}, soundness);
  worst = std::ranges::min(collect(std::vector{worst}, parallel::To::all), {}, soundness);
  return {parallel::sum(static_cast<GlobalIndex>(bad.size())), worst.centre, worst.is_tangled};
}

}  // namespace facet
