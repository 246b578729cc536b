#include "facet/fv/hyperbolic/detail/face_queue.hpp"

#include <algorithm>

namespace facet::detail {
namespace {

constexpr Index cells_in_stretch = 256, faces_left_over = 1024;

}  // namespace

FaceQueue::FaceQueue(const Mesh& mesh, const Stencil& stencil, int width) : width(width) {
  Index ready = 0, done = 0;
  for (Index cell = 0; cell < mesh.cell_count;) {
    const Index cell_end = std::min(mesh.cell_count, cell + cells_in_stretch);
    for (; cell < cell_end; ++cell) {
      for (const Index face : mesh.cell_faces[cell]) {
        if (face >= mesh.local_face_count) continue;
        Index& needed = capacity[mesh.owner[face] == cell ? 0 : 1];
        needed = std::max(needed, ((face - done) / batch + 1) * batch);
      }
    }
    while (ready < mesh.local_face_count - faces_left_over && mesh.neighbour[ready] < cell_end) ++ready;
    done = ready / batch * batch;
    stretches.push_back({cell_end, done});
  }

  if (mesh.cell_count > 0) places.reserve(stencil.layouts.back().first_face + stencil.layouts.back().face_count);
  for_packs(0, mesh.cell_count, [&](const Lanes& cells, int) {
    const FaceSlots faces(mesh, cells);
    for (Index slot = 0; slot < stencil.of(cells[0]).face_count; ++slot) {
      Lanes& row = places.emplace_back(faces[slot]);
      for (int lane = 0; lane < pack_width; ++lane) {
        const Index face = row[lane];
        row[lane] = face < mesh.local_face_count ? place(face, mesh.owner[face] == cells[lane] ? 0 : 1) : spare_place();
      }
    }
  });
}

}  // namespace facet::detail
