#include "facet/fv/hyperbolic/detail/face_queue.hpp"

#include <algorithm>

namespace facet::detail {
namespace {

constexpr Index cells_in_stretch = 64 * pack_width, faces_left_over = 1024;

}  // namespace

FaceQueue::FaceQueue(const Mesh& mesh, const Stencil& stencil) {
  Index begun = 0, ready = 0, done = 0;
  for (Index cell_end = 0; cell_end < mesh.cell_count;) {
    cell_end = std::min(mesh.cell_count, cell_end + cells_in_stretch);
    while (begun < mesh.local_face_count && mesh.owner[begun] < cell_end) ++begun;
    while (ready < mesh.local_face_count - faces_left_over && mesh.neighbour[ready] < cell_end) ++ready;
    capacity = std::max(capacity, (begun - done + batch - 1) / batch * batch);
    done = ready / batch * batch;
    stretches.push_back({cell_end, done});
  }

  rows.resize(stencil.faces.size());
  for (Index pack = 0; pack + 1 < std::ssize(stencil.first_face); ++pack) {
    const Lanes cells = consecutive(pack * pack_width, mesh.cell_count);
    for (Index slot = stencil.first_face[pack]; slot < stencil.first_face[pack + 1]; ++slot) {
      for (int lane = 0; lane < pack_width; ++lane) {
        const Index face = stencil.faces[slot][lane], side = mesh.owner[face] == cells[lane] ? 0 : 1;
        rows[slot][lane] = face < mesh.local_face_count ? first_row(face) + side : row_count() - 1;
      }
    }
  }
}

}  // namespace facet::detail
