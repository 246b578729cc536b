#include <map>
#include <numbers>
#include <numeric>

#include "facet/mesh/parallel.hpp"
#include "samples.hpp"

namespace facet {
namespace {

using testing::Contains;
using testing::HasSubstr;
using Sizes = std::map<std::string, double>;

Mesh built(const fs::path& path, MeshView view = MeshView::for_solving) { return build_mesh(read_mesh(path, view)); }

double volume(const Mesh& mesh) {
  return parallel::sum(std::accumulate(mesh.cell_volume.begin(), mesh.cell_volume.begin() + mesh.cell_count, 0.0));
}

Sizes patch_areas(const Mesh& mesh) {
  Sizes areas;
  for (const Patch& patch : mesh.patches) {
    const auto area = mesh.face_area.begin();
    areas[patch.name] = parallel::sum(std::accumulate(area + patch.begin, area + patch.end, 0.0));
  }
  return areas;
}

Sizes region_volumes(const Mesh& mesh) {
  Sizes volumes;
  for (const std::string& name : mesh.regions) volumes[name] = 0;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    volumes[mesh.regions[mesh.cell_region[cell]]] += mesh.cell_volume[cell];
  }
  for (auto& entry : volumes) entry.second = parallel::sum(entry.second);
  return volumes;
}

void expect_sizes(const Sizes& found, const Sizes& expected, double tolerance = 1e-10) {
  EXPECT_EQ(found.size(), expected.size()) << testing::PrintToString(found);
  for (const auto& [name, size] : expected) {
    ASSERT_TRUE(found.contains(name)) << name << " is not in " << testing::PrintToString(found);
    EXPECT_NEAR(found.at(name), size, tolerance * size) << name;
  }
}

TEST(MeshFormats, EveryVariantOfTheBlockHasItsCellsPatchesAndRegions) {
  for (const std::string& name : samples("block")) {
    SCOPED_TRACE(name);
    const Mesh mesh = built(sample(name));
    EXPECT_EQ(mesh.global_cell_count, 10);
    if (name.starts_with("vt")) {
      expect_sizes(patch_areas(mesh), {{"1", 1}, {"2", 1}, {"3", 12}});
      expect_sizes(region_volumes(mesh), {{"4", 1}, {"5", 2}});
      continue;
    }
    expect_sizes(patch_areas(mesh), {{"inlet", 1}, {"outlet", 1}, {"walls", 12}});
    const Sizes regions = name.starts_with("su2") ? Sizes{{"zone_1", 1}, {"zone_2", 2}}
                          : name.starts_with("cgns") && !name.ends_with("zones.cgns") ? Sizes{{"fluid", 3}}
                                                                                      : Sizes{{"near", 1}, {"far", 2}};
    expect_sizes(region_volumes(mesh), regions);
  }
}

TEST(MeshFormats, EveryVariantOfThePlateHasItsCellsPatchesAndRegions) {
  for (const std::string& name : samples("plate")) {
    SCOPED_TRACE(name);
    const Mesh mesh = built(sample(name));
    EXPECT_EQ(mesh.dimension, 2);
    EXPECT_EQ(mesh.global_cell_count, 12);
    expect_sizes(patch_areas(mesh), {{"inlet", 1}, {"outlet", 1}, {"walls", 4}});
    expect_sizes(region_volumes(mesh),
                 name.starts_with("su2") ? Sizes{{"unnamed", 2}} : Sizes{{"near", 1}, {"far", 1}});
  }
}

TEST(MeshFormats, CellsGivenByTheirFacesRegainTheirShapes) {
  using enum Shape;
  for (const std::string name : {"openfoam/block", "fluent/block.msh", "cgns/block_33_polyhedra.cgns"}) {
    EXPECT_THAT(read_mesh(sample(name)).shapes,
                testing::UnorderedElementsAre(hexahedron, pyramid, pyramid, pyramid, pyramid, pyramid, tetrahedron,
                                              tetrahedron, prism, prism));
  }
}

TEST(MeshFormats, StraightenedCellsAreMentioned) {
  EXPECT_THAT(read_mesh(sample("gmsh/plate_41_order3_binary.msh")).notes, Contains(HasSubstr("corners")));
  EXPECT_THAT(read_mesh(sample("gmsh/plate_40.msh")).notes, testing::IsEmpty());
}

TEST(MeshFormats, AFaceInNoGroupIsUnnamed) {
  const Scratch scratch;
  const Mesh mesh = built(scratch.edited("gmsh/block_22_gaps.msh", "\n3 3 2 1 1 ", "\n3 3 2 0 1 "));
  expect_sizes(patch_areas(mesh), {{"unnamed", 1}, {"outlet", 1}, {"walls", 12}});
}

TEST(MeshFormats, NamesBecomeUtf8) {
  const Scratch scratch;
  for (const std::string name : {"entr\xe9"
                                 "e d'air",
                                 "entrée d'air"}) {
    EXPECT_EQ(read_mesh(scratch.edited("gmsh/block_22_gaps.msh", "inlet", name)).face_groups[0].name, "entrée d'air");
  }
}

TEST(MeshFormats, HaloCellsOfSu2AreLeftOut) {
  expect_sizes(patch_areas(built(sample("su2/halo.su2"))), {{"ends", 2}, {"floor", 2}, {"unnamed", 2}});
}

TEST(MeshFormats, ParentsOfRefinedFluentCellsAreLeftOut) {
  const Mesh mesh = built(sample("fluent/refined.msh"), MeshView::as_stored);
  EXPECT_EQ(mesh.global_cell_count, 5);
  EXPECT_NEAR(volume(mesh), 2, 1e-12);
  expect_sizes(patch_areas(mesh), {{"wall-5", 2}, {"bottom", 2}, {"top:shadow", 2}});
}

TEST(MeshFormats, AFaceNeedNotListTheNodesThatHangOnItsEdges) {
  const Scratch scratch;  // A unit cube whose top is in two halves, with a node that is rounded off the edge.
  const Mesh mesh = built(scratch.write("cube.vtk", R"(# vtk DataFile Version 4.2

ASCII
DATASET UNSTRUCTURED_GRID
POINTS 10 float 0 0 0  1 0 0  1 1 0  0 1 0  0 0 1  1 0 1  1 1 1  0 1 1  0.5 0 1.00001  0.5 1 1
CELLS 1 37
36 7  4 0 1 2 3  4 0 1 5 4  4 1 2 6 5  4 2 3 7 6  4 3 0 4 7  4 4 8 9 7  4 8 5 6 9
CELL_TYPES 1 42
)"));
  EXPECT_NEAR(volume(mesh), 1, 1e-5);
  expect_sizes(patch_areas(mesh), {{"unnamed", 6}}, 1e-5);
}

TEST(MeshFormats, FacesThatFluentLaysOverASlidingInterfaceAreLeftOut) {
  const Scratch scratch;
  const fs::path path = scratch.edited("fluent/block.msh", "(45 ", "(13 (20 40 40 3f0 0)(0 1 2))(45 ");
  expect_sizes(patch_areas(built(path)), {{"inlet", 1}, {"outlet", 1}, {"walls", 12}});
}

TEST(MeshViews, ZonesAreApartAsStored) {
  for (const std::string name : {"su2/block_zones.su2", "cgns/block_31_zones.cgns"}) {
    expect_sizes(patch_areas(built(sample(name), MeshView::as_stored)),
                 {{"inlet", 1}, {"outlet", 1}, {"walls", 12}, {"unnamed", 2}});
  }
}

TEST(MeshViews, ZonesThatOverlapAreNotJoined) {
  const Scratch scratch;
  const std::string zone = read_bytes(sample("su2/plate.su2"));
  const Mesh mesh = built(scratch.write("twice.su2", "NZONE= 2\nIZONE= 1\n" + zone + "IZONE= 2\n" + zone));
  expect_sizes(patch_areas(mesh), {{"inlet", 2}, {"outlet", 2}, {"walls", 8}});
}

TEST(MeshViews, EmptyPatchesMakeAMeshPlaneAndCyclicOnesPeriodic) {
  EXPECT_NEAR(volume(built(sample("openfoam/channel"), MeshView::as_stored)), 0.2, 1e-12);
  const Mesh mesh = built(sample("openfoam/channel"));
  EXPECT_EQ(mesh.dimension, 2);
  EXPECT_NEAR(volume(mesh), 2, 1e-12);
  expect_sizes(patch_areas(mesh), {{"walls", 4}});
  expect_sizes(patch_areas(built(sample("fluent/refined.msh"))), {{"wall-5", 2}});
}

TEST(MeshViews, TwoEmptyDirectionsMakeAMeshALine) {
  const Mesh mesh = built(sample("openfoam/tube"));
  EXPECT_EQ(mesh.dimension, 1);
  EXPECT_NEAR(volume(mesh), 3, 1e-12);
  expect_sizes(patch_areas(mesh), {{"ends", 2}});
}

TEST(MeshViews, AWedgeBecomesTheWholePipe) {
  using std::numbers::pi;
  const Mesh mesh = built(sample("openfoam/wedge"));
  EXPECT_TRUE(mesh.axisymmetric);
  EXPECT_NEAR(volume(mesh), 2 * pi, 1e-4);  // The file has six digits.
  expect_sizes(patch_areas(mesh), {{"ends", 2 * pi}, {"wall", 4 * pi}, {"axis", 0}}, 1e-5);
}

TEST(MeshViews, TheRotationOfASectorIsFoundFromItsFaces) {
  const MeshDescription description = read_mesh(sample("openfoam/sector"));
  ASSERT_EQ(description.periodic.size(), 1);
  const PeriodicPair& pair = description.periodic[0];
  EXPECT_LT(norm(pair.angle * pair.axis - Point{0, 0, 90}), 1e-10);
  EXPECT_LT(norm(pair.origin - Point{1, 2, 0}), 1e-12);
  expect_sizes(patch_areas(build_mesh(description)), {{"walls", 3 + 3 * std::sqrt(2)}});
}

TEST(MeshViews, FacesBackToBackAreJoinedIfPeriodicOrInterfacesOrAWallBetweenRegions) {
  const Scratch scratch;
  const auto inner_length = [&](const std::string& kind, const std::string& nodes, const std::string& more) {
    const std::string text =
        "(2 2)(10 (1 1 8 1 2)(0 0  1 0  2 0  0 1  1 1  2 1  1 0  1 1))"
        "(13 (4 1 3 3 2)(1 2 1 0  5 4 1 0  4 1 1 0))(13 (5 4 4 " +
        kind + " 2)(2 5 1 0))" + "(13 (6 5 8 " + kind + " 2)(" + nodes + "))" + more;
    double length = -6;
    for (const auto& entry : patch_areas(built(scratch.write("two.msh", text)))) length += entry.second;
    return length;
  };
  const std::string shared = "5 2 2 0  2 3 2 0  3 6 2 0  6 5 2 0", apart = "8 7 2 0  7 3 2 0  3 6 2 0  6 8 2 0";
  const std::string one_region = "(12 (2 1 2 1 3))", two_regions = "(12 (2 1 1 1 3))(12 (3 2 2 1 3))";
  EXPECT_NEAR(inner_length("3", shared, one_region), 2, 1e-12);
  EXPECT_NEAR(inner_length("3", apart, one_region), 2, 1e-12);
  EXPECT_NEAR(inner_length("3", shared, two_regions), 0, 1e-12);
  EXPECT_NEAR(inner_length("18", apart, one_region), 0, 1e-12);
  EXPECT_NEAR(inner_length("c", shared, one_region + "(18 (1 1 5 6)(4 5))"), 0, 1e-12);
}

TEST(MeshViews, ABaffleIsABoundaryOnBothSides) {
  expect_sizes(patch_areas(built(sample("fluent/baffles.msh"))), {{"baffle", 4}, {"outside", 10}});
  const Scratch scratch;  // Without its upright part, the wall has both its ends in the fluid.
  const fs::path floating =
      scratch.edited("fluent/baffles.msh", "(13 (4 6 7 3 2)(\n2 6 1 2\n", "(13 (6 6 6 2 2)(2 6 1 2))(13 (4 7 7 3 2)(");
  expect_sizes(patch_areas(built(floating)), {{"baffle", 2}, {"outside", 10}});
}

}  // namespace
}  // namespace facet
