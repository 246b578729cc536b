#include "adapt/trees.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "facet/mesh/error.hpp"

namespace facet::forest {

Trees::Trees(Roots& roots, const Placement& placement)
    : roots_(roots), placement_(placement), node_of_root_(roots.size(), none) {}

Corners Trees::corners(const Node& node, Index side, std::array<Index, 4>& store) const {
  const Corners all = row(node);
  Index place = side - node.first_side;
  if (node.shape == Shape::polyhedron) {
    Index at = 1;
    for (; place > 0; --place) at += all[at] + 1;
    return all.subspan(at + 1, all[at]);
  }
  if (traits(node.shape).dimension == 2) {
    store = {all[place], all[place + 1 == node.side_count ? 0 : place + 1]};
    return Corners(store).first(2);
  }
  const auto& [size, at] = traits(node.shape).faces[place];
  store = {all[at[0]], all[at[1]], all[at[2]], all[at[3]]};
  return Corners(store).first(size);
}

Index Trees::find(const NodeName& name) {
  Index node = root_node(name.root);
  for (int level = 0; level < name.level; ++level) {
    split(node);
    node = nodes[node].first_child + nodes[node].turn(name.path);
  }
  return node;
}

Index Trees::root_node(Index root) {
  if (node_of_root_[root] != none) return node_of_root_[root];
  const Shape shape = roots_.piece.shapes[root];
  const Index index = node_of_root_[root] = add_node({0, root, 0}, 0, none, shape, roots_.piece.cells[root]);
  Node& node = nodes[index];
  for_each_corner(shape, std::span(items_).subspan(node.first_item), [&](Index& id) { id = root_vertex(id); });
  node.geometry = measure_cell(shape, row(node), points());

  sides.resize(sides.size() + node.side_count, {none, none, none, none});
  for (const Roots::Label& label : std::ranges::equal_range(roots_.labels, root, {}, &Roots::Label::root)) {
    sides[node.first_side + label.side].across = none - 1 - label.label;
  }
  std::array<Index, 4> store{};
  for (Index side = node.first_side; side < std::ssize(sides); ++side) {
    if (sides[side].has_label()) continue;
    const Key key = key_of(corners(node, side, store));
    const Index other = root_with_face_.insert(key, index);
    if (other == index) continue;
    Index twin = nodes[other].first_side;
    while (key_of(corners(nodes[other], twin, store)) != key) ++twin;
    link(index, side, other, twin);
  }
  return index;
}

Index Trees::root_vertex(Index id) {
  const Key key = key_from(id);
  const Index vertex = vertex_of_key_.insert(key, static_cast<Index>(keys.size()));
  if (vertex < std::ssize(keys)) return vertex;
  const Point& position = roots_.piece.points[id];
  new_images_.clear();
  if (!roots_.seams.pairs().empty()) {
    const std::vector<builder::Seams::Source> sources = roots_.seams.sources_of(id, position);
    for (const auto& source : std::span(sources).subspan(1))
      new_images_.push_back({key_from(source.vertex), source.motion});
  }
  end_vertex(key, position, position, new_images_);
  return vertex;
}

Index Trees::middle(Corners corners, Index root) {
  const Key key = key_of(corners);
  const Index vertex = vertex_of_key_.insert(key, static_cast<Index>(keys.size()));
  if (vertex < std::ssize(keys)) return vertex;
  sorted_.assign(corners.begin(), corners.end());  // So that the sum is rounded alike, whichever cell asks.
  std::ranges::sort(sorted_, {}, [&](Index corner) { return keys[corner]; });
  const Point straight = mean_point(sorted_, straight_);
  new_images_.clear();
  for_each_image(corners, [&](const Image& image) { new_images_.push_back(image); });
  end_vertex(key, straight, is_curved() ? placement_(straight, root) : straight, new_images_);
  return vertex;
}

void Trees::end_vertex(Key key, const Point& straight, const Point& placed, std::span<const Image> images) {
  keys.push_back(key);
  straight_.push_back(straight);
  if (is_curved()) placed_.push_back(placed);
  if (roots_.seams.pairs().empty()) return;
  images_.insert(images_.end(), images.begin(), images.end());
  first_image_.push_back(static_cast<Index>(images_.size()));
}

Index Trees::add_node(const NodeName& name, int path_bits, Index parent, Shape shape, Corners row) {
  const Index first_side = nodes.empty() ? 0 : nodes.back().first_side + nodes.back().side_count;
  const Index side_count = count_faces(shape, row);
  if (std::max(items_.size() + row.size(), std::size_t(first_side) + side_count) > std::numeric_limits<Index>::max()) {
    throw SystemError("the adapted mesh has too many cells for one rank; use more ranks");
  }
  nodes.push_back({name,
                   {},
                   parent,
                   none,
                   0,
                   Index(items_.size()),
                   Index(row.size()),
                   first_side,
                   side_count,
                   shape,
                   static_cast<std::uint8_t>(path_bits)});
  items_.insert(items_.end(), row.begin(), row.end());
  return static_cast<Index>(nodes.size()) - 1;
}

void Trees::split(Index node) {
  if (nodes[node].child_count > 0) return;
  Node parent = nodes[node];
  const Pattern* pattern = nullptr;
  try {
    pattern = &patterns_.of(parent.shape, row(parent), straight_);
  } catch (const InputError&) {
    refuse(parent, "is too dented to be split");
  }
  parent.first_child = static_cast<Index>(nodes.size());
  parent.child_count = pattern->children.size();
  const int path_bits = parent.path_bits + parent.turn_bits();
  if (path_bits >= 64) refuse(parent, fmt::format("cannot be split to level {}", parent.name.level + 1));
  nodes[node] = parent;

  list_corners(parent.shape, row(parent), vertices_);
  for (Index i = 0; i < pattern->middles.size(); ++i) {
    ends_.clear();
    for (const Index end : pattern->middles[i]) ends_.push_back(vertices_[end]);
    vertices_.push_back(middle(ends_, parent.name.root));
  }
  for (Index child = 0; child < parent.child_count; ++child) {
    const NodeName name{parent.name.path | std::uint64_t(child) << parent.path_bits, parent.name.root,
                        static_cast<std::uint8_t>(parent.name.level + 1)};
    const Node& made =
        nodes[add_node(name, path_bits, node, pattern->children.shapes[child], pattern->children.cells[child])];
    for_each_corner(made.shape, std::span(items_).subspan(made.first_item), [&](Index& at) { at = vertices_[at]; });
  }
  const auto first_side = static_cast<Index>(sides.size());
  for (const Pattern::Side& side : pattern->sides) {
    if (side.parent == none) {
      sides.push_back({parent.first_child + side.sibling, first_side + side.twin, none, none});
    } else {
      const Index whole = parent.first_side + side.parent;
      sides.push_back({std::min(sides[whole].across, none), none, whole, none});
    }
  }
  measure_children(parent);
  link_children(parent);
}

void Trees::measure_children(const Node& node) {
  const auto are_sound = [&](std::span<const Point> positions) {
    for (Node& child : std::span(nodes).subspan(node.first_child)) {
      child.geometry = measure_cell(child.shape, row(child), positions);
      if (!(child.geometry.volume > 0)) return false;
    }
    return true;
  };
  if (!are_sound(straight_)) {
    if (node.shape == Shape::hexahedron) settle_middle(node);
    if (!are_sound(straight_)) refuse(node, "is too dented to be split");
  }
  if (is_curved() && !are_sound(placed_)) refuse(node, "would be turned inside out by following the curved boundary");
}

/// The middle of a dented hexahedron is not the mean of its corners, so the shared pattern does not have it.
void Trees::settle_middle(const Node& node) {
  try {
    const Pattern own = pattern_of(node.shape, row(node), straight_);
    const Index vertex = vertex_with(key_of(row(node)));
    straight_[vertex] = own.children.points[std::ranges::find(vertices_, vertex) - vertices_.begin()];
    if (is_curved()) placed_[vertex] = placement_(straight_[vertex], node.name.root);
  } catch (const InputError&) {
    refuse(node, "is too dented to be split");
  }
}

/// Of two neighbours, the one that is split later links the children of both.
void Trees::link_children(const Node& node) {
  std::array<Index, 4> store{};
  for (Index side = node.first_side; side < node.first_side + node.side_count; ++side) {
    const Side whole = sides[side];
    if (whole.across < 0 || nodes[whole.across].child_count == 0) continue;
    parts_.clear();
    for_each_part(nodes[whole.across], whole.twin, [&](Index child, Index part) {
      parts_.push_back({key_of(corners(nodes[child], part, store)), child, part});
    });
    for_each_part(node, side, [&](Index child, Index part) {
      const Part& other = *std::ranges::find(parts_, key_of(corners(nodes[child], part, store)), &Part::key);
      link(child, part, other.node, other.side);
    });
  }
}

void Trees::link(Index node, Index side, Index other_node, Index other_side) {
  sides[side].across = other_node;
  sides[side].twin = other_side;
  sides[other_side].across = node;
  sides[other_side].twin = side;
}

void Trees::refuse(const Node& node, const std::string& fault) const {
  roots_.outline.refuse(traits(node.shape).name, node.geometry.centre, fault);
}

}  // namespace facet::forest
