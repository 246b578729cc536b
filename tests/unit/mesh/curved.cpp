#include "facet/mesh/detail/curved.hpp"

#include "facet/mesh/detail/refine.hpp"
#include "geometry.hpp"
#include "support.hpp"

namespace facet {
namespace {

using Map = std::function<Point(const Point&)>;

/// A unit box whose points are moved. Its patches keep their names.
MeshDescription mapped(std::vector<int> cells, Shape shape, const Map& map) {
  Box box{std::move(cells)};
  box.shape = shape;
  MeshDescription mesh = describe_box(box);
  std::ranges::transform(mesh.points, mesh.points.begin(), map);
  return mesh;
}

MeshDescription smoothed(const MeshDescription& mesh, int levels) { return refined(mesh, levels, Curves(mesh)); }

/// The largest size of `error` over the points of a patch.
double largest_on(const MeshDescription& mesh, const std::string& patch, const std::function<double(Point)>& error) {
  double largest = 0;
  for (const Index point : std::ranges::find(mesh.face_groups, patch, &FaceGroup::name)->faces.items) {
    largest = std::max(largest, std::abs(error(mesh.points[point])));
  }
  return largest;
}

/// The largest share by which curving has changed the volume of a cell whose centre `counts`.
double largest_strain(const MeshDescription& coarse, int levels, const std::function<bool(Point)>& counts) {
  const MeshDescription straight = refined(coarse, levels), curved = smoothed(coarse, levels);
  double largest = 0;
  for (Index cell = 0; cell < curved.cells.size(); ++cell) {
    const CellGeometry before = measure_cell(straight.shapes[cell], straight.cells[cell], straight.points);
    const CellGeometry after = measure_cell(curved.shapes[cell], curved.cells[cell], curved.points);
    if (counts(after.centre)) largest = std::max(largest, std::abs(after.volume / before.volume - 1));
  }
  return largest;
}

double uneven(double s) { return s + 0.02 * std::sin(37 * s) * std::sin(pi * s); }
double layered(double s) { return 1 + 1e-6 * (std::pow(1e6, s) - 1); }
Point on_circle(double radius, double angle, double z = 0) {
  return {radius * std::cos(angle), radius * std::sin(angle), z};
}
double off_cylinder(Point p) { return std::hypot(p[0], p[1]) - 1; }
double off_sphere(Point p) { return norm(p) - 1; }

/// A sixth of a shell: the rays through a face of a cube.
Point on_shell(double radius, double u, double v) {
  const Point ray{std::tan(pi / 2 * (u - 0.5)), std::tan(pi / 2 * (v - 0.5)), 1};
  return radius / norm(ray) * ray;
}

TEST(CurvedSerial, ACircleIsMetToSixthOrderAtUnevenSpacing) {
  const auto error = [](int n) {
    const Map map = [](const Point& p) { return on_circle(1 + p[1], pi * uneven(p[0])); };
    const MeshDescription mesh = smoothed(mapped({n, 2}, Shape::triangle, map), 3);
    EXPECT_LT(largest_on(mesh, "xmin", [](Point p) { return p[1]; }), 1e-15);
    return largest_on(mesh, "ymin", off_cylinder);
  };
  EXPECT_LT(error(8), 1e-6);
  EXPECT_GT(std::log2(error(32) / error(64)), 5.5);
}

TEST(CurvedSerial, AWaveIsMetToFourthOrderThroughItsInflections) {
  const auto floor = [](double x) { return 0.1 * std::cos(2 * pi * x); };
  const auto error = [&](int n) {
    const Map map = [&](const Point& p) { return Point{p[0], p[1] + (1 - p[1]) * floor(p[0]), 0}; };
    return largest_on(smoothed(mapped({n, 4}, Shape::quadrilateral, map), 2), "ymin",
                      [&](Point p) { return p[1] - floor(p[0]); });
  };
  EXPECT_GT(std::log2(error(32) / error(64)), 3.7);
}

TEST(CurvedSerial, RampsBumpsAndChamfersKeepTheirCorners) {
  const auto floor = [](double x) {
    const double ramp = 0.1 * std::max(x - 4, 0.0), chamfer = 0.3 * std::clamp(x - 3, 0.0, 0.125);
    const double bump = std::abs(x - 1.5) < 0.5 ? std::sqrt(1.69 - (x - 1.5) * (x - 1.5)) - 1.2 : 0;
    return bump + chamfer + ramp;
  };
  const Map map = [&](const Point& p) { return Point{5 * p[0], p[1] + (1 - p[1]) * floor(5 * p[0]), p[2]}; };
  for (const Shape shape : {Shape::quadrilateral, Shape::hexahedron, Shape::tetrahedron}) {
    const auto cells = shape == Shape::quadrilateral ? std::vector{40, 4} : std::vector{40, 4, 3};
    const MeshDescription mesh = smoothed(mapped(cells, shape, map), 1);
    const auto off_floor = [&](Point p) { return p[1] - floor(p[0]); };
    // The polygon is 1.8e-3 from the bump, and a rounded corner would be as far from the ramp.
    EXPECT_LT(largest_on(mesh, "ymin", off_floor), 2e-5);
    EXPECT_LT(largest_on(mesh, "ymax", [&](Point p) { return p[1] - 1; }), 1e-15);
  }
}

TEST(CurvedSerial, TwoCurvedWallsKeepTheKinkBetweenThem) {
  const auto radius = [](double z) { return 1 + 0.3 * std::max(z - 0.5, 0.0); };
  const Map map = [&](const Point& p) { return on_circle(radius(p[2]) + p[1], p[0], p[2]); };
  for (const Shape shape : {Shape::hexahedron, Shape::tetrahedron}) {
    const MeshDescription mesh = smoothed(mapped({8, 2, 8}, shape, map), 1);
    EXPECT_LT(largest_on(mesh, "ymin", [&](Point p) { return std::hypot(p[0], p[1]) - radius(p[2]); }), 1e-4);
  }
}

TEST(CurvedSerial, ASphereIsMetToFourthOrder) {
  for (const Shape shape : {Shape::hexahedron, Shape::prism, Shape::tetrahedron}) {
    const auto error = [&](int n) {
      const Map map = [](const Point& p) { return on_shell(1 + p[2], p[0] + 0.2 * p[0] * (1 - p[0]), p[1]); };
      const MeshDescription mesh = smoothed(mapped({n, n, 2}, shape, map), 2);
      EXPECT_LT(largest_on(mesh, "xmax", [](Point p) { return p[0] - p[2]; }), 1e-14);
      return largest_on(mesh, "zmin", off_sphere);
    };
    EXPECT_LT(error(6), 5e-4);
    EXPECT_GT(std::log2(error(6) / error(12)), 3.5);
  }
}

TEST(CurvedSerial, APolygonalFaceFollowsASphere) {
  Box box{{8, 8}};
  box.shape = Shape::polygon;
  const MeshDescription plane = describe_box(box);
  const auto count = static_cast<Index>(plane.points.size());
  MeshDescription mesh{"shell", 3, {}, {}, {}, {{"wall", plane.cells}}, {}, {}, false, {}};
  for (const double radius : {1.0, 1.05}) {
    for (const Point& p : plane.points) mesh.points.push_back(on_shell(radius, p[0], p[1]));
  }
  for (Index cell = 0; cell < plane.cells.size(); ++cell) {
    const Corners polygon = plane.cells[cell];
    const auto n = static_cast<Index>(polygon.size());
    std::vector<Index> row{n + 2};
    for (const Index shift : {0, count}) {
      row.push_back(n);
      for (const Index corner : polygon) row.push_back(corner + shift);
    }
    for_each_side(polygon, [&](Index a, Index b) { row.insert(row.end(), {4, a, b, b + count, a + count}); });
    mesh.shapes.push_back(Shape::polyhedron);
    mesh.cells.append(row);
  }
  EXPECT_LT(largest_on(smoothed(mesh, 2), "wall", off_sphere), 0.03 * largest_on(refined(mesh, 2), "wall", off_sphere));
}

TEST(CurvedSerial, ThinLayersKeepTheirSpacing) {
  const Map ring = [](const Point& p) { return on_circle(layered(p[1]), pi * uneven(p[0]), p[2]); };
  const Map shell = [](const Point& p) { return on_shell(layered(p[2]), p[0], p[1]); };
  const Map corner = [](const Point& p) { return on_circle(layered(p[1]), pi * p[0], layered(p[2])); };
  const auto near_cylinder = [](Point p) { return off_cylinder(p) < 1e-3; };
  const auto anywhere = [](Point) { return true; };
  // An arc is longer than its chord, by up to 3 % here.
  for (const Shape shape : {Shape::quadrilateral, Shape::triangle}) {
    EXPECT_LT(largest_strain(mapped({12, 30}, shape, ring), 3, near_cylinder), 0.03);
    EXPECT_LT(largest_strain(mapped({12, 30}, shape, ring), 3, anywhere), 0.25);
  }
  EXPECT_LT(largest_strain(mapped({12, 20, 1}, Shape::hexahedron, ring), 2, anywhere), 0.25);
  EXPECT_LT(largest_strain(mapped({10, 12, 12}, Shape::hexahedron, corner), 1, anywhere), 0.25);
  for (const Shape shape : {Shape::hexahedron, Shape::prism}) {
    EXPECT_LT(largest_strain(mapped({5, 5, 20}, shape, shell), 2, anywhere), 0.25);
  }
}

TEST(CurvedSerial, ANarrowGapFollowsBothWalls) {
  const Map gap = [](const Point& p) { return on_circle(1 + 1e-4 * p[1] * (2 + std::cos(pi * p[0])), pi * p[0]); };
  EXPECT_LT(largest_strain(mapped({12, 7}, Shape::quadrilateral, gap), 3, [](Point) { return true; }), 0.03);
}

TEST(CurvedSerial, ACellThatCannotFollowIsRefused) {
  MeshDescription mesh =
      mapped({6, 1}, Shape::quadrilateral, [](const Point& p) { return on_circle(1 + p[1], pi * p[0]); });
  // A flat triangle on the first wall face.
  const Corners wall = std::ranges::find(mesh.face_groups, "ymin", &FaceGroup::name)->faces[0];
  const auto apex = static_cast<Index>(mesh.points.size());
  mesh.points.push_back(1.001 * mean_point(wall, mesh.points));
  const Adjacency cells = std::exchange(mesh.cells, {});
  for (Index cell = 0; cell < cells.size(); ++cell) {
    std::vector<Index> row;
    for_each_side(cells[cell], [&](Index a, Index b) {
      row.push_back(a);
      if (std::minmax(a, b) == std::minmax(wall[0], wall[1])) row.push_back(apex);
    });
    mesh.shapes[cell] = polygon_shape(row.size());
    mesh.cells.append(row);
  }
  mesh.shapes.push_back(Shape::triangle);
  mesh.cells.append(std::array{wall[0], wall[1], apex});
  EXPECT_THAT([&] { smoothed(mesh, 2); }, testing::ThrowsMessage<InputError>(testing::HasSubstr("inside out")));
}

TEST(Curved, PeriodicSidesStillMatch) {
  // Bent blades between a wavy hub and its casing, with layers on the hub.
  const Map map = [](const Point& p) {
    const double hub = 0.02 * std::sin(2 * pi * p[0] + 1) * (1 + p[2]);
    return on_circle(layered(p[1]) + (2 - layered(p[1])) * hub, pi / 3 * p[0] + 0.2 * std::sin(3 * p[2]), p[2]);
  };
  MeshDescription coarse = mapped({8, 12, 6}, Shape::hexahedron, map);
  coarse.periodic.push_back({"xmin", "xmax", {0, 0, 1}, {}, -60});
  const Mesh mesh = build_mesh(smoothed(coarse, 1));
  EXPECT_EQ(mesh.patches.size(), 4);
}

TEST(CurvedSerial, AnInterfaceBetweenRegionsIsSmoothToo) {
  MeshDescription mesh =
      mapped({8, 4}, Shape::quadrilateral, [](const Point& p) { return on_circle(0.5 + p[1], pi * p[0]); });
  mesh.cell_groups = {{"core"}};
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    if (norm(mean_point(mesh.cells[cell], mesh.points)) < 1) mesh.cell_groups[0].cells.push_back(cell);
  }
  const MeshDescription fine = smoothed(mesh, 4);
  double area = 0;
  for (const Index cell : fine.cell_groups[0].cells) {
    area += std::abs(measure_cell(fine.shapes[cell], fine.cells[cell], fine.points).volume);
  }
  const double polygon = 64 * std::sin(pi / 128);
  EXPECT_NEAR(area, 0.75 * polygon, 1e-6);
}

TEST(CurvedSerial, AConeKeepsItsTip) {
  // A blunt cone stands on the unit disc.
  constexpr int around = 12, rings = 4;
  MeshDescription mesh{"cone", 3, {{0, 0, 0}, {0, 0, 0.3}}, {}, {}, {{"cone"}}, {}, {}, false, {}};
  const auto at = [](int ring, int i) { return ring == 0 ? 1 : 2 + (ring - 1) * around + i % around; };
  for (int ring = 1; ring <= rings; ++ring) {
    const double radius = double(ring) / rings;
    for (int i = 0; i < around; ++i) {
      mesh.points.push_back(on_circle(radius, 2 * pi * i / around, 0.3 * (1 - radius)));
      const auto add = [&](Index a, Index b, Index c) {
        mesh.shapes.push_back(Shape::tetrahedron);
        mesh.cells.append(std::array{a, b, c, 0});
        mesh.face_groups[0].faces.append(std::array{a, b, c});
      };
      add(at(ring - 1, i), at(ring, i), at(ring, i + 1));
      if (ring > 1) add(at(ring - 1, i), at(ring, i + 1), at(ring - 1, i + 1));
    }
  }
  const auto off_cone = [](Point p) { return p[2] - 0.3 * (1 - std::hypot(p[0], p[1])); };
  EXPECT_LT(largest_on(smoothed(mesh, 1), "cone", off_cone), 0.2 * largest_on(refined(mesh, 1), "cone", off_cone));
}

}  // namespace
}  // namespace facet
