#include "support.hpp"

#include <algorithm>

#include "shape.hpp"

namespace facet {

std::vector<Box> rough_boxes() {
  std::vector<Box> boxes;
  for (const Shape shape : {Shape::line, Shape::triangle, Shape::quadrilateral, Shape::polygon, Shape::tetrahedron,
                            Shape::prism, Shape::hexahedron}) {
    Box box{.cells = {6, 5, 4}, .shape = shape, .distort = 0.3, .grading = {2, 0.5, 1}};
    box.cells.resize(traits(shape).dimension);
    boxes.push_back(box);
  }
  return boxes;
}

MeshDescription as_polyhedra(MeshDescription description) {
  Adjacency cells;
  int count = 0;
  for (Index cell = 0; cell < description.cells.size(); ++cell) {
    std::vector<Index> row{0};
    for_each_face(description.shapes[cell], description.cells[cell], [&](Corners face) {
      ++row[0];
      row.push_back(static_cast<Index>(face.size()));
      row.insert(row.end(), face.begin(), face.end());
      if (++count % 3 == 0) std::reverse(row.end() - std::ssize(face), row.end());
    });
    cells.append(row);
    description.shapes[cell] = Shape::polyhedron;
  }
  description.cells = cells;
  return description;
}

MeshDescription pyramids() {
  MeshDescription description = describe_box({.cells = {1, 1, 1}});
  description.points.push_back({0.5, 0.5, 0.5});
  description.shapes.assign(6, Shape::pyramid);
  description.cells = {};
  for (const FaceGroup& group : description.face_groups) {
    std::vector<Index> row = group.faces.items;
    row.push_back(8);
    description.cells.append(row);
  }
  return description;
}

MeshDescription bent(MeshDescription description) {
  for (Point& p : description.points) p = {p[0] * std::cos(p[1] * pi / 180), p[0] * std::sin(p[1] * pi / 180), p[2]};
  return description;
}

double total_volume(const Mesh& mesh) {
  return parallel::sum(std::accumulate(mesh.cell_volume.begin(), mesh.cell_volume.begin() + mesh.cell_count, 0.0));
}

double patch_area(const Mesh& mesh, const std::string& name) {
  const auto patch = std::ranges::find(mesh.patches, name, &Patch::name);
  if (patch == mesh.patches.end()) return 0;
  return parallel::sum(
      std::accumulate(mesh.face_area.begin() + patch->begin, mesh.face_area.begin() + patch->end, 0.0));
}

std::vector<std::string> patch_names(const Mesh& mesh) {
  std::vector<std::string> names;
  for (const Patch& patch : mesh.patches) names.push_back(patch.name);
  return names;
}

void expect_sound(const Mesh& mesh) {
  const auto owners = mesh.owner.begin();
  EXPECT_TRUE(std::is_sorted(owners, owners + mesh.local_face_count));
  EXPECT_TRUE(std::is_sorted(owners + mesh.local_face_count, owners + mesh.interior_face_count));
  for (const Patch& patch : mesh.patches) EXPECT_TRUE(std::is_sorted(owners + patch.begin, owners + patch.end));

  int faults = 0;
  for (Index face = 0; face < std::ssize(mesh.owner); ++face) {
    const Index owner = mesh.owner[face];
    const auto side = [&](Index cell) {
      return dot(mesh.cell_centre[cell] - mesh.face_centre[face], mesh.face_normal[face]);
    };
    faults += side(owner) >= 0 || (owner < mesh.cell_count) != (face < mesh.face_count);
    for (const Index vertex : mesh.face_vertices[face])
      faults += std::ranges::count(mesh.cell_vertices[owner], vertex) != 1;
    if (mesh.is_boundary(face)) continue;
    const Index neighbour = mesh.neighbour[face];
    faults +=
        side(neighbour) <= 0 || neighbour <= owner || (neighbour < mesh.cell_count) != (face < mesh.local_face_count);
    for (const Index vertex : mesh.face_vertices[face])
      faults += std::ranges::count(mesh.cell_vertices[neighbour], vertex) != 1;
  }
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    Point gap{};
    double surface = 0;
    for (const Index face : mesh.cell_faces[cell]) {
      gap += (mesh.owner[face] == cell ? 1 : -1) * planar_area(mesh, face) * mesh.face_normal[face];
      surface += planar_area(mesh, face);
    }
    faults += !(norm(gap) < 1e-13 * surface);
  }
  EXPECT_EQ(faults, 0);
}

std::string refusal(MeshDescription description, const BuildOptions& options) {
  try {
    build_mesh(std::move(description), options);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

}  // namespace facet
