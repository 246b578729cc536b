#include "facet/mesh/submesh.hpp"

#include "support.hpp"

namespace facet {
namespace {

/// Gives the cells to two regions, in slanted stripes, so that a cut meets corners, seams and other ranks.
Mesh striped(MeshDescription description) {
  Mesh mesh = build_mesh(std::move(description));
  mesh.regions = {"even", "odd"};
  std::ranges::transform(mesh.cell_id, mesh.cell_region.begin(), [](GlobalIndex id) { return Index(id / 5 % 2); });
  return mesh;
}

/// Over all ranks and the vertices of their own cells: a number that changes if any boundary face is missing there.
double boundary_faces_round_cells(const Mesh& mesh) {
  std::vector<double> at_vertex(mesh.points.size());
  for (Index face = mesh.interior_face_count; face < std::ssize(mesh.owner); ++face) {
    for (const Index vertex : mesh.face_vertices[face]) at_vertex[vertex] += mesh.face_area[face];
  }
  double sum = 0;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    for (const Index vertex : mesh.cell_vertices[cell]) sum += at_vertex[vertex];
  }
  return parallel::sum(sum);
}

/// The same, counted from the other end: a face meets every cell at its vertices, ghosts too.
double cells_round_boundary_faces(const Mesh& mesh) {
  const Adjacency cells = inverted(mesh.cell_vertices, static_cast<Index>(mesh.points.size()));
  double sum = 0;
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    for (const Index vertex : mesh.face_vertices[face]) sum += mesh.face_area[face] * double(cells[vertex].size());
  }
  return parallel::sum(sum);
}

void expect_sound_parts(const Mesh& whole) {
  const auto part = [&](std::vector<Index> parts, std::vector<std::string> names) {
    return extract_submesh(whole, parts, names).mesh;
  };
  const Mesh even = part({0, -1}, {"cut"}), odd = part({-1, 0}, {"cut"}), both = part({0, 1}, {"a", "b"});
  for (const Mesh* mesh : {&even, &odd, &both}) {
    expect_sound(*mesh);
    const double expected = cells_round_boundary_faces(*mesh);
    EXPECT_NEAR(boundary_faces_round_cells(*mesh), expected, 1e-12 * expected);
    std::vector<GlobalIndex> ids = mesh->cell_id;
    mesh->halo.exchange(ids, 1);
    EXPECT_EQ(ids, mesh->cell_id);
  }
  EXPECT_EQ(even.global_cell_count + odd.global_cell_count, whole.global_cell_count);
  EXPECT_EQ(both.cell_id, whole.cell_id);
  for (const double area : {patch_area(odd, "cut"), patch_area(both, "a"), patch_area(both, "b")})
    EXPECT_NEAR(area, patch_area(even, "cut"), 1e-12 * area);
}

TEST(Submesh, PartsOfAnyShapeAreMeshesWithAllTheirGhosts) {
  for (const Box& box : rough_boxes()) expect_sound_parts(striped(describe_box(box)));
}

TEST(Submesh, ACutMayLieOnAPeriodicSeam) {
  MeshDescription sector = bent(describe_box({.cells = {4, 3, 3}, .min = {1, 0, 0}, .max = {2, 30, 1}}));
  sector.periodic = {{.first = "ymin", .second = "ymax", .angle = 30}, {"zmin", "zmax"}};
  expect_sound_parts(striped(sector));
}

TEST(Submesh, APatchWithNoFacesLeftIsDropped) {
  Mesh whole = build_mesh(describe_box({.cells = {9, 2}}));
  whole.regions = {"first", "rest"};
  std::ranges::transform(whole.cell_centre, whole.cell_region.begin(), [](const Point& x) { return x[0] > 0.1; });
  const Mesh first = extract_submesh(whole, std::vector<Index>{0, -1}, std::vector<std::string>{"cut"}).mesh;
  EXPECT_THAT(patch_names(first), testing::ElementsAre("xmin", "ymin", "ymax", "cut"));
  EXPECT_EQ(first.global_cell_count, 2);
}

}  // namespace
}  // namespace facet
