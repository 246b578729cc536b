// Gathers the zones of a CGNS file into one mesh, and finds its patches and regions.

#include <fmt/core.h>

#include <numeric>

#include "read/cgns_zone.hpp"
#include "read/formats.hpp"

namespace facet::reading {
namespace {

template <std::invocable<const CgnsNode&> Visit>
void for_each_child(const CgnsNode* parent, std::string_view label, Visit visit) {
  if (!parent) return;
  for (const CgnsNode& child : parent->children) {
    if (child.label == label) visit(child);
  }
}

void sort_unique(std::vector<Index>& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

/// The faces of one zone, and the sections and conditions that claim them.
class ZoneFaces {
 public:
  struct Claim {
    std::string name;
    std::vector<Index> faces;
  };

  ZoneFaces(CgnsZone& zone, const MeshDescription& cells, const CgnsValues& values)
      : zone_(zone), cells_(cells), values_(values), is_claimed_(zone.dimensions.size()) {
    for (const CgnsZone::Section& section : zone.sections) {
      std::vector<Index> faces;
      for (Index i = section.first_element; i < section.first_element + section.size; ++i) {
        if (is_face(i)) faces.push_back(i);
      }
      if (!faces.empty()) sections_.push_back({{section.name, std::move(faces)}, section.is_polygons});
    }
  }

  /// The faces of a boundary condition or a connection, under the name of the section that has just those, if any.
  Claim claim(const CgnsNode& node) {
    const CgnsValues values = values_.within(node);
    const bool lists_elements = node.named("ElementRange") || node.named("ElementList");
    const std::string location = text_of(node.labelled("GridLocation_t"));
    const std::vector<Index> numbers = selection(node, values, lists_elements ? "Element" : "Point");
    Claim result{clean_name(node.name), {}};
    const bool lists_nodes = !lists_elements && (location.empty() || location == "Vertex");
    if (lists_nodes) result.faces = faces_on_nodes(numbers, result.name);
    if (result.faces.empty()) result.faces = faces_numbered(numbers, lists_nodes, values);
    for (const Section& section : sections_) {
      if (section.faces == result.faces) result.name = section.name;
    }
    is_claimed_.resize(zone_.dimensions.size());
    for (const Index face : result.faces) is_claimed_[face] = true;
    return result;
  }

  /// What is left of each section. One of polygons that holds interior faces is not a patch.
  std::vector<Claim> unclaimed() {
    std::vector<Claim> claims;
    for (const Section& section : sections_) {
      Claim rest = section;
      std::erase_if(rest.faces, [&](Index face) { return is_claimed_[face]; });
      if (rest.faces.empty()) continue;
      if (section.is_polygons && !std::ranges::includes(outer(), section.faces)) continue;
      claims.push_back(std::move(rest));
    }
    return claims;
  }

 private:
  struct Section : Claim {
    bool is_polygons;
    std::vector<Index> nodes{};
  };

  bool is_face(Index element) const { return zone_.dimensions[element] == cells_.dimension - 1; }

  std::vector<Index> selection(const CgnsNode& node, const CgnsValues& values, const std::string& prefix) const {
    if (const CgnsNode* list = node.named(prefix + "List")) {
      return list->data.empty() ? std::vector<Index>{} : values.integers(*list);
    }
    const std::vector<Index> ends = values.integers(values.required(node, prefix + "Range"), 2);
    const auto [low, high] = std::minmax(ends[0], ends[1]);
    if (std::int64_t{high} - low >= std::max(std::ssize(zone_.points), std::ssize(zone_.dimensions))) {
      values.fail(fmt::format("the range from {} to {} is larger than the zone", low, high));
    }
    std::vector<Index> numbers(high - low + 1);
    std::iota(numbers.begin(), numbers.end(), low);
    return numbers;
  }

  /// Some writers leave out the location of a list of faces, so that it seems to be one of nodes.
  std::vector<Index> faces_numbered(std::span<const Index> numbers, bool is_guess, const CgnsValues& values) const {
    std::vector<Index> faces;
    for (const Index number : numbers) {
      const Index element = zone_.element(number);
      if (element >= 0 && is_face(element)) {
        faces.push_back(element);
      } else if (is_guess) {
        return {};
      } else if (element < 0) {
        values.fail(fmt::format("element {} is in no section", number));
      }
    }
    sort_unique(faces);
    return faces;
  }

  /// Prefers a section, since a face in a corner can have all its nodes in a neighbouring patch.
  std::vector<Index> faces_on_nodes(std::span<const Index> numbers, const std::string& name) {
    if (is_corner_.empty()) find_corners();
    std::vector<Index> nodes;
    for (const Index number : numbers) {
      if (number < 1 || number > std::ssize(zone_.points)) return {};
      if (is_corner_[number - 1]) nodes.push_back(number - 1);
    }
    sort_unique(nodes);
    for (const Section& section : sections_) {
      if (section.nodes == nodes || (section.name == name && std::ranges::includes(nodes, section.nodes))) {
        return section.faces;
      }
    }
    std::vector<Index> faces;
    const auto is_listed = [&](Index node) { return std::ranges::binary_search(nodes, node); };
    for (const Index face : outer()) {
      if (std::ranges::all_of(zone_.elements.corners[face], is_listed)) faces.push_back(face);
    }
    return faces;
  }

  void find_corners() {
    is_corner_.resize(zone_.points.size());
    for (const Index face : outer()) {
      for (const Index node : zone_.elements.corners[face]) is_corner_[node] = true;
    }
    for (Section& section : sections_) {
      for (const Index face : section.faces) {
        const std::span<const Index> corners = zone_.elements.corners[face];
        section.nodes.insert(section.nodes.end(), corners.begin(), corners.end());
      }
      sort_unique(section.nodes);
    }
  }

  /// The elements on the zone's boundary, in rising order. Those that the file leaves out are added.
  const std::vector<Index>& outer() {
    if (!outer_.empty()) return outer_;
    const Adjacency boundary = outer_faces(cells_).faces;
    Adjacency both;
    std::vector<Index> stored;
    for (const Section& section : sections_) stored.insert(stored.end(), section.faces.begin(), section.faces.end());
    for (const Index face : stored) both.append(zone_.elements.corners[face]);
    for (Index face = 0; face < boundary.size(); ++face) both.append(boundary[face]);
    const std::vector<Index> first = first_equal_rows(both);
    for (std::size_t row = stored.size(); row < first.size(); ++row) {
      const bool is_stored = first[row] < std::ssize(stored);
      outer_.push_back(is_stored ? stored[first[row]] : zone_.elements.size());
      if (is_stored) continue;
      zone_.elements.add(element_type(Shape::polygon), both[static_cast<Index>(row)]);
      zone_.dimensions.push_back(static_cast<std::int8_t>(cells_.dimension - 1));
    }
    sort_unique(outer_);
    return outer_;
  }

  CgnsZone& zone_;
  const MeshDescription& cells_;
  const CgnsValues& values_;
  std::vector<Section> sections_;
  std::vector<bool> is_claimed_, is_corner_;
  std::vector<Index> outer_;
};

class BaseReader {
 public:
  BaseReader(const std::string& source, const CgnsNode& base, double version)
      : base_(base), values_(source), version_(version), groups_(zoned_.mesh) {
    zoned_.mesh.source = source;
  }

  ZonedMesh read() {
    for_each_child(&base_, "Zone_t", [&](const CgnsNode& node) { add_zone(node); });
    set_cells(zoned_.mesh, zoned_.mesh.dimension, std::move(cells_));
    return std::move(zoned_);
  }

 private:
  void add_zone(const CgnsNode& node) {
    const CgnsValues values = values_.within(node);
    CgnsZone zone = read_cgns_zone(node, values, values_.integers(base_, 1)[0], version_);
    MeshDescription &mesh = zoned_.mesh, own;
    own.dimension = zone.dimensions.empty() ? 0 : std::ranges::max(zone.dimensions);
    if (own.dimension == 0) values.fail("this zone has no cells");
    if (mesh.dimension != 0 && mesh.dimension != own.dimension) values.fail("the zones differ in dimension");
    mesh.dimension = own.dimension;

    std::vector<Index> cell_of(zone.dimensions.size(), -1);
    for (Index element = 0; element < zone.elements.size(); ++element) {
      if (zone.dimensions[element] != own.dimension) continue;
      cell_of[element] = cells_.size() + own.cells.size();
      own.shapes.push_back(zone.elements.shapes[element]);
      own.cells.append(zone.elements.corners[element]);
    }
    const auto first_point = static_cast<Index>(mesh.points.size());
    zoned_.zone_starts.push_back(first_point);
    mesh.points.insert(mesh.points.end(), zone.points.begin(), zone.points.end());
    add_regions(node, zone, cell_of);
    add_patches(node, zone, ZoneFaces(zone, own, values));

    for (Index cell = 0; cell < own.cells.size(); ++cell) {
      for_each_corner(own.shapes[cell], writable(own.cells, cell), [&](Index& corner) { corner += first_point; });
      cells_.add(element_type(own.shapes[cell]), own.cells[cell]);
    }
    cells_.curved |= zone.elements.curved;
  }

  /// The zone is one region, unless it has two sections of one shape: sections are often just a sorting by shape.
  void add_regions(const CgnsNode& node, const CgnsZone& zone, const std::vector<Index>& cell_of) {
    unsigned shapes_seen = 0;
    bool by_section = false;
    for (const CgnsZone::Section& section : zone.sections) {
      unsigned shapes = 0;
      for (Index i = section.first_element; i < section.first_element + section.size; ++i) {
        if (cell_of[i] >= 0) shapes |= 1U << static_cast<int>(zone.elements.shapes[i]);
      }
      by_section |= (shapes & shapes_seen) != 0;
      shapes_seen |= shapes;
    }
    const auto add = [&](const std::string& name, Index first, std::int64_t size) {
      const std::span<const Index> cells = std::span(cell_of).subspan(first, size);
      const auto is_cell = [](Index cell) { return cell >= 0; };
      if (std::ranges::any_of(cells, is_cell)) std::ranges::copy_if(cells, back_inserter(groups_.cells(name)), is_cell);
    };
    if (by_section) {
      for (const CgnsZone::Section& section : zone.sections) add(section.name, section.first_element, section.size);
    } else {
      const std::string family = text_of(node.labelled("FamilyName_t"));
      add(family.empty() || family == "Unspecified" ? std::string(node.name) : family, 0, std::ssize(cell_of));
    }
  }

  void add_patches(const CgnsNode& node, const CgnsZone& zone, ZoneFaces faces) {
    const auto add = [&](const ZoneFaces::Claim& claim) {
      Adjacency& group = groups_.faces(claim.name);
      const std::size_t old_size = group.items.size();
      for (const Index face : claim.faces) group.append(zone.elements.corners[face]);
      for (Index& corner : std::span(group.items).subspan(old_size)) corner += zoned_.zone_starts.back();
    };
    for_each_child(node.labelled("ZoneBC_t"), "BC_t", [&](const CgnsNode& condition) {
      ZoneFaces::Claim claim = faces.claim(condition);
      const std::string family = text_of(condition.labelled("FamilyName_t"));
      if (!family.empty()) claim.name = family;
      const CgnsNode* family_node = base_.named(family);
      const std::string type = text_of(&condition);
      const bool defers = type == "FamilySpecified" && family_node;
      if ((defers ? text_of(family_node->labelled("FamilyBC_t")) : type).starts_with("BCWall")) {
        zoned_.walls.push_back(claim.name);
      }
      if (!claim.faces.empty()) add(claim);
    });
    for_each_child(node.labelled("ZoneGridConnectivity_t"), "GridConnectivity_t", [&](const CgnsNode& connection) {
      if (text_of(connection.labelled("GridConnectivityType_t")) != "Abutting1to1") return;
      const ZoneFaces::Claim claim = faces.claim(connection);
      if (connection.labelled("GridConnectivityProperty_t")) add(claim);  // Periodic, so it stays a boundary.
    });
    for (const ZoneFaces::Claim& claim : faces.unclaimed()) add(claim);
  }

  const CgnsNode& base_;
  CgnsValues values_;
  double version_;
  ZonedMesh zoned_;
  Groups groups_;
  Elements cells_;
};

}  // namespace

ZonedMesh read_cgns(const File& nodes) {
  const CgnsNode root = parse_cgns_nodes(nodes);
  const CgnsValues values(nodes.name);
  std::vector<const CgnsNode*> bases;
  for_each_child(&root, "CGNSBase_t", [&](const CgnsNode& base) {
    if (base.labelled("Zone_t")) bases.push_back(&base);
  });
  if (bases.empty())
    values.fail("the file has no CGNS zone (if it is one of Fluent's .h5 files, write it as .msh or .cas)");
  const CgnsNode& base =
      *std::ranges::max(bases, {}, [&](const CgnsNode* node) { return values.integers(*node, 1)[0]; });

  const CgnsNode* version_node = root.labelled("CGNSLibraryVersion_t");
  const std::vector<double> version = version_node ? values.reals(*version_node) : std::vector<double>{};
  ZonedMesh zoned = BaseReader(nodes.name, base, version.empty() ? 0 : version[0]).read();
  if (bases.size() > 1)
    zoned.mesh.notes.push_back(fmt::format("of {} bases, only {} is read", bases.size(), excerpt(base.name)));
  return zoned;
}

}  // namespace facet::reading
