#include "scalar/warping.hpp"

#include "facet/mesh/parallel.hpp"
#include "scalar/plane_fit.hpp"

namespace facet::scalar {

Warping::Warping(const Mesh& mesh) : mesh_(mesh) {
  for (Index f = 0; f < mesh.face_count; ++f) {
    const auto corners = mesh.face_vertices[f];
    if (corners.size() <= 3) continue;
    const auto corner = [&](std::size_t i) { return mesh.points[corners[i % corners.size()]] - mesh.face_centre[f]; };
    Point hub{};
    for (std::size_t i = 0; i < corners.size(); ++i) hub += corner(i) / static_cast<double>(corners.size());
    Tensor spread{};
    for (std::size_t i = 0; i < corners.size(); ++i) {
      spread += outer(hub + corner(i) + corner(i + 1), cross(corner(i) - hub, corner(i + 1) - hub) / 6.0);
    }
    const double size = norm(Point{norm(spread[0]), norm(spread[1]), norm(spread[2])});
    if (size > 1e-10 * mesh.face_area[f] * norm(corner(0))) faces_.emplace_back(f, spread);
  }
  is_anywhere_ = parallel::any(!faces_.empty());
}

std::vector<Warping::Moment> Warping::moments(const std::function<double(Index)>& carried) const {
  if (!is_anywhere_) return {};
  std::vector<Point> velocity(mesh_.cell_count_with_ghosts());
  for (Index c = 0; c < mesh_.cell_count; ++c) {  // The uniform velocity that best fits the cell's fluxes.
    Tensor areas{};
    Point flow{};
    for (const Index f : mesh_.cell_faces[c]) {
      areas += outer(mesh_.face_area[f] * mesh_.face_normal[f], mesh_.face_normal[f]);
      flow += carried(f) * mesh_.face_normal[f];
    }
    velocity[c] = inverse(areas, 3) * flow;
  }
  mesh_.halo.exchange(velocity);
  std::vector<Moment> moments;
  for (const auto& [face, spread] : faces_) {
    const Index owner = mesh_.owner[face], other = mesh_.is_boundary(face) ? owner : mesh_.neighbour[face];
    moments.push_back({face, spread * (0.5 * (velocity[owner] + velocity[other]))});
  }
  return moments;
}

}  // namespace facet::scalar
