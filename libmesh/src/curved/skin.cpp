#include "curved/skin.hpp"

#include <algorithm>

#include "parts/boundary.hpp"

namespace facet::curved {
namespace {

/// Adds the faces between two regions, and the interior faces of the named groups.
void add_interfaces(Skin& skin, const MeshDescription& mesh, std::span<const std::string> walls) {
  const std::vector<Index> region = builder::resolve_cell_groups(mesh);
  std::vector<bool> is_wall, is_candidate(mesh.points.size());
  for (const FaceGroup& group : mesh.face_groups) {
    is_wall.push_back(std::ranges::count(walls, group.name) > 0);
    for (const Index point : is_wall.back() ? Corners(group.faces.items) : Corners()) is_candidate[point] = true;
  }
  constexpr Index unseen = -2;
  std::vector<Index> region_at(mesh.points.size(), unseen);
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    for_each_corner(mesh.shapes[cell], mesh.cells[cell], [&](Index point) {
      if (region_at[point] != unseen && region_at[point] != region[cell]) is_candidate[point] = true;
      region_at[point] = region[cell];
    });
  }

  Adjacency faces;
  std::vector<builder::FaceKey> keys;
  std::vector<std::tuple<builder::FaceKey, Index, Index>> sides;  // With the face and its cell's region.
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    for_each_face(mesh.shapes[cell], mesh.cells[cell], [&](Corners face) {
      if (!std::ranges::all_of(face, [&](Index point) { return bool(is_candidate[point]); })) return;
      sides.emplace_back(keys.emplace_back(builder::face_key(face)), faces.size(), region[cell]);
      faces.append(face);
    });
  }
  const std::vector<Index> wall = parts::smallest_groups(keys, mesh.face_groups, is_wall);
  std::ranges::sort(sides);
  for (std::size_t i = 1; i < sides.size(); ++i) {
    const auto [key, face, own_region] = sides[i];
    if (key != std::get<0>(sides[i - 1])) continue;
    if (own_region != std::get<2>(sides[i - 1]) || wall[face] != parts::none) skin.faces.append(faces[face]);
  }
}

}  // namespace

Skin skin_of(const MeshDescription& mesh, const CurveOptions& options) {
  MeshDescription oriented = mesh;
  parts::Boundary boundary = parts::boundary_of(oriented, options.patches);
  parts::Surface& surface = boundary.surface;

  std::vector<Index> first_face(boundary.patches.size(), parts::none);
  std::vector<bool> is_plane(boundary.patches.size(), true);
  for (Index face = 0; face < surface.size(); ++face) {
    Index& first = first_face[boundary.patch[face]];
    if (first == parts::none) first = face;
    if (angle_between(surface.shapes[first].normal, surface.shapes[face].normal) > flat_turn) {
      is_plane[boundary.patch[face]] = false;
    }
  }
  std::vector<bool> is_flat;
  for (Index face = 0; face < surface.size(); ++face) {
    const parts::FaceShape& shape = surface.shapes[face];
    const bool is_on_axis = mesh.axisymmetric && shape.centre[1] <= flat_turn * shape.length;
    is_flat.push_back(is_plane[boundary.patch[face]] || is_on_axis);
  }

  Skin skin{std::move(surface.points), std::move(surface.faces), std::move(is_flat), std::move(boundary.patch),
            std::move(boundary.patches)};
  add_interfaces(skin, oriented, options.walls);
  skin.is_flat.resize(skin.faces.size());
  return skin;
}

}  // namespace facet::curved
