#pragma once

#include <algorithm>
#include <bit>

#include "adapt/key_table.hpp"
#include "adapt/pattern.hpp"
#include "adapt/roots.hpp"
#include "facet/mesh/detail/forest.hpp"

namespace facet::forest {

/// Knows a node on any rank. The path says which child was taken at each level, from the lowest bits up.
struct NodeName {
  std::uint64_t path;
  Index root;
  std::uint8_t level;
};

/// The nodes that this rank has had a use for. All about a node follows from its name, so this is only a cache: it does
/// not know which nodes are leaves, and children outlast a merge.
class Trees {
 public:
  /// Whether a node's children have volume; with `all_fit`, all their descendants have too.
  enum class Fitness : std::uint8_t { unknown, unfit, fit, all_fit };

  struct Node {
    NodeName name;
    CellGeometry geometry;
    Index parent, first_child, child_count;
    Index first_item, row_length;  ///< Its row, as in a description.
    Index first_side, side_count;
    Shape shape;
    std::uint8_t path_bits;
    Fitness fitness;

    /// Which of its children is on this path.
    Index turn(std::uint64_t path) const { return static_cast<Index>(path >> path_bits & ((1U << turn_bits()) - 1)); }
    int turn_bits() const { return std::bit_width(static_cast<unsigned>(child_count - 1)); }
  };

  /// A face of a node.
  struct Side {
    Index across;  ///< The node of the same level on its other side; `none` if that is not here; or less, for a label.
    Index twin;    ///< That node's side.
    Index parent;  ///< The side that it is a part of, or `none`.
    Index face;    ///< Work space for making a mesh.

    bool has_label() const { return across < none; }
    Index label() const { return none - 1 - across; }
  };

  /// A vertex or a face, which `motion` carries onto another.
  struct Image {
    Key key;
    Index motion;
  };

  Trees(Roots& roots, const Placement& placement);

  std::vector<Node> nodes;
  std::vector<Side> sides;
  std::vector<Key> keys;  ///< Of the vertices.

  const Roots& roots() const { return roots_; }
  bool is_curved() const { return static_cast<bool>(placement_); }
  std::span<const Point> points() const { return is_curved() ? placed_ : straight_; }
  Corners row(const Node& node) const { return {items_.data() + node.first_item, std::size_t(node.row_length)}; }

  /// The corners of one of `sides`, which belongs to this node. They may be kept in `store`.
  Corners corners(const Node& node, Index side, std::array<Index, 4>& store) const;

  /// Makes the node, and its ancestors, if they are new.
  Index find(const NodeName& name);

  /// Makes the children, if they are new. Throws `InputError` if it cannot.
  void split(Index node);

  /// Finds out by trial, where the shape does not show it, but keeps no children.
  bool can_split(Index node);

  /// Forgets all nodes, but keeps their memory.
  void clear();

  /// Visits (child, side) for the parts of a side of a node that has children.
  template <std::invocable<Index, Index> Visit>
  void for_each_part(const Node& node, Index side, Visit visit) const {
    for (Index child = node.first_child; child < node.first_child + node.child_count; ++child) {
      const Index first = nodes[child].first_side, end = first + nodes[child].side_count;
      for (Index part = first; part < end; ++part) {
        if (sides[part].parent == side) visit(child, part);
      }
    }
  }

  Key key_of(Corners corners) const {
    std::uint64_t sum = 0;
    for (const Index corner : corners) sum += keys[corner];
    return corners.size() == 1 ? static_cast<Key>(sum) : key_from(sum);
  }

  /// Perhaps `none`.
  Index vertex_with(Key key) const { return vertex_of_key_.find(key); }

  /// The vertex at the mean of others, which is made if it is new.
  Index middle(Corners corners) { return middle(corners, key_of(corners)); }

  std::span<const Image> images_of(Index vertex) const {
    if (images_.empty()) return {};
    return {images_.data() + first_image_[vertex], images_.data() + first_image_[vertex + 1]};
  }

  /// Visits the periodic images of a vertex, an edge or a face. Where one only spans a bend in a seam, its image lies
  /// outside the mesh, so that nothing has that key.
  template <std::invocable<Image> Visit>
  void for_each_image(Corners corners, Visit visit) const {
    for (const Image& first : images_of(corners[0])) {
      std::uint64_t sum = 0;
      const auto add_image = [&](Index corner) {
        const std::span<const Image> images = images_of(corner);
        const auto image = std::ranges::find(images, first.motion, &Image::motion);
        if (image != images.end()) sum += image->key;
        return image != images.end();
      };
      if (std::ranges::all_of(corners, add_image))
        visit(corners.size() == 1 ? first : Image{key_from(sum), first.motion});
    }
  }

 private:
  Index root_node(Index root);
  Index root_vertex(Index id);
  Index middle(Corners corners, Key key);
  void end_vertex(Key key, const Point& straight);
  std::span<const Share> shares_of(Index vertex) const;
  Index add_node(const NodeName& name, int path_bits, Index parent, Shape shape, Corners row);
  const Pattern* add_children(Index node);
  bool measure_children(const Node& node);
  void settle_middle(const Node& node);
  void link_children(const Node& node);
  void link(Index node, Index side, Index other_node, Index other_side);

  Roots& roots_;
  const Placement& placement_;
  Patterns patterns_;
  std::vector<Index> items_;
  std::vector<Point> straight_, placed_;
  std::vector<Image> images_;
  std::vector<Index> first_image_{0};  ///< Of each vertex, if there are seams.
  Shares shares_;
  std::vector<std::size_t> first_share_{0};  ///< Of each vertex, if curved.
  KeyTable vertex_of_key_, root_with_face_;
  std::vector<Index> node_of_root_;

  // Work space.
  std::vector<Index> vertices_, ends_, sorted_;
  std::vector<Key> new_keys_;
  std::vector<Image> new_images_;
  Shares new_shares_;
  struct Part {
    Key key;
    Index node, side;
  };
  std::vector<Part> parts_;
};

}  // namespace facet::forest
