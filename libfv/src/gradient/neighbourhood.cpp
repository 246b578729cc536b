#include "gradient/neighbourhood.hpp"

#include <algorithm>

#include "facet/mesh/detail/vertex_faces.hpp"

namespace facet::detail {
namespace {

constexpr double cosine_tolerance = 1e-4;
/// An edge stencil with fewer cells, as in a corner of the domain, is widened to the vertices.
constexpr std::size_t fewest_edge_neighbours = 8;

}  // namespace

Neighbourhoods::Neighbourhoods(const Mesh& mesh, const StencilOptions& options)
    : mesh_(mesh), zones_(options.zones), layers_(mesh) {
  const auto is_symmetry = [&](std::size_t patch) {
    return !options.is_symmetry.empty() && options.is_symmetry[patch];
  };
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    is_symmetry_face_.resize(mesh.patches[p].end - mesh.interior_face_count, is_symmetry(p));
  }
  for (const Index patch : mesh.ghost_face_patch) is_symmetry_face_.push_back(is_symmetry(patch));

  bool needs_vertices = false;
  for (Index cell = 0; cell < mesh.cell_count && !needs_vertices; ++cell) needs_vertices = has_triangle(cell);
  if (!needs_vertices) return;

  vertex_cells_ = inverted(mesh.cell_vertices, static_cast<Index>(mesh.points.size()));
  vertex_boundary_faces_ = boundary_faces_at_vertices(mesh);
  shared_counts_.resize(mesh.cell_count_with_ghosts());
}

const std::vector<Neighbourhoods::Neighbour>& Neighbourhoods::of(Index cell) {
  found_.clear();
  planes_.clear();
  if (!has_triangle(cell)) {
    add_face_neighbours(cell);
    return found_;
  }
  find_corners(cell);
  add_contacts(cell, mesh_.dimension - 1);
  if (found_.size() < fewest_edge_neighbours) {
    found_.clear();
    add_contacts(cell, 1);
  }
  return found_;
}

bool Neighbourhoods::is_plain(Index cell) const {
  return zones_.empty() && !has_triangle(cell) && !layers_.is_thin(cell) &&
         std::ranges::none_of(mesh_.cell_faces[cell], [&](Index face) { return mesh_.is_boundary(face); });
}

bool Neighbourhoods::has_triangle(Index cell) const {
  const auto faces = static_cast<int>(mesh_.cell_faces[cell].size());
  return faces < 2 * mesh_.dimension && !mesh_.points.empty();  // Agglomerated cells have no vertices.
}

void Neighbourhoods::add_face_neighbours(Index cell) {
  for (const Index face : mesh_.cell_faces[cell]) {
    if (!mesh_.is_boundary(face)) {
      add(cell, {0, mesh_.across(face, cell)}, mesh_.face_centre[face]);
    } else if (is_symmetry_face(face)) {
      add(cell, {plane_bit(face, cell), cell}, mesh_.face_centre[face]);
    }
  }
}

void Neighbourhoods::find_corners(Index cell) {
  corners_.clear();
  reflections_.assign(1, 0);
  for (const Index vertex : mesh_.cell_vertices[cell]) {
    unsigned through = 0;
    for (const Index row : vertex_boundary_faces_[vertex]) {
      if (is_symmetry_face_[row]) through |= plane_bit(mesh_.interior_face_count + row, cell);
    }
    corners_.push_back({vertex, through});
    for (unsigned planes = through; planes != 0; planes = (planes - 1) & through) {  // Every subset of the planes.
      if (are_perpendicular(planes)) reflections_.push_back(planes);
    }
  }
  std::ranges::sort(reflections_);
  reflections_.erase(std::unique(reflections_.begin(), reflections_.end()), reflections_.end());
}

void Neighbourhoods::add_contacts(Index cell, int shared_vertices) {
  for (const unsigned planes : reflections_) {
    std::size_t most = 0, count = 0;
    for (const Corner& corner : corners_) most += vertex_cells_[corner.vertex].size();
    touching_.resize(std::max(touching_.size(), most));
    for (const Corner& corner : corners_) {
      if (!corner.lies_in(planes)) continue;
      for (const Index other : vertex_cells_[corner.vertex]) {  // With no branch, which could not be foreseen.
        touching_[count] = other;
        count += ++shared_counts_[other] == shared_vertices ? 1 : 0;
      }
    }
    for (const Corner& corner : corners_) {
      for (const Index other : vertex_cells_[corner.vertex]) shared_counts_[other] = 0;
    }
    const std::span others = std::span(touching_).first(count);
    std::ranges::sort(others);
    for (const Index other : others) {
      if (other == cell && planes == 0) continue;
      const Contact contact{planes, other};
      add(cell, contact, layers_.is_thin(cell) ? shared_centre(contact) : Point{});
    }
  }
}

Point Neighbourhoods::shared_centre(const Contact& contact) const {
  Point sum{};
  double count = 0;
  for (const Corner& corner : corners_) {
    if (!corner.lies_in(contact.planes) || !std::ranges::binary_search(vertex_cells_[corner.vertex], contact.cell))
      continue;
    sum += mesh_.points[corner.vertex];
    ++count;
  }
  return sum / count;
}

void Neighbourhoods::add(Index cell, const Contact& contact, const Point& shared) {
  if (!zones_.empty() && zones_[contact.cell] != zones_[cell]) return;
  Neighbour& neighbour = found_.emplace_back();
  neighbour.cell = contact.cell;
  neighbour.offset = mesh_.cell_centre[contact.cell] - mesh_.cell_centre[cell];
  for (unsigned plane = 0; contact.planes >> plane != 0; ++plane) {
    if ((contact.planes >> plane & 1) == 0) continue;
    const Point& n = mesh_.face_normal[planes_[plane]];
    const Point to_plane = mesh_.face_centre[planes_[plane]] - mesh_.cell_centre[cell];
    neighbour.offset += 2 * dot(to_plane - neighbour.offset, n) * n;
    const Tensor mirror = identity_tensor - outer(2 * n, n);
    const Tensor earlier = transpose(neighbour.reflection.value_or(identity_tensor));
    neighbour.reflection = tabulate<3>([&](int i) { return earlier * mirror[i]; });
  }
  neighbour.direction = neighbour.offset;
  if (layers_.is_thin(cell) && layers_.is_thin(contact.cell)) {
    const Point other_normal = neighbour.reflection.value_or(identity_tensor) * layers_.normal(contact.cell);
    const Point bend = layers_.bend(cell, neighbour.offset, shared, other_normal);
    neighbour.direction += bend;
    neighbour.offset += layers_.share_unfolded(cell, bend) * bend;
  }
}

unsigned Neighbourhoods::plane_bit(Index face, Index cell) {
  const auto depth = [&](Index f) { return dot(mesh_.face_centre[f] - mesh_.cell_centre[cell], mesh_.face_normal[f]); };
  const auto same = std::ranges::find_if(planes_, [&](Index known) {
    return dot(mesh_.face_normal[known], mesh_.face_normal[face]) > 1 - cosine_tolerance &&
           std::abs(depth(known) - depth(face)) < 0.5 * std::abs(depth(face));
  });
  const auto index = static_cast<unsigned>(same - planes_.begin());
  constexpr unsigned most_planes = 16;
  if (index == most_planes) return 1;
  if (same == planes_.end()) planes_.push_back(face);
  return 1U << index;
}

/// Only then is the image in several planes the same in any order.
bool Neighbourhoods::are_perpendicular(unsigned planes) const {
  for (unsigned a = 0; planes >> a != 0; ++a) {
    for (unsigned b = 0; b < a; ++b) {
      if ((planes >> a & planes >> b & 1) == 0) continue;
      if (std::abs(dot(mesh_.face_normal[planes_[a]], mesh_.face_normal[planes_[b]])) > cosine_tolerance) return false;
    }
  }
  return true;
}

}  // namespace facet::detail
