#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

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

}  // namespace
}  // namespace facet
