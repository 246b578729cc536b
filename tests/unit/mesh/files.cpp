#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <map>

#include "facet/mesh/detail/native.hpp"
#include "facet/mesh/vtk.hpp"
#include "support.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::ThrowsMessage;

/// Gives each test a folder that all ranks share.
class Files : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = (fs::temp_directory_path() / ("facet-mesh-" + std::to_string(getpid()))).string();
    if (parallel::is_root()) fs::create_directories(name);
    parallel::broadcast(name);
    folder = name;
  }

  void TearDown() override {
    wait_for_all();
    if (parallel::is_root()) fs::remove_all(folder);
  }

  static void wait_for_all() { parallel::any(false); }

  fs::path folder;
};

std::span<const double> numbers(std::span<const Point> points) {
  return {reinterpret_cast<const double*>(points.data()), 3 * points.size()};
}

void expect_own_centres(const StoredField& field) {
  ASSERT_EQ(field.components, 3);
  const std::span<const double> centres = numbers(field.cell_centre);
  EXPECT_THAT(field.values,
              testing::Pointwise(testing::DoubleNear(1e-13), std::vector(centres.begin(), centres.end())));
}

TEST_F(Files, VtkKeepsEveryShapeAndAnyName) {
  const std::string name = "a <b> & \"c\" é";
  std::vector<MeshDescription> meshes{pyramids(), as_polyhedra(pyramids()), describe_box({.cells = {1}})};
  for (const Box& box : rough_boxes()) meshes.push_back(describe_box(box));
  for (const MeshDescription& description : meshes) {
    const Mesh mesh = build_mesh(description);
    const fs::path path =
        write_vtk(folder / "R&D 1.5", mesh, std::array{NamedArray{name, 3, numbers(mesh.cell_centre)}});
    StoredField field = read_vtk_field(path, name);
    expect_own_centres(field);
    std::vector<GlobalIndex> all(description.shapes.size());
    std::iota(all.begin(), all.end(), 0);
    std::ranges::sort(field.cell_id);
    EXPECT_EQ(field.cell_id, all);
  }
}

TEST_F(Files, TheBoundaryIsOneFileInTheOrderOfPatches) {
  const Mesh mesh = build_mesh(describe_box({.cells = {3, 3, 3}, .shape = Shape::prism}));
  const NamedArray centres{"centre", 3, numbers(std::span(mesh.face_centre).subspan(mesh.interior_face_count))};
  write_boundary_vtk(folder / "boundary.vtu", mesh, {&centres, 1});
  expect_own_centres(read_vtk_field(folder / "boundary.vtu", "centre"));
  const std::vector<double> patches = read_vtk_field(folder / "boundary.vtu", "patch").values;
  EXPECT_EQ(patches.size(), 4 * 9 + 2 * 18);
  EXPECT_TRUE(std::ranges::is_sorted(patches));
}

TEST_F(Files, AShortWriteIsReportedAndTheOldResultStays) {
  const fs::path path = write_vtk(folder / "result", build_mesh(describe_box({.cells = {2, 2}})), {});
  const Mesh larger = build_mesh(describe_box({.cells = {30, 30}}));
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{4000, usual.rlim_max};
  std::signal(SIGXFSZ, SIG_IGN);
  if (parallel::rank() == parallel::size() - 1) setrlimit(RLIMIT_FSIZE, &small);
  EXPECT_THROW(write_vtk(folder / "result", larger, {}), SystemError);
  setrlimit(RLIMIT_FSIZE, &usual);
  EXPECT_EQ(read_vtk_field(path, "cell_id").values.size(), 4);
}

TEST_F(Files, AMissingFieldOrACutOffResultIsRefused) {
  const fs::path path = write_vtk(folder / "result", build_mesh(describe_box({.cells = {9, 9}})), {});
  EXPECT_THAT([&] { read_vtk_field(path, "U"); }, ThrowsMessage<InputError>(HasSubstr("it has \"cell_id\"")));
  wait_for_all();
  const fs::path piece = parallel::size() == 1 ? path : folder / "result.rank1.vtu";
  if (parallel::is_root()) fs::resize_file(piece, fs::file_size(piece) - 200);
  wait_for_all();
  EXPECT_THROW(read_vtk_field(path, "cell_id"), InputError);
}

/// What each cell knows, by its id, from all ranks.
std::map<double, std::vector<double>> cells_by_id(const Mesh& mesh) {
  std::vector<double> rows;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    std::vector<double> faces;
    for (const Index face : mesh.cell_faces[cell]) {
      const Point outward = (mesh.owner[face] == cell ? 1.0 : -1.0) * mesh.face_normal[face];
      faces.push_back(mesh.face_area[face] * dot(outward, mesh.face_centre[face]));
    }
    rows.insert(rows.end(), {double(mesh.cell_id[cell]), double(mesh.cell_region[cell]), mesh.cell_volume[cell],
                             norm(mesh.cell_centre[cell]), std::ranges::min(faces), std::ranges::max(faces)});
  }
  rows = parallel::all_gather(rows);
  std::map<double, std::vector<double>> cells;
  for (auto row = rows.begin(); row != rows.end(); row += 6) cells[row[0]].assign(row + 1, row + 6);
  return cells;
}

Mesh build_in_slabs(const fs::path& path) {
  return build_mesh_from_slabs(read_native_mesh(path, parallel::rank(), parallel::size()));
}

TEST_F(Files, SlabsGiveBitForBitTheMeshThatTheRootWouldShareOut) {
  std::vector<MeshDescription> meshes{as_polyhedra(describe_box(rough_boxes().back())), describe_box({.cells = {1}})};
  for (const Box& box : rough_boxes()) meshes.push_back(describe_box(box));
  for (MeshDescription& description : meshes) {
    description.cell_groups = {{"last", {description.cells.size() - 1}}};
    if (description.dimension > 1) description.periodic = {{"ymin", "ymax"}};
    if (parallel::is_root()) write_native_mesh(folder / "mesh.h5", description);
    wait_for_all();
    const Mesh expected = build_mesh(description), mesh = build_in_slabs(folder / "mesh.h5");
    expect_sound(mesh);
    EXPECT_EQ(cells_by_id(mesh), cells_by_id(expected));
    EXPECT_LE(mesh.cell_count, 1.1 * mesh.global_cell_count / parallel::size() + 1);
    EXPECT_EQ(mesh.regions, expected.regions);
    EXPECT_EQ(patch_names(mesh), patch_names(expected));
    for (const Patch& patch : mesh.patches) EXPECT_NEAR(patch_area(mesh, patch.name), 1, 1e-13);
  }
}

TEST_F(Files, AVersion1MeshStaysReadable) {  // A quarter of the ring between radii 1 and 2, in 2 x 3 cells.
  const fs::path path = fs::path(FACET_TEST_DATA) / "sector-v1.h5";
  const Mesh mesh = build_in_slabs(path);
  EXPECT_NEAR(total_volume(mesh), 4.5 * std::sin(pi / 6), 1e-14);
  EXPECT_THAT(patch_names(mesh), testing::ElementsAre("xmin", "xmax"));
  EXPECT_THAT(mesh.regions, testing::ElementsAre("inner", "unnamed"));
  EXPECT_EQ(read_native_mesh(path).notes, std::vector<std::string>{"a note"});
}

using FilesSerial = Files;

TEST_F(FilesSerial, ADamagedNativeMeshIsRefusedOrReadRightly) {
  const fs::path path = folder / "mesh.h5";
  const MeshDescription original = describe_box({.cells = {8, 8}, .distort = 0.2});
  write_native_mesh(path, original);
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  for (std::uintmax_t at = 0; at < file_size(path); at += 101) {
    const auto flip = [&] {
      const int byte = file.seekg(at).get();
      file.seekp(at).put(char(byte ^ 0x10)).flush();
    };
    flip();
    try {
      const MeshDescription read = read_native_mesh(path);
      EXPECT_TRUE(read.cells.items == original.cells.items &&
                  std::ranges::equal(numbers(read.points), numbers(original.points)));
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), HasSubstr("mesh.h5"));
    }
    flip();
  }
  fs::resize_file(path, file_size(path) / 2);
  EXPECT_TRUE(is_native_mesh(path));
  EXPECT_THAT([&] { read_native_mesh(path); }, ThrowsMessage<InputError>(HasSubstr("cut off")));
}

}  // namespace
}  // namespace facet
