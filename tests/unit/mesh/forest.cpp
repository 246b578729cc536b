#include "facet/mesh/detail/forest.hpp"

#include <unistd.h>

#include <map>
#include <set>

#include "facet/mesh/detail/join.hpp"
#include "facet/mesh/detail/locate.hpp"
#include "facet/mesh/detail/refine.hpp"
#include "facet/mesh/edges.hpp"
#include "facet/mesh/vtk.hpp"
#include "geometry.hpp"
#include "hash.hpp"
#include "messages.hpp"
#include "support.hpp"

namespace facet {
namespace {

Forest planted(MeshDescription description, const BuildOptions& options = {}, Placement placement = {}) {
  return Forest(parallel::is_root() ? std::move(description) : MeshDescription{}, options, std::move(placement));
}

/// A forest with its mesh.
struct Adapted {
  explicit Adapted(Forest planted) : forest(std::move(planted)), mesh(forest.build_mesh()) {}

  Transfer change(const std::function<Change(Index)>& wish) {
    std::vector<Change> wishes(mesh.cell_count);
    for (Index cell = 0; cell < mesh.cell_count; ++cell) wishes[cell] = wish(cell);
    const Forest::Plan plan = forest.plan(mesh, wishes);
    Transfer transfer = forest.adapt(mesh, plan);
    mesh = forest.build_mesh();
    EXPECT_EQ(mesh.global_cell_count, plan.cell_count);
    return transfer;
  }

  /// Splits a few cells, and merges all that can be in a slab that moves, or now and then everywhere.
  Transfer change_at_random(int round) {
    return change([&](Index cell) {
      const auto few = static_cast<std::uint64_t>(mesh.global_cell_count / 8 + 2);
      if (round % 4 == 3) return Change::merge;
      if (scrambled(mesh.cell_id[cell] + 1000003 * round) % few == 0) return Change::split;
      return std::sin(4 * mesh.cell_centre[cell][0] + 2 * round) > 0 ? Change::merge : Change::keep;
    });
  }

  Forest forest;
  Mesh mesh;
};

MeshDescription periodic_box(const Box& box) {
  MeshDescription description = describe_box(box);
  for (std::size_t axis = 0; axis < box.cells.size(); ++axis) {
    const std::string name(1, "xyz"[axis]);
    description.periodic.push_back({name + "min", name + "max"});
  }
  return description;
}

MeshDescription sector(const std::vector<Index>& cells, Shape shape) {
  MeshDescription description =
      bent(describe_box({.cells = cells, .min = {1, 0, 0}, .max = {2, 60, 1}, .shape = shape}));
  description.periodic = {{.first = "ymin", .second = "ymax", .angle = 60}};
  return description;
}

MeshDescription joined_blocks(int dimension) {
  Box left{.cells = {2, 2, 2}}, right{.cells = {2, 3, 3}, .min = {1, 0, 0}, .max = {2, 1, 1}};
  left.cells.resize(dimension);
  right.cells.resize(dimension);
  MeshDescription both = describe_box(left);
  const MeshDescription second = describe_box(right);
  both.face_groups.clear();
  for (Index cell = 0; cell < second.cells.size(); ++cell) {
    both.shapes.push_back(second.shapes[cell]);
    both.cells.append(second.cells[cell]);
    for (Index& corner : writable(both.cells, both.cells.size() - 1)) corner += Index(both.points.size());
  }
  both.points.insert(both.points.end(), second.points.begin(), second.points.end());
  join_parts(both);
  return both;
}

/// A quarter of a square column, with its axis.
MeshDescription quadrant() {
  MeshDescription description = describe_box({.cells = {2, 2, 2}});
  description.periodic = {{.first = "ymin", .second = "xmin", .angle = 90}};
  return description;
}

/// With a plate of no thickness, which ends inside it.
MeshDescription box_with_baffle(int dimension) {
  MeshDescription description = describe_box({.cells = std::vector<Index>(dimension, 4)});
  FaceGroup plate{"plate"};
  for (Index cell = 0; cell < description.cells.size(); ++cell) {
    for_each_face(description.shapes[cell], description.cells[cell], [&](Corners face) {
      const Point x = mean_point(face, description.points);
      const bool is_left = mean_point(description.cells[cell], description.points)[0] < 0.5;
      if (is_left && x[0] == 0.5 && std::abs(x[1] - 0.5) < 0.25 && x[2] < 0.5) plate.faces.append(face);
    });
  }
  description.face_groups.push_back(plate);
  split_along(description, std::array{std::string("plate")});
  return description;
}

std::map<std::string, MeshDescription> all_kinds() {
  std::map<std::string, MeshDescription> kinds;
  for (Box box : rough_boxes()) {
    const std::string name = traits(*box.shape).name;
    if (box.cells.size() == 3) box.cells = {3, 3, 2};
    kinds[name] = describe_box(box);
    if (box.shape == Shape::polygon) continue;
    kinds["periodic " + name] = periodic_box(box);
    std::ranges::fill(box.cells, 1);
    kinds["one periodic " + name] = periodic_box(box);
  }
  kinds["pyramid"] = pyramids();
  kinds["polyhedron"] = as_polyhedra(describe_box({.cells = {2, 2, 2}, .shape = Shape::prism, .distort = 0.2}));
  kinds["axisymmetric"] = describe_box({.cells = {4, 3}, .distort = 0.3});
  kinds["axisymmetric"].axisymmetric = true;
  kinds["plane sector"] = sector({3, 4}, Shape::triangle);
  kinds["solid sector"] = sector({2, 3, 2}, Shape::hexahedron);
  kinds["solid sector"].periodic.push_back({"zmin", "zmax"});
  kinds["quadrant"] = quadrant();
  kinds["baffle in 2-D"] = box_with_baffle(2);
  kinds["baffle in 3-D"] = box_with_baffle(3);
  kinds["joined in 2-D"] = joined_blocks(2);
  kinds["joined in 3-D"] = joined_blocks(3);
  return kinds;
}

std::vector<GlobalIndex> levels_with_ghosts(const Adapted& adapted) {
  std::vector<GlobalIndex> levels(adapted.mesh.cell_count_with_ghosts());
  std::ranges::copy(adapted.forest.levels(), levels.begin());
  adapted.mesh.halo.exchange(levels, 1);
  return levels;
}

void expect_balanced(const Adapted& adapted) {
  const std::vector<GlobalIndex> levels = levels_with_ghosts(adapted);
  const Adjacency round = inverted(adapted.mesh.cell_vertices, Index(adapted.mesh.points.size()));
  int faults = 0;
  for (Index vertex = 0; vertex < round.size(); ++vertex) {
    const auto [low, high] = std::ranges::minmax(round[vertex], {}, [&](Index cell) { return levels[cell]; });
    faults += levels[high] - levels[low] > 1;
  }
  EXPECT_EQ(faults, 0);
}

/// In a cell that meets its neighbours edge to edge, each edge is run along once in each sense.
void expect_edges_paired(const Mesh& mesh) {
  int faults = 0;
  for (Index cell = 0; mesh.dimension == 3 && cell < mesh.cell_count; ++cell) {
    std::map<std::pair<Index, Index>, int> runs;
    for (const Index face : mesh.cell_faces[cell]) {
      for_each_side(mesh.face_vertices[face], [&](Index a, Index b) {
        runs[std::minmax(a, b)] += (a < b) == (mesh.owner[face] == cell) ? 1 : -1;
      });
    }
    for (const auto& run : runs) faults += run.second != 0;
  }
  EXPECT_EQ(faults, 0);
}

TEST(Forest, RandomChangesKeepEveryKindOfMeshSound) {
  for (const auto& [name, description] : all_kinds()) {
    SCOPED_TRACE(name);
    const Mesh plain = build_mesh(description);
    expect_sound(plain);
    Adapted adapted(planted(description));
    GlobalIndex merged = 0;
    for (int round = 0; round < 6; ++round) {
      merged += std::ssize(adapted.change_at_random(round).merged);
      const Mesh& mesh = adapted.mesh;
      expect_sound(mesh);
      expect_edges_paired(mesh);
      expect_balanced(adapted);
      EXPECT_NEAR(total_volume(mesh), total_volume(plain), 1e-12);
      EXPECT_EQ(patch_names(mesh), patch_names(plain));
      for (const std::string& patch : patch_names(plain))
        EXPECT_NEAR(patch_area(mesh, patch), patch_area(plain, patch), 1e-12);
    }
    EXPECT_GT(parallel::sum(merged), 0);
  }
}

/// A square of the unit torus.
struct Square {
  double x, y, side;

  bool operator<(const Square& other) const { return std::tie(x, y, side) < std::tie(other.x, other.y, other.side); }
  bool touches(const Square& other) const {
    const double reach = (side + other.side) / 2;
    return std::abs(std::remainder(x - other.x, 1)) <= reach && std::abs(std::remainder(y - other.y, 1)) <= reach;
  }
};

/// Splits the squares that are marked, and then any that touches one a quarter as wide, until there is none.
std::set<Square> split_and_balanced(std::set<Square> squares, std::function<bool(const Square&)> is_marked) {
  for (bool has_split = true; std::exchange(has_split, false);) {
    std::set<Square> next;
    for (const Square& s : squares) {
      const auto is_far_finer = [&](const Square& other) { return 4 * other.side <= s.side && s.touches(other); };
      if (!is_marked(s) && std::ranges::none_of(squares, is_far_finer)) {
        next.insert(s);
        continue;
      }
      has_split = true;
      for (const double dx : {-0.25, 0.25}) {
        for (const double dy : {-0.25, 0.25}) next.insert({s.x + dx * s.side, s.y + dy * s.side, s.side / 2});
      }
    }
    squares = next;
    is_marked = [](const Square&) { return false; };
  }
  return squares;
}

TEST(Forest, HasTheFewestLeavesThatBalanceAllowsOnAnyNumberOfRanks) {
  const auto is_marked = [](const Square& square) {
    return square.touches({0.01, 0.49, 0}) || square.touches({0.7, 0.3, 0});
  };
  Adapted adapted(planted(periodic_box({.cells = {1, 1}})));
  const auto square_of = [&](Index cell) {
    const Point& centre = adapted.mesh.cell_centre[cell];
    return Square{centre[0], centre[1], std::ldexp(1, -adapted.forest.levels()[cell])};
  };
  std::set<Square> expected{{0.5, 0.5, 1}};
  for (int level = 0; level < 8; ++level) {
    adapted.change([&](Index cell) { return is_marked(square_of(cell)) ? Change::split : Change::keep; });
    expected = split_and_balanced(expected, is_marked);
  }
  EXPECT_EQ(adapted.mesh.global_cell_count, std::ssize(expected));
  for (Index cell = 0; cell < adapted.mesh.cell_count; ++cell) EXPECT_TRUE(expected.contains(square_of(cell)));
}

/// All that is known of the cells of all ranks, by id, in sums that do not depend on an order.
std::vector<std::uint64_t> digest_by_id(const Mesh& mesh) {
  const auto digest = [](const Point& point) {
    std::uint64_t hash = 0;
    for (const double x : point) hash = scrambled(hash + std::bit_cast<std::uint64_t>(x + 0.0));
    return hash;
  };
  std::vector<std::uint64_t> own(mesh.cell_count);
  const GlobalIndex first = parallel::run_starts(mesh.cell_count)[parallel::rank()];
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    std::uint64_t& sum = own.at(mesh.cell_id[cell] - first);
    sum = digest(mesh.cell_volume[cell] * mesh.cell_centre[cell]);
    for (const Index vertex : mesh.cell_vertices[cell]) sum += digest(mesh.points[vertex]);
    for (const Index face : mesh.cell_faces[cell]) {
      sum += digest(mesh.face_centre[face]) +
             (mesh.is_boundary(face) ? 0 : scrambled(mesh.cell_id[mesh.across(face, cell)]));
      sum += digest((mesh.owner[face] == cell ? 1 : -1) * mesh.face_area[face] * mesh.face_normal[face]);
    }
  }
  return collect(own, parallel::To::all);
}

TEST(Forest, SplittingAllIsUniformRefinementAndMergingUndoesIt) {
  for (const auto& [name, description] : all_kinds()) {
    SCOPED_TRACE(name);
    Adapted adapted(planted(description));
    const std::vector<std::uint64_t> before = digest_by_id(adapted.mesh);
    adapted.change([](Index) { return Change::split; });
    const Mesh uniform = build_mesh(refined(description));
    EXPECT_EQ(adapted.mesh.global_cell_count, uniform.global_cell_count);
    EXPECT_NEAR(total_volume(adapted.mesh), total_volume(uniform), 1e-12);
    for (int round = 0; round < 2; ++round) adapted.change_at_random(round);
    for (int level = 0; level < 3; ++level) adapted.change([](Index) { return Change::merge; });
    EXPECT_EQ(digest_by_id(adapted.mesh), before);
    EXPECT_TRUE(
        adapted.forest.plan(adapted.mesh, std::vector(adapted.mesh.cell_count, Change::merge)).changes_nothing());
  }
}

/// The rows of all ranks in the order of their ids, on the last rank.
std::vector<double> stored_state(const Adapted& adapted) {
  const std::vector<double> rows = adapted.forest.state();
  std::vector<double> ordered(rows.size());
  const GlobalIndex first = parallel::run_starts(adapted.mesh.cell_count)[parallel::rank()];
  for (Index cell = 0; cell < adapted.mesh.cell_count; ++cell) {
    std::copy_n(&rows[cell * Forest::state_width], Forest::state_width,
                &ordered[(adapted.mesh.cell_id[cell] - first) * Forest::state_width]);
  }
  ordered = parallel::all_gather(ordered);
  return parallel::rank() + 1 == parallel::size() ? ordered : std::vector<double>();
}

TEST(Forest, IsRestoredBitForBitWhateverItsHistory) {
  for (const auto& [name, description] : all_kinds()) {
    SCOPED_TRACE(name);
    Adapted adapted(planted(description));
    for (int round = 0; round < 5; ++round) adapted.change_at_random(round);
    Forest other = planted(description);
    other.restore(stored_state(adapted), "stored");
    const Mesh mesh = other.build_mesh();
    EXPECT_EQ(digest_by_id(mesh), digest_by_id(adapted.mesh));
    EXPECT_EQ(mesh.cell_id, adapted.mesh.cell_id);
    EXPECT_EQ(mesh.owner, adapted.mesh.owner);
    EXPECT_EQ(mesh.cell_faces.items, adapted.mesh.cell_faces.items);
    EXPECT_EQ(mesh.cell_vertices.items, adapted.mesh.cell_vertices.items);
    EXPECT_EQ(mesh.face_vertices.items, adapted.mesh.face_vertices.items);
  }
}

TEST(Forest, RefusesTheLeavesOfOtherRoots) {
  Adapted adapted(planted(describe_box({.cells = {4, 4}})));
  adapted.change_at_random(0);
  const std::vector<double> rows = stored_state(adapted);
  for (const Box& box : {Box{{4, 3}}, Box{{4, 5}}, Box{{4, 2, 2}}, Box{{16}}}) {
    EXPECT_THROW(planted(describe_box(box)).restore(rows, "stored"), InputError);
  }
}

TEST(Forest, TransferPairsOldCellsWithNewOnesOfTheSameVolumeAndPlace) {
  for (const auto& [name, description] : all_kinds()) {
    SCOPED_TRACE(name);
    Adapted adapted(planted(description));
    const auto moments_of = [&](Index cell) {
      const Mesh& mesh = adapted.mesh;
      return mesh.cell_volume[cell] * Vector<double, 2>{1, mesh.cell_centre[cell][0]};
    };
    for (int round = 0; round < 4; ++round) {
      std::vector<double> rows;
      for (Index cell = 0; cell < adapted.mesh.cell_count; ++cell)
        rows.insert(rows.end(), {moments_of(cell)[0], moments_of(cell)[1]});
      const Transfer transfer = adapted.change_at_random(round);
      rows = transfer.carry(rows, 2);
      const auto old = [&](Index source) { return Vector<double, 2>{rows[2 * source], rows[2 * source + 1]}; };
      std::vector<int> uses(adapted.mesh.cell_count);
      int faults = 0;
      const auto compare = [&](Corners sources, Corners cells) {
        Vector<double, 2> before{}, after{};
        for (const Index source : sources) before += old(source);
        for (const Index cell : cells) after += moments_of(cell), ++uses[cell];
        // First moments add up only if faces are plane, and the mesh is not revolved.
        faults += std::abs(after[0] / before[0] - 1) > 1e-12 || std::abs(after[1] - before[1]) > 0.03 * before[0];
      };
      for (const auto& [source, cell] : transfer.kept) compare({&source, 1}, {&cell, 1});
      for (Index i = 0; i < transfer.children.size(); ++i) compare({&transfer.parents[i], 1}, transfer.children[i]);
      for (Index i = 0; i < transfer.siblings.size(); ++i) compare(transfer.siblings[i], {&transfer.merged[i], 1});
      EXPECT_EQ(faults, 0);
      EXPECT_THAT(uses, testing::Each(1));
    }
  }
}

TEST(Forest, FaceNamesCarryTheFluxOfAKeptCellThroughEachFace) {
  for (const auto& [name, description] : all_kinds()) {
    SCOPED_TRACE(name);
    Adapted adapted(planted(description));
    const auto faces_of_cells = [&] {
      const Mesh& mesh = adapted.mesh;
      const std::vector<Forest::FaceName> names = adapted.forest.face_names();
      RaggedRows rows;
      for (Index cell = 0; cell < mesh.cell_count; ++cell) {
        for (const Index f : mesh.cell_faces[cell]) {
          const double flux = planar_area(mesh, f) * dot(mesh.face_normal[f], Point{1, 2, 4});
          rows.values.insert(rows.values.end(), {names[f].own, names[f].parent, mesh.owner[f] == cell ? flux : -flux});
        }
        rows.end_row();
      }
      return rows;
    };
    for (int round = 0; round < 4; ++round) {
      const RaggedRows old = faces_of_cells();
      const Transfer transfer = adapted.change_at_random(round);
      const RaggedRows before = transfer.carry(old), after = faces_of_cells();
      int faults = 0;
      for (const auto& [source, cell] : transfer.kept) {
        std::map<double, double> gaps;
        const auto add = [&](std::span<const double> faces, std::span<const double> others, double sign) {
          for (std::size_t i = 0; i < faces.size(); i += 3) {
            bool is_part = false;
            for (std::size_t k = 0; k < others.size(); k += 3) is_part |= others[k] == faces[i + 1];
            gaps[faces[is_part ? i + 1 : i]] += sign * faces[i + 2];
          }
        };
        add(before[source], after[cell], 1);
        add(after[cell], before[source], -1);
        for (const auto& gap : gaps) faults += std::abs(gap.second) > 1e-13;
      }
      EXPECT_EQ(faults, 0);
    }
  }
}

TEST(Forest, VerticesThatHangOnAWarpedFaceDoNotMoveItsCentre) {
  Adapted adapted(planted(describe_box({.cells = {4, 4, 4}, .distort = 0.3})));
  std::map<double, Point> centres;
  const Mesh& mesh = adapted.mesh;
  GlobalIndex compared = 0;
  for (int round = 0; round < 2; ++round) {
    const std::vector<Forest::FaceName> names = adapted.forest.face_names();
    for (Index face = 0; face < mesh.face_count; ++face) {
      const auto [known, is_new] = centres.try_emplace(names[face].own, mesh.face_centre[face]);
      EXPECT_EQ(norm(known->second - mesh.face_centre[face]), 0);
      compared += !is_new && mesh.face_vertices[face].size() > 4;
    }
    adapted.change_at_random(round);
  }
  EXPECT_GT(parallel::sum(compared), 0);
}

TEST(Forest, EveryEdgeIsOneOnAllRanksAndAcrossSeams) {
  for (const Shape shape : {Shape::hexahedron, Shape::tetrahedron}) {
    Adapted adapted(planted(periodic_box({.cells = {2, 2, 2}, .shape = shape})));
    for (int round = 0; round < 3; ++round) adapted.change_at_random(round);
    const Mesh& mesh = adapted.mesh;
    const Edges edges(mesh);
    std::vector<double> copies(2 * edges.shared.row_count());
    for (Index edge = 0; edge < edges.size(); ++edge) copies[2 * edge + 1] = 1;
    edges.shared.add_up(copies, 2);
    // Euler's characteristic of the 3-torus is zero. A vertex is shared among the cells round it.
    double sum = -mesh.cell_count + 0.5 * (mesh.local_face_count + mesh.interior_face_count);
    for (Index edge = 0; edge < edges.size(); ++edge) sum -= 1 / copies[2 * edge + 1];
    const Adjacency round = inverted(mesh.cell_vertices, Index(mesh.points.size()));
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      for (const Index vertex : mesh.cell_vertices[cell]) sum += 1.0 / static_cast<double>(round[vertex].size());
    }
    EXPECT_NEAR(parallel::sum(sum), 0, 1e-6);
  }
}

TEST(Forest, SplitsAStackOfThinCellsAsOne) {
  for (const Shape shape : {Shape::quadrilateral, Shape::triangle, Shape::prism, Shape::hexahedron}) {
    Box box{.cells = {6, 24, 6}, .shape = shape, .grading = {1, 1e5, 1}};
    box.cells.resize(traits(shape).dimension);
    Adapted adapted(planted(describe_box(box)));
    const auto at_wall = [&](Index cell) {
      const Point& x = adapted.mesh.cell_centre[cell];
      return x[1] < 1e-5 && x[0] < 0.1 && x[2] < 0.1;
    };
    for (int level = 0; level < 2; ++level)
      adapted.change([&](Index c) { return at_wall(c) ? Change::split : Change::merge; });
    const Mesh& mesh = adapted.mesh;
    const std::vector<GlobalIndex> levels = levels_with_ghosts(adapted);
    double least_cosine = 1;
    for (Index face = 0; face < mesh.interior_face_count; ++face) {
      if (levels[mesh.owner[face]] == levels[mesh.neighbour[face]]) continue;
      const Point step = mesh.cell_centre[mesh.neighbour[face]] - mesh.cell_centre[mesh.owner[face]];
      least_cosine = std::min(least_cosine, dot(step, mesh.face_normal[face]) / norm(step));
    }
    EXPECT_GT(parallel::min(least_cosine), std::cos(80 * pi / 180)) << traits(shape).name;
    EXPECT_EQ(parallel::max(double(std::ranges::max(levels))), 2);
    EXPECT_EQ(parallel::min(double(std::ranges::min(levels))), 0);
  }
}

TEST(Forest, InheritsPatchesAndRegionsAndDoesNotSelectThemAgain) {
  const auto is_low = [](const Point& x) { return x[1] < 0.3; };  // Holds at the centres of the lower half.
  Adapted adapted(planted(describe_box({.cells = {2, 2}}), {{{"low", is_low}}, {{"bed", is_low}}}));
  for (int level = 0; level < 2; ++level) adapted.change([](Index) { return Change::split; });
  const Mesh& mesh = adapted.mesh;
  EXPECT_NEAR(patch_area(mesh, "low"), 2, 1e-14);
  for (Index cell = 0; cell < mesh.cell_count_with_ghosts(); ++cell) {
    EXPECT_EQ(mesh.regions[mesh.cell_region[cell]] == "bed", mesh.cell_centre[cell][1] < 0.5);
  }
}

TEST(Forest, PlacedVerticesBoundTheCells) {
  for (const int dimension : {2, 3}) {
    const MeshDescription box = describe_box({.cells = std::vector<Index>(dimension, 2)});
    const auto bulge = [&](std::span<const Share> shares) {
      Point x{};
      for (const Share& share : shares) x += share.weight * box.points[share.point];
      return Point{0, 0.1 * x[1] * std::pow(std::sin(2 * pi * x[0]), 2), 0};
    };
    Adapted adapted(planted(box, {}, bulge));
    adapted.change([](Index) { return Change::split; });
    EXPECT_NEAR(total_volume(adapted.mesh), 1.05, 1e-14);
    for (int round = 0; round < 2; ++round) adapted.change_at_random(round);
    const Mesh& mesh = adapted.mesh;
    expect_sound(mesh);
    double enclosed = 0;  // By Gauss's theorem. The faces are plane.
    for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
      enclosed += mesh.face_area[face] * mesh.face_normal[face][1] * mesh.face_centre[face][1];
    }
    EXPECT_NEAR(total_volume(mesh), parallel::sum(enclosed), dimension == 2 ? 1e-14 : 1e-3);
  }
}

TEST(Forest, LeavesADentedCellWholeAndGradesTheRestTowardsIt) {
  MeshDescription arrow;
  arrow.dimension = 2;
  arrow.points = {{0, 0, 0}, {4, -3, 0}, {0.2, 0, 0}, {4, 3, 0}, {8, 0, 0}};
  arrow.shapes.assign(2, Shape::quadrilateral);
  arrow.cells.append(std::array{0, 1, 2, 3});
  arrow.cells.append(std::array{2, 1, 4, 3});
  Adapted adapted(planted(arrow));
  const double volume = total_volume(adapted.mesh);
  for (int level = 0; level < 4; ++level) {
    EXPECT_EQ(adapted.forest.plan(adapted.mesh, std::vector(adapted.mesh.cell_count, Change::split)).unsplit, 1);
    adapted.change([](Index) { return Change::split; });
    expect_balanced(adapted);
  }
  EXPECT_NEAR(total_volume(adapted.mesh), volume, 1e-13);
  EXPECT_EQ(adapted.mesh.global_cell_count, 2 + 4 * 3);  // Each time, only the cell at the far tip is free to split.
}

TEST(Forest, LeavesCanBeWrittenReadAndSearched) {
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("facet-forest-" + std::to_string(int(parallel::max(getpid()))));
  std::filesystem::create_directories(folder);
  for (const Shape shape : {Shape::quadrilateral, Shape::prism, Shape::hexahedron}) {
    Adapted adapted(planted(describe_box({.cells = std::vector<Index>(traits(shape).dimension, 2), .shape = shape})));
    for (int round = 0; round < 2; ++round) adapted.change_at_random(round);
    const Mesh& mesh = adapted.mesh;
    const std::array arrays{NamedArray{"volume", 1, mesh.cell_volume}};
    const StoredField stored = read_vtk_field(write_vtk(folder / "leaves", mesh, arrays), "volume");
    ASSERT_EQ(std::ssize(stored.cell_id), mesh.global_cell_count);
    const std::vector<Location> places = locate(mesh, stored.cell_centre);
    int faults = 0, found = 0;
    for (std::size_t i = 0; i < places.size(); ++i) {
      const Index cell = places[i].cell;
      if (cell < 0) continue;
      ++found;
      faults += mesh.cell_id[cell] != stored.cell_id[i] || norm(mesh.cell_centre[cell] - stored.cell_centre[i]) > 1e-14;
    }
    EXPECT_EQ(faults, 0);
    EXPECT_EQ(found, mesh.cell_count);
  }
  if (parallel::is_root()) std::filesystem::remove_all(folder);
}

TEST(Forest, SharesTheLeavesEvenly) {
  Adapted adapted(planted(describe_box({.cells = {1, 1}})));
  for (int level = 0; level < 8; ++level) {
    adapted.change([&](Index cell) {
      return level < 2 || norm(adapted.mesh.cell_centre[cell]) < 3.0 / level / level ? Change::split : Change::keep;
    });
  }
  EXPECT_NEAR(adapted.mesh.cell_count, double(adapted.mesh.global_cell_count) / parallel::size(), 25);
}

}  // namespace
}  // namespace facet
