#include "samples.hpp"

namespace facet {
namespace {

using testing::HasSubstr;

bool have_same_cells(const MeshDescription& a, const MeshDescription& b) {
  const auto is_same = [](const Point& x, const Point& y) { return norm(x - y) == 0; };
  return a.shapes == b.shapes && a.cells.items == b.cells.items && std::ranges::equal(a.points, b.points, is_same);
}

bool have_same_groups(const MeshDescription& a, const MeshDescription& b) {
  const auto same_faces = [](auto& x, auto& y) { return x.name == y.name && x.faces.items == y.faces.items; };
  const auto same_cells = [](auto& x, auto& y) { return x.name == y.name && x.cells == y.cells; };
  return std::ranges::equal(a.face_groups, b.face_groups, same_faces) &&
         std::ranges::equal(a.cell_groups, b.cell_groups, same_cells);
}

/// Names are optional in these formats, so a file that ends just before some of them is a whole file.
bool starts_optional_part(std::string_view rest) {
  constexpr std::string_view starts[] = {"NMARK", "CELL_DATA", "SCALARS", "(45", "(39"};
  const std::string_view next = rest.substr(std::min(rest.size(), rest.find_first_not_of("0123456789 \n")));
  return std::ranges::any_of(starts, [&](std::string_view start) { return next.starts_with(start); });
}

void check_truncations(const std::string& name, std::size_t step) {
  const Scratch scratch;
  const fs::path copy = scratch.copy(name), mesh = name.starts_with("openfoam") ? scratch.folder() : copy;
  const MeshDescription whole = read_mesh(mesh, MeshView::as_stored);
  const std::string bytes = read_bytes(copy);
  for (std::size_t size = 0; size < bytes.size(); size += step) {
    scratch.write(copy, std::string_view(bytes).substr(0, size));
    try {
      const MeshDescription cut = read_mesh(mesh, MeshView::as_stored);
      const std::string_view rest = std::string_view(bytes).substr(size);
      ASSERT_TRUE(have_same_cells(cut, whole)) << name << " cut to " << size;
      ASSERT_TRUE(have_same_groups(cut, whole) || starts_optional_part(rest)) << name << " cut to " << size;
    } catch (const InputError& error) {
      ASSERT_THAT(error.what(), testing::StartsWith(scratch.folder().string())) << name << " cut to " << size;
    }
  }
}

TEST(BadMeshSerial, EveryTruncationIsRefusedOrReadRight) {
  for (const std::string& name : samples()) {
    if (name.starts_with("openfoam/block")) {
      for (const auto& part : fs::directory_iterator(sample(name))) check_truncations(name / part.path().filename(), 1);
    } else if (name.find("block") != std::string::npos || name.find("plate") != std::string::npos) {
      check_truncations(name, name.starts_with("cgns") ? 211 : 1);  // Each CGNS file takes a process.
    }
  }
}

TEST(BadMeshSerial, DamageToACgnsFileNeverBringsTheProgramDown) {
  const Scratch scratch;
  for (const std::string name : {"cgns/block_33_polyhedra.cgns", "cgns/block_42_polyhedra_hdf5.cgns"}) {
    const std::string bytes = read_bytes(sample(name));
    int refusals = 0;
    for (std::size_t at = 32; at + 16 < bytes.size(); at += 199) {
      try {
        read_mesh(scratch.write("damaged.cgns", std::string(bytes).replace(at, 16, 16, 'F')));
      } catch (const InputError& error) {
        EXPECT_THAT(error.what(), HasSubstr("damaged.cgns"));
        ++refusals;
      }
    }
    EXPECT_GT(refusals, 10) << name;
  }
}

struct Fault {
  const char *sample, *from, *to, *message;
};

constexpr Fault faults[] = {
    {"gmsh/block_22_gaps.msh", "2.2 0 8", "5.0 0 8", ".msh:2: version 5 of Gmsh's format is not supported"},
    {"gmsh/block_22_gaps.msh", "$Nodes\n17", "$Nodes\n2000000000", ":13: 2000000000 nodes cannot fit in the"},
    {"gmsh/block_22_gaps.msh", "$Nodes\n17", "$Nodes\n99999999999", ":13: 99999999999 nodes are more than the limit"},
    {"gmsh/block_22_gaps.msh", "$Nodes\n17", "$Nodes\n16", ":30: expected \"$EndNodes\", but found \"84000\""},
    {"gmsh/block_22_gaps.msh", "99000 0 1 0", "100000 0 1 0", "has node 100000 twice"},
    {"gmsh/block_22_gaps.msh", "99000 0 1 0", "7 0 1 0", ":34: an element has node 99000, which is not in $Nodes"},
    {"gmsh/block_22_gaps.msh", "1.5 0.5", "1,5 0.5", ":30: expected a number, but found \"1,5\""},
    {"gmsh/block_22_gaps.msh", "1.5 0.5", "nan 0.5", ":30: nan is not a usable coordinate"},
    {"gmsh/block_22_gaps.msh", "\n3 3 2", "\n3 500 2", ":34: unknown element type 500"},
    {"gmsh/block_22_gaps.msh", "\n3 3 2", "\n3 2 2", ":34: an element of this type has only 3 nodes"},
    {"gmsh/block_22_binary.msh", "$Nodes\n17", "$Nodes\n170", ", byte "},
    {"su2/halo.su2", "9 0 1 4 3", "9 0 1 4 30", ":4: node 30 is out of range: there are 8"},
    {"su2/halo.su2", "9 0 1 4 3", "309 0 1 4 3", ":4: type 309 is a high-order element"},
    {"su2/halo.su2", "NELEM= 3", "NELEM= 2", ":6: expected a line such as NPOIN="},
    {"su2/halo.su2", "3 2 5", "3 2 4", "the marker ends has an element at (1.5, 0.5) that is not a face"},
    {"su2/block_zones.su2", "NZONE= 2", "NZONE= 3", "NZONE is 3, but the file has 2"},
    {"openfoam/block/boundary", "patch;", "processor;", "reconstructParMesh"},
    {"openfoam/channel/boundary", "neighbourPatch  right", "neighbourPatch  west", "neighbourPatch of left is missing"},
    {"openfoam/tube/faces", "4(4 ", "4(400 ", "point 400 is out of range: there are 16"},
    {"openfoam/tube/neighbour", "2(1 2)", "2000000000{1}", "this list is longer than 16"},
    {"openfoam/tube/neighbour", "2(1 2)", "1(1)", "face 1 has no neighbour, but is in no patch"},
    {"fluent/baffles.msh", "(10 (1 1 c", "(10 (1 1 7fffffff", ":3: the file is too short for 2147483647 entries"},
    {"fluent/baffles.msh", "3 7 2 3", "3 ff 2 3", "node ff (hexadecimal), which is not given"},
    {"fluent/baffles.msh", "3 7 2 3", "3 8 2 3", "do not enclose it"},
    {"fluent/baffles.msh", "3 7 2 3", "3 7 2 9", "cell 9 (hexadecimal), which is in no zone"},
    {"vtk/block_42.vtk", "UNSTRUCTURED_GRID", "POLYDATA", ":4: the data set is \"POLYDATA\""},
    {"vtk/block_42.vtk", "8 0 1 2 3", "8 0 1 2 30", "cell 17 has point 30, but there are 17"},
    {"vtu/block_ascii.vtu", "NumberOfPoints=\"17\"", "NumberOfPoints=\"1700000000\"", "values cannot fit"},
    {"vtu/block_ascii.vtu", "NumberOfPoints=\"17\"", "NumberOfPoints=\"16\"", "more values than the mesh uses"},
    {"vtu/block_raw_lzma.vtu", "vtkLZMA", "vtkZLib", "the compressed data are damaged"},
    {"cgns/block_33_polyhedra.cgns", "Unstructured", "Structured  ", "\"fluid\": this zone is structured"},
};

TEST(BadMeshSerial, AFaultIsNamedWithItsPlace) {
  for (const Fault& fault : faults) {
    const Scratch scratch;
    const fs::path path = scratch.edited(fault.sample, fault.from, fault.to);
    EXPECT_THAT([&] { read_mesh(path); }, testing::ThrowsMessage<InputError>(HasSubstr(fault.message)))
        << fault.sample << " with " << fault.to;
  }
}

TEST(BadMeshSerial, NestingIsLimited) {
  const Scratch scratch;
  std::string xml;
  for (int depth = 0; depth < 100000; ++depth) xml += "<a>";
  EXPECT_THAT([&] { read_mesh(scratch.write("deep.vtu", xml)); },
              testing::ThrowsMessage<InputError>(HasSubstr("nested more than 1000 deep")));
}

}  // namespace
}  // namespace facet
