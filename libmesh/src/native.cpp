// The layout of the file is described in docs/parallel.md.
#include "facet/mesh/detail/native.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "builder/piece.hpp"
#include "facet/mesh/detail/hdf5.hpp"
#include "facet/mesh/detail/staged_file.hpp"
#include "facet/mesh/error.hpp"

namespace facet {
namespace {

namespace fs = std::filesystem;
using hdf5::Storable;

/// Stands in HDF5's user block, so the file is known without the library, even if it is damaged.
constexpr std::string_view signature = "facet mesh\n";
constexpr int user_block = 512;
constexpr const char* version = "1";
constexpr int motion_width = 7;  // Axis, origin and angle.

class Writer {
 public:
  explicit Writer(const fs::path& path) : file(path, hdf5::File::Mode::write, "mesh", user_block) {}

  template <Storable T>
  void array(const std::string& name, std::span<const T> values, int width = 1) {
    file.create(name, {std::ssize(values) / width, width}, hdf5::type_of<T>);
    file.write(name, 0, values);
  }

  void texts(const std::string& name, const std::vector<std::string>& texts) {
    std::string joined;
    for (const std::string& text : texts) joined.append(text.c_str()).push_back('\0');
    array<char>(name, joined);
  }

  void rows(const std::string& kind, const Adjacency& rows, std::span<const Index> groups) {
    array<GlobalIndex>(kind + "_offsets", std::vector<GlobalIndex>(rows.offsets.begin(), rows.offsets.end()));
    array<Index>(kind + "_corners", rows.items);
    array(kind + "_groups", groups);
  }

  hdf5::File file;
};

struct Range {
  GlobalIndex first, count;
};

class Reader {
 public:
  Reader(const fs::path& path, int slab, int slab_count)
      : file(path, hdf5::File::Mode::read, "Facet mesh"), path_(path), slab_(slab), slab_count_(slab_count) {}

  [[noreturn]] void refuse(const std::string& name, const std::string& fault) const {
    throw InputError(path_.string(), fmt::format("the array \"{}\" {}", name, fault));
  }

  Range whole(const std::string& name, int width = 1) const {
    const auto extent = file.extent(name);
    if (!extent) refuse(name, "is missing");
    if (extent->width != width) refuse(name, fmt::format("must have {} columns", width));
    if (std::uintmax_t(extent->rows) > file_size(path_) / width) refuse(name, "has more rows than the file can hold");
    return {0, extent->rows};
  }

  Range share(const std::string& name, int width = 1) const {
    const GlobalIndex rows = whole(name, width).count, first = rows * slab_ / slab_count_;
    return {first, rows * (slab_ + 1) / slab_count_ - first};
  }

  /// A `Row` is one or several `T`.
  template <Storable T, Entry Row = T>
  std::vector<Row> array(const std::string& name, Range range) const {
    constexpr int value_size = sizeof(T), width = sizeof(Row) / value_size;
    if (range.first < 0 || range.count > whole(name, width).count - range.first) refuse(name, "is too short");
    if (range.count >= std::numeric_limits<Index>::max()) refuse(name, "is too long for one rank; use more ranks");
    std::vector<Row> values(range.count);
    file.read(name, range.first, std::span(reinterpret_cast<T*>(values.data()), values.size() * width));
    return values;
  }

  std::vector<std::string> texts(const std::string& name) const {
    std::vector<std::string> result{""};
    for (const char c : array<char>(name, whole(name)))
      c == '\0' ? void(result.emplace_back()) : result.back().push_back(c);
    result.pop_back();
    return result;
  }

  Adjacency rows(const std::string& kind, Range range) const {
    const auto offsets = array<GlobalIndex>(kind + "_offsets", {range.first, range.count + 1});
    if (offsets[0] < 0 || !std::ranges::is_sorted(offsets)) refuse(kind + "_offsets", "must rise from zero");
    Adjacency result{{}, array<Index>(kind + "_corners", {offsets[0], offsets.back() - offsets[0]})};
    result.offsets.reserve(offsets.size());
    for (const GlobalIndex offset : offsets) result.offsets.push_back(static_cast<Index>(offset - offsets[0]));
    return result;
  }

  /// Fills in the groups' names, and returns the group of each row.
  template <std::default_initializable Group>
  std::vector<Index> groups(const std::string& kind, Range range, std::vector<Group>& groups) const {
    for (std::string& name : texts(kind + "_group_names")) groups.push_back({std::move(name)});
    std::vector<Index> labels = array<Index>(kind + "_groups", range);
    if (std::ranges::any_of(labels,
                            [&](Index label) { return label < builder::none || label >= std::ssize(groups); })) {
      refuse(kind + "_groups", "refers to a group that has no name");
    }
    return labels;
  }

  hdf5::File file;

 private:
  fs::path path_;
  int slab_, slab_count_;
};

void write_faces(Writer& out, const MeshDescription& mesh) {
  Adjacency faces;
  std::vector<Index> labels;
  std::vector<std::string> names;
  for (const FaceGroup& group : mesh.face_groups) {
    for (Index face = 0; face < group.faces.size(); ++face) faces.append(group.faces[face]);
    labels.resize(faces.size(), builder::index_of(names, group.name));
  }
  out.rows("face", faces, labels);
  out.texts("face_group_names", names);
}

void read_faces(const Reader& in, MeshDescription& mesh) {
  const Range range = in.share("face_groups");
  const Adjacency faces = in.rows("face", range);
  const std::vector<Index> labels = in.groups("face", range, mesh.face_groups);
  for (Index face = 0; face < faces.size(); ++face) {
    if (labels[face] != builder::none) mesh.face_groups[labels[face]].faces.append(faces[face]);
  }
}

void write_cells(Writer& out, const MeshDescription& mesh) {
  out.array<Shape>("cell_shapes", mesh.shapes);
  out.rows("cell", mesh.cells, builder::resolve_cell_groups(mesh));
  out.texts("cell_group_names", builder::outline_of(mesh).cell_groups);
}

void read_cells(const Reader& in, MeshDescription& mesh) {
  const Range range = in.share("cell_shapes");
  mesh.shapes = in.array<Shape>("cell_shapes", range);
  mesh.cells = in.rows("cell", range);
  const std::vector<Index> labels = in.groups("cell", range, mesh.cell_groups);
  for (Index cell = 0; cell < range.count; ++cell) {
    if (labels[cell] != builder::none) mesh.cell_groups[labels[cell]].cells.push_back(cell);
  }
  check_indices(mesh, in.whole("points", 3).count, range.first);
}

void write_periodic_pairs(Writer& out, const MeshDescription& mesh) {
  std::vector<std::string> patches;
  std::vector<double> motions;
  for (const PeriodicPair& pair : mesh.periodic) {
    patches.insert(patches.end(), {pair.first, pair.second});
    for (const Point& point : {pair.axis, pair.origin}) motions.insert(motions.end(), point.begin(), point.end());
    motions.push_back(pair.angle);
  }
  out.texts("periodic_patches", patches);
  out.array<double>("periodic_motions", motions, motion_width);
}

void read_periodic_pairs(const Reader& in, MeshDescription& mesh) {
  const std::vector<std::string> patches = in.texts("periodic_patches");
  auto name = patches.begin();
  for (const auto& row :
       in.array<double, Vector<double, motion_width>>("periodic_motions", {0, std::ssize(patches) / 2})) {
    mesh.periodic.push_back({name[0], name[1], slice<3>(row), slice<3, 3>(row), row[6]});
    name += 2;
  }
}

}  // namespace

void write_native_mesh(const fs::path& path, const MeshDescription& description) {
  check_indices(description);
  StagedFile staged(path);
  Writer out(staged.draft());
  out.file.set_attribute("version", version);
  out.file.set_attribute("dimension", std::to_string(description.dimension));
  out.file.set_attribute("axisymmetric", description.axisymmetric ? "true" : "false");
  out.array<double>("points", {description.points[0].begin(), 3 * description.points.size()}, 3);
  write_faces(out, description);
  write_cells(out, description);
  write_periodic_pairs(out, description);
  out.texts("notes", description.notes);
  out.file.close();

  std::fstream file(staged.draft(), std::ios::in | std::ios::out | std::ios::binary);
  file << signature;
  file.close();
  if (!file) fail_to_write(path);
  staged.publish();
}

bool is_native_mesh(const fs::path& path) {
  std::error_code ignored;
  if (!is_regular_file(path, ignored)) return false;  // A look into a pipe would use up its first bytes.
  std::string start(signature.size(), ' ');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == signature;
}

MeshDescription read_native_mesh(const fs::path& path, int slab, int slab_count) {
  const Reader in(path, slab, slab_count);
  MeshDescription mesh;
  mesh.source = path.string();
  if (const std::string found = in.file.attribute("version"); found != version) {
    throw InputError(mesh.source,
                     fmt::format("the mesh has version \"{}\", but this Facet reads version {}", found, version));
  }
  mesh.dimension = std::atoi(in.file.attribute("dimension").c_str());
  mesh.axisymmetric = in.file.attribute("axisymmetric") == "true";
  mesh.points = in.array<double, Point>("points", in.share("points", 3));
  read_faces(in, mesh);
  read_cells(in, mesh);
  read_periodic_pairs(in, mesh);
  mesh.notes = in.texts("notes");
  return mesh;
}

}  // namespace facet
