#pragma once

#include "read/cgns_nodes.hpp"
#include "read/elements.hpp"

namespace facet::reading {

/// Reads the values of nodes, and names the node in an error.
class CgnsValues {
 public:
  explicit CgnsValues(std::string place) : place_(std::move(place)) {}
  CgnsValues within(const CgnsNode& node) const { return CgnsValues(place_ + ", " + excerpt(node.name)); }

  [[noreturn]] void fail(const std::string& cause) const;
  const CgnsNode& required(const CgnsNode& parent, std::string_view name) const;
  std::vector<Index> integers(const CgnsNode& node, std::size_t at_least = 0) const;
  std::vector<double> reals(const CgnsNode& node) const;

 private:
  std::string place_;
};

/// The text of a node, or nothing if there is no node.
std::string text_of(const CgnsNode* node);

/// The points and elements of one unstructured zone, with points numbered from zero.
struct CgnsZone {
  struct Section {
    std::string name;
    Index first_number, size;
    Index first_element = 0;
    bool is_polygons = false;
  };

  std::vector<Point> points;
  std::vector<Section> sections;  ///< By rising number.
  Elements elements;              ///< Of all dimensions, section by section.
  std::vector<std::int8_t> dimensions;

  /// The position in `elements` of the element that has this number, or -1.
  Index element(std::int64_t number) const;
};

CgnsZone read_cgns_zone(const CgnsNode& node, const CgnsValues& values, int cell_dimension, double version);

}  // namespace facet::reading
