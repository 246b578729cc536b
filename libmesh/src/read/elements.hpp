#pragma once

#include <map>
#include <optional>
#include <string_view>
#include <utility>

#include "facet/mesh/description.hpp"
#include "read/limits.hpp"
#include "shape.hpp"

namespace facet::reading {

/// What a format's type code stands for. The corners come first among the nodes.
struct ElementType {
  int dimension = 0;
  Shape shape = Shape::line;  ///< Not used for a point.
  int corners = 1;            ///< Zero if the number varies.
  int nodes = 1;              ///< Zero if the number varies.

  bool is_curved() const { return nodes != corners; }
};

inline constexpr ElementType point_element{};
ElementType element_type(Shape shape);
ElementType element_type(Shape shape, int nodes);

/// A format's element types by their codes.
class ElementCodes {
 public:
  explicit ElementCodes(int point_code) : types_(point_code + 1) { types_.back() = point_element; }

  /// The codes of one shape, and the number of nodes of each.
  void add(Shape shape, std::initializer_list<int> codes, std::initializer_list<int> nodes);

  const ElementType* find(std::int64_t code) const {
    if (code < 0 || code >= std::ssize(types_)) return nullptr;
    const std::optional<ElementType>& type = types_[code];
    return type ? &*type : nullptr;
  }

 private:
  std::vector<std::optional<ElementType>> types_;
};

/// The elements of one dimension.
struct Elements {
  std::vector<Shape> shapes;
  Adjacency corners;
  bool curved = false;

  Index size() const { return corners.size(); }
  void add(const ElementType& type, std::span<const Index> nodes);
};

/// Makes `elements` the cells of `mesh`.
void set_cells(MeshDescription& mesh, int dimension, Elements elements);

/// Finds a mesh's groups by name, and adds those that it lacks. A reference lasts until the next call.
class Groups {
 public:
  explicit Groups(MeshDescription& mesh) : mesh_(mesh) {}
  Adjacency& faces(std::string_view name);
  std::vector<Index>& cells(std::string_view name);

 private:
  MeshDescription& mesh_;
  std::map<std::string, std::size_t, std::less<>> face_groups_, cell_groups_;
};

/// For each row, the first row that has the same items in any order.
std::vector<Index> first_equal_rows(const Adjacency& rows);

/// Removes the cells that are not marked, from their groups too.
void keep_cells(MeshDescription& mesh, const std::vector<bool>& keep);

/// For each face group, the first of its faces that no cell has, or -1. No cell may be a polyhedron.
std::vector<Index> stray_faces(const MeshDescription& mesh);

/// The size along each axis of the points that `cells` use, which must not be polyhedra.
Point extent(const std::vector<Point>& points, const Adjacency& cells);

/// Whether the size along an axis is no more than rounding in a file would cause.
bool is_flat(const Point& extent, int axis);

}  // namespace facet::reading
