// VTK's .vtu format. VTK's own reader trusts the sizes and indices in a file, so it is not used.

#include <fmt/core.h>

#include "read/formats.hpp"
#include "read/numbers.hpp"
#include "read/vtk_binary.hpp"
#include "read/vtk_cells.hpp"

namespace facet::reading {
namespace {

struct XmlElement {
  std::string_view name;
  Scanner content;  ///< What follows the opening tag.
  std::map<std::string_view, Scanner> attributes{};
  std::vector<XmlElement> children{};

  std::string_view text(std::string_view key) const {
    return attributes.contains(key) ? attributes.at(key).rest() : "";
  }

  std::int64_t integer(std::string_view key) const {
    if (!attributes.contains(key)) content.fail(fmt::format("{} has no {}", excerpt(name), key));
    return Scanner(attributes.at(key)).integer();
  }

  const XmlElement& child(std::string_view tag) const {
    const auto found = std::ranges::find(children, tag, &XmlElement::name);
    if (found == children.end()) content.fail(fmt::format("{} has no {}", excerpt(name), tag));
    return *found;
  }

  const XmlElement* array(std::string_view array_name) const {
    const auto found =
        std::ranges::find_if(children, [&](const XmlElement& e) { return e.text("Name") == array_name; });
    return found == children.end() ? nullptr : &*found;
  }
};

/// Moves past the "<" of the next tag that is not a comment or a declaration.
void find_tag(Scanner& in) {
  while (true) {
    in.until("<");
    if (in.accept("!--")) {
      in.until("-->");
    } else if (in.accept("?") || in.accept("!")) {
      in.until(">");
    } else {
      return;
    }
  }
}

/// Appended data are not XML, so they end the document.
XmlElement read_element(Scanner& in, int depth) {
  if (depth > max_nesting) in.fail(fmt::format("elements are nested more than {} deep", max_nesting));
  XmlElement element{in.word("/>"), in};
  while (in.peek() != '>' && in.peek() != '/') {
    const std::string_view key = in.word("=>");
    in.expect("=");
    const std::string_view quote = in.peek() == '\'' ? "'" : "\"";
    in.expect(quote);
    Scanner value = in;
    element.attributes.insert_or_assign(key, value.part(in.until(quote).size()));
  }
  const bool is_empty = in.accept("/");
  in.expect(">");
  element.content = in;
  if (is_empty || element.name == "AppendedData") return element;
  for (find_tag(in); !in.accept("/"); find_tag(in)) {
    element.children.push_back(read_element(in, depth + 1));
    if (element.children.back().name == "AppendedData") return element;
  }
  in.expect(element.name);
  in.expect(">");
  return element;
}

NumberType number_type(const XmlElement& array) {
  const std::string_view name = array.text("type");
  for (const int width : {1, 2, 4, 8}) {
    const std::string bits = std::to_string(8 * width);
    if (name == "Int" + bits) return {NumberType::signed_integer, width};
    if (name == "UInt" + bits) return {NumberType::unsigned_integer, width};
    if (name == "Float" + bits && width >= 4) return {NumberType::real, width};
  }
  array.content.fail(fmt::format("an array has the unknown type {}", excerpt(name)));
}

class VtuReader {
 public:
  VtuReader(const File& file, const XmlElement& root) : source_(file.name), root_(root) {
    packing_ = {.header_width = root.text("header_type") == "UInt64" ? 8 : 4,
                .byte_order = root.text("byte_order") == "BigEndian" ? std::endian::big : std::endian::little,
                .compressor = root.text("compressor")};
  }

  VtkPiece read(const XmlElement& element) const {
    VtkPiece piece;
    const std::int64_t point_count = element.integer("NumberOfPoints"), cell_count = element.integer("NumberOfCells");
    if (cell_count == 0) return piece;
    const XmlElement& points = element.child("Points").child("DataArray");
    if (points.integer("NumberOfComponents") != 3) points.content.fail("points must have three components");
    with_numbers(points, [&](Numbers numbers) { piece.points = numbers.points(point_count); });

    const XmlElement& cells = element.child("Cells");
    piece.types = integers(cells, "types", cell_count);
    piece.cells = rows(cells, "offsets", "connectivity", cell_count);
    if (std::ranges::find(piece.types, polyhedron) != piece.types.end()) {
      put_polyhedra(piece, cells.array("faces") ? face_streams(cells, cell_count) : shared_faces(cells, cell_count));
    }
    for (const XmlElement& data : element.children) {
      if (data.name != "CellData") continue;
      for (const XmlElement& array : data.children) {
        const std::string_view name = array.text("Name");
        if (is_group_array(name)) piece.groups = integers(data, name, cell_count);
        if (name == "vtkGhostType") piece.ghosts = integers(data, name, cell_count);
      }
    }
    return piece;
  }

 private:
  static constexpr Index polyhedron = 42;

  std::string unpack(const XmlElement& array) const {
    if (array.text("format") == "binary") return unpack_vtk_array(array.content, true, packing_);
    if (array.text("format") != "appended") array.content.fail("the format must be ascii, binary or appended");
    const XmlElement& appended = root_.child("AppendedData");
    Scanner in = appended.content;
    in.expect("_");
    in.bytes(array.integer("offset"));
    return unpack_vtk_array(in, appended.text("encoding") != "raw", packing_);
  }

  template <std::invocable<Numbers> F>
  void with_numbers(const XmlElement& array, F read_values) const {
    const bool is_text = array.text("format") == "ascii";
    const File bytes{fmt::format("{}, array {}", source_, excerpt(array.text("Name"))), is_text ? "" : unpack(array)};
    Scanner in = is_text ? array.content : Scanner(bytes);
    in.byte_order = packing_.byte_order;
    if (!is_text) in.bytes(0);
    read_values(Numbers(in, number_type(array), !is_text));
    if (is_text ? in.peek() != '<' : !in.rest().empty()) in.fail("the array has more values than the mesh uses");
  }

  static const XmlElement& required(const XmlElement& parent, std::string_view name) {
    const XmlElement* array = parent.array(name);
    if (!array) parent.content.fail(fmt::format("the array \"{}\" is missing", name));
    return *array;
  }

  std::vector<Index> integers(const XmlElement& parent, std::string_view name, std::int64_t count) const {
    std::vector<Index> values;
    with_numbers(required(parent, name), [&](Numbers numbers) { values = numbers.integers(count); });
    return values;
  }

  /// For an array whose length the file does not state.
  std::int64_t length(const XmlElement& parent, std::string_view name) const {
    const XmlElement& array = required(parent, name);
    if (array.text("format") != "ascii") return std::ssize(unpack(array)) / number_type(array).width;
    std::int64_t count = 0;
    for (Scanner in = array.content; !in.word("<").empty();) ++count;
    return count;
  }

  /// An offset is the end of its row, or -1 for a row that is empty.
  Adjacency rows(const XmlElement& cells, std::string_view offsets, std::string_view items, std::int64_t count) const {
    Adjacency result;
    for (const Index end : integers(cells, offsets, count))
      result.offsets.push_back(end == -1 ? result.offsets.back() : end);
    result.items = integers(cells, items, result.offsets.back());
    if (!has_valid_offsets(result)) cells.content.fail(fmt::format("the array \"{}\" does not rise", offsets));
    return result;
  }

  Adjacency face_streams(const XmlElement& cells, std::int64_t count) const {
    return rows(cells, "faceoffsets", "faces", count);
  }

  /// The layout since VTK 9.4. A face that is used the other way round may be given as -1 minus its number.
  Adjacency shared_faces(const XmlElement& cells, std::int64_t count) const {
    const Adjacency sides = rows(cells, "polyhedron_offsets", "polyhedron_to_faces", count);
    const Adjacency faces = rows(cells, "face_offsets", "face_connectivity", length(cells, "face_offsets"));
    Adjacency streams;
    for (Index cell = 0; cell < sides.size(); ++cell) {
      std::vector<Index> stream{static_cast<Index>(sides[cell].size())};
      for (const Index entry : sides[cell]) {
        const Index side = cells.content.checked_index(entry < 0 ? ~entry : entry, 0, faces.size(), "face");
        if (std::ssize(faces[side]) > max_cell_size) cells.content.fail("a face has too many corners");
        stream.push_back(static_cast<Index>(faces[side].size()));
        stream.insert(stream.end(), faces[side].begin(), faces[side].end());
      }
      streams.append(stream);
    }
    return streams;
  }

  static void put_polyhedra(VtkPiece& piece, const Adjacency& streams) {
    const Adjacency nodes = std::exchange(piece.cells, {});
    for (Index cell = 0; cell < nodes.size(); ++cell) {
      piece.cells.append(piece.types[cell] == polyhedron ? streams[cell] : nodes[cell]);
    }
  }

  std::string source_;
  const XmlElement& root_;
  VtkPacking packing_;
};

}  // namespace

ZonedMesh read_vtk_xml(const File& file) {
  Scanner in(file);
  find_tag(in);
  const XmlElement root = read_element(in, 0);
  if (root.name != "VTKFile") root.content.fail("this XML file is not one of VTK's");
  if (root.text("type") != "UnstructuredGrid") {
    root.content.fail(
        fmt::format("the data set is {}, but a mesh must be an UnstructuredGrid", excerpt(root.text("type"))));
  }
  if (!root.children.empty() && root.children.back().name == "AppendedData") {
    if (in.rest().rfind("</VTKFile>") == std::string_view::npos) in.fail("the appended data are cut off");
  }
  const VtuReader reader(file, root);
  std::vector<VtkPiece> pieces;
  for (const XmlElement& element : root.child("UnstructuredGrid").children) {
    if (element.name == "Piece") pieces.push_back(reader.read(element));
  }
  return assemble_vtk(file.name, pieces);
}

}  // namespace facet::reading
