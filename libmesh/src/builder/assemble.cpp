#include "builder/assemble.hpp"

#include <algorithm>
#include <numbers>

#include "builder/reorder.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::builder {
namespace {

/// Makes room for exactly the ghosts, and fills them.
template <std::integral T>
void add_ghost_values(std::vector<T>& values, const Halo& halo) {
  const std::size_t size = values.size() + halo.ghosts().size();
  std::vector<GlobalIndex> rows(size);
  std::ranges::copy(values, rows.begin());
  halo.exchange(rows, 1);
  values = std::vector<T>(rows.begin(), rows.end());
}

void append(Adjacency& rows, const Adjacency& more) {
  rows.offsets.reserve(rows.offsets.size() + more.size());
  rows.items.reserve(rows.items.size() + more.items.size());
  for (Index row = 0; row < more.size(); ++row) rows.append(more[row]);
}

Adjacency distinct_corners(const Piece& piece) {
  if (std::ranges::count(piece.shapes, Shape::polyhedron) == 0) return piece.cells;
  Adjacency result;
  result.offsets.reserve(piece.size() + 1);
  std::vector<Index> last_user(piece.points.size(), none);
  for (Index cell = 0; cell < piece.size(); ++cell) {
    for_each_corner(piece.shapes[cell], piece.cells[cell], [&](Index corner) {
      if (last_user[corner] != cell) result.items.push_back(corner);
      last_user[corner] = cell;
    });
    result.offsets.push_back(static_cast<Index>(result.items.size()));
  }
  result.items.shrink_to_fit();
  return result;
}

Ghosts add_cells(Mesh& mesh, Matched& matched, const Contacts& contacts) {
  Piece& piece = matched.piece;
  mesh.cell_count = piece.size();
  mesh.global_cell_count = parallel::sum(GlobalIndex{piece.size()});
  mesh.cell_shape = piece.shapes;
  mesh.cell_vertices = distinct_corners(piece);
  Ghosts ghosts = contacts.find_ghosts(mesh.cell_vertices);
  mesh.cell_centre.resize(mesh.cell_count + ghosts.size());
  mesh.cell_volume.resize(mesh.cell_count + ghosts.size());
  std::ranges::transform(matched.geometry, mesh.cell_centre.begin(), &CellGeometry::centre);
  std::ranges::transform(matched.geometry, mesh.cell_volume.begin(), &CellGeometry::volume);
  release(matched.geometry);
  mesh.cell_id = std::move(piece.cell_id);
  mesh.cell_region = std::move(piece.cell_group);
  add_ghost_cells(mesh, ghosts, matched.seams);
  return ghosts;
}

[[gnu::flatten]] void reserve_faces(Mesh& mesh, const Matched& matched, const Ghosts& ghost_faces) {
  const Piece& piece = matched.piece;
  std::size_t corners = 0;
  for (Index cell = 0; cell < piece.size(); ++cell) {
    for_each_face(piece.shapes[cell], piece.cells[cell], [&](Corners face) { corners += face.size(); });
  }
  const std::size_t faces = (matched.across.items.size() + matched.open.size()) / 2;
  mesh.owner.reserve(faces + ghost_faces.size());
  mesh.neighbour.reserve(faces - std::ranges::count_if(matched.open.faces, &OpenFace::on_boundary));
  mesh.face_vertices.offsets.reserve(faces + ghost_faces.size() + 1);
  mesh.face_vertices.items.reserve((corners + matched.open.corners.items.size()) / 2 +
                                   ghost_faces.vertices.items.size());
}

[[gnu::flatten]] void add_local_faces(Mesh& mesh, const Matched& matched) {
  const auto add = [&](Index owner, Index neighbour, Corners corners) {
    mesh.owner.push_back(owner);
    mesh.neighbour.push_back(neighbour);
#pragma GCC unroll 4
    for (const Index corner : corners) mesh.face_vertices.items.push_back(corner);
    mesh.face_vertices.offsets.push_back(static_cast<Index>(mesh.face_vertices.items.size()));
  };
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Index* other = matched.across[cell].data();
    for_each_face(matched.piece.shapes[cell], matched.piece.cells[cell], [&](Corners face) {
      if (*other > cell) add(cell, *other, face);
      ++other;
    });
  }
}

/// `storage` has rows of the right lengths.
void list_cell_faces(Mesh& mesh, Adjacency storage) {
  mesh.cell_faces = std::move(storage);
  std::vector<Index> next = mesh.cell_faces.offsets;
  for (Index face = 0; face < mesh.face_count; ++face) {
    mesh.cell_faces.items[next[mesh.owner[face]]++] = face;
    if (face < mesh.local_face_count) mesh.cell_faces.items[next[mesh.neighbour[face]]++] = face;
  }
}

void measure_ghost_faces(Mesh& mesh, const Ghosts& ghost_faces, const Seams& seams) {
  const Index first = mesh.interior_face_count;
  mesh.boundary_halo.exchange(std::span(mesh.face_centre).subspan(first));
  ghost_faces.shift(std::span(mesh.face_centre).subspan(mesh.face_count), seams);
  mesh.boundary_halo.exchange(std::span(mesh.face_normal).subspan(first));
  mesh.boundary_halo.exchange(std::span(mesh.face_area).subspan(first), 1);
}

/// Pappus' theorems.
void revolve(Mesh& mesh) {
  constexpr double turn = 2 * std::numbers::pi;
  mesh.face_length = mesh.face_area;
  for (std::size_t face = 0; face < mesh.face_area.size(); ++face)
    mesh.face_area[face] *= turn * mesh.face_centre[face][1];
  for (std::size_t cell = 0; cell < mesh.cell_volume.size(); ++cell) {
    mesh.cell_volume[cell] *= turn * mesh.cell_centre[cell][1];
  }
}

}  // namespace

void add_ghost_cells(Mesh& mesh, const Ghosts& ghosts, const Seams& seams) {
  append(mesh.cell_vertices, ghosts.vertices);
  mesh.halo = ghosts.halo(mesh.cell_count, seams);
  mesh.cell_centre.resize(mesh.cell_count + ghosts.size());
  mesh.cell_volume.resize(mesh.cell_count + ghosts.size());
  mesh.halo.exchange(mesh.cell_centre);
  ghosts.shift(std::span(mesh.cell_centre).subspan(mesh.cell_count), seams);
  mesh.halo.exchange(mesh.cell_volume, 1);
  add_ghost_values(mesh.cell_id, mesh.halo);
  add_ghost_values(mesh.cell_region, mesh.halo);
}

SortedBoundary sorted_boundary(const OpenFaces& open) {
  std::vector<Index> order;
  for (Index face = 0; face < open.size(); ++face) {
    if (open.faces[face].on_boundary()) order.push_back(face);
  }
  std::ranges::stable_sort(order, {}, [&](Index face) { return open.faces[face].group; });
  SortedBoundary boundary;
  for (const Index face : order) {
    boundary.owner.push_back(open.faces[face].cell);
    boundary.patch.push_back(open.faces[face].group);
    boundary.corners.append(open.corners[face]);
  }
  return boundary;
}

void add_cut_faces(Mesh& mesh, const OpenFaces& open, const Ghosts& ghost_cells) {
  mesh.local_face_count = mesh.face_vertices.size();
  for (Index f = 0; f < open.size(); ++f) {
    const OpenFace& face = open.faces[f];
    if (face.on_boundary()) continue;
    mesh.owner.push_back(face.cell);
    mesh.neighbour.push_back(mesh.cell_count + ghost_cells.find(face.partner, face.motion));
    mesh.face_vertices.append(open.corners[f]);
  }
  mesh.interior_face_count = mesh.face_vertices.size();
}

void add_boundary_faces(Mesh& mesh, SortedBoundary boundary, std::span<const std::string> patches, const Seams& seams,
                        const Ghosts& ghost_cells, const Ghosts& ghost_faces) {
  const Index count = boundary.corners.size();
  mesh.face_count = mesh.interior_face_count + count;
  for (const std::string& name : patches) {
    const auto start_of = [&](std::ptrdiff_t patch) {
      return mesh.interior_face_count + Index(std::ranges::lower_bound(boundary.patch, patch) - boundary.patch.begin());
    };
    mesh.patches.push_back({name, start_of(std::ssize(mesh.patches)), start_of(std::ssize(mesh.patches) + 1)});
  }
  append(mesh.face_vertices, boundary.corners);
  append(mesh.face_vertices, ghost_faces.vertices);

  mesh.boundary_halo = ghost_faces.halo(count, seams);
  add_ghost_values(boundary.patch, mesh.boundary_halo);
  add_ghost_values(boundary.owner, mesh.boundary_halo);
  mesh.ghost_face_patch.assign(boundary.patch.begin() + count, boundary.patch.end());
  for (Index ghost = 0; ghost < ghost_faces.size(); ++ghost) {
    Index& owner = boundary.owner[count + ghost];
    owner = mesh.cell_count + ghost_cells.find({ghost_faces.origins[ghost].rank, owner}, ghost_faces.motions[ghost]);
  }
  mesh.owner.insert(mesh.owner.end(), boundary.owner.begin(), boundary.owner.end());
}

void measure_faces(Mesh& mesh, std::span<const Point> points, std::span<const GlobalIndex> point_id,
                   const Outline& outline) {
  mesh.face_centre.resize(mesh.owner.size());
  mesh.face_normal.resize(mesh.owner.size());
  mesh.face_area.resize(mesh.owner.size());
  for (Index face = 0; face < mesh.face_count; ++face) {
    const FaceGeometry geometry = measure_face(mesh.face_vertices[face], points, point_id);
    if (!(geometry.area > 0)) outline.refuse("face", mean_point(mesh.face_vertices[face], points), "has no area");
    mesh.face_centre[face] = geometry.centre;
    mesh.face_normal[face] = geometry.normal;
    mesh.face_area[face] = geometry.area;
    if (mesh.dimension == 1 && geometry.centre[0] < mesh.cell_centre[mesh.owner[face]][0])
      mesh.face_normal[face][0] = -1;
  }
}

void finish_geometry(Mesh& mesh, const Ghosts& ghost_faces, const Seams& seams) {
  measure_ghost_faces(mesh, ghost_faces, seams);
  if (mesh.axisymmetric) revolve(mesh);
}

Mesh assemble(Matched matched, const Outline& outline) {
  Mesh mesh;
  mesh.dimension = outline.dimension;
  mesh.axisymmetric = outline.axisymmetric;
  mesh.regions = matched.regions;
  mesh.periodic = matched.seams.pairs();

  Ghosts ghost_faces;
  {  // What only the topology needs is gone before the faces' geometry, the largest arrays, is made.
    const Contacts contacts(matched.piece.points.size(), ghost_requests(matched.piece, matched.open, matched.seams));
    const Ghosts ghost_cells = add_cells(mesh, matched, contacts);
    SortedBoundary boundary = sorted_boundary(matched.open);
    ghost_faces = contacts.find_ghosts(boundary.corners);
    reserve_faces(mesh, matched, ghost_faces);
    add_local_faces(mesh, matched);
    add_cut_faces(mesh, matched.open, ghost_cells);
    add_boundary_faces(mesh, std::move(boundary), matched.patches, matched.seams, ghost_cells, ghost_faces);
    list_cell_faces(mesh, std::move(matched.across));
  }
  const std::vector<Point> points = std::move(matched.piece.points);
  release(matched.piece);
  release(matched.open);

  parallel::agree_on_errors([&] { measure_faces(mesh, points, {}, outline); });
  finish_geometry(mesh, ghost_faces, matched.seams);
  reorder_vertices(mesh, points);
  return mesh;
}

}  // namespace facet::builder
