#include "adapt/trees.hpp"

#include <algorithm>

#include "facet/mesh/error.hpp"

namespace facet::forest {
namespace {

/// Whether the cell is a simplex, or the image of a square, a prism or a cube under a map that keeps the orientation at
/// each corner. Its children are then alike.
bool is_plainly_convex(Shape shape, Corners row, std::span<const Point> points) {
  if (shape == Shape::line || shape == Shape::triangle || shape == Shape::tetrahedron) return true;
  if (shape != Shape::quadrilateral && shape != Shape::prism && shape != Shape::hexahedron) return false;
  const std::size_t ring = shape == Shape::prism ? 3 : 4;
  for (std::size_t first = 0; first < row.size(); first += ring) {
    for (std::size_t i = 0; i < ring; ++i) {
      const auto spoke = [&](std::size_t to) { return points[row[first + to % ring]] - points[row[first + i]]; };
      const Point up = row.size() == ring ? Point{0, 0, 1} : points[row[ring + i]] - points[row[i]];
      if (!(dot(cross(spoke(i + 1), spoke(i + ring - 1)), up) > 0)) return false;
    }
  }
  return true;
}

}  // namespace

Trees::Trees(Roots& roots, const Placement& placement)
    : roots_(roots), placement_(placement), node_of_root_(roots.size(), none) {}

void Trees::clear() {
  nodes.clear();
  sides.clear();
  keys.clear();
  items_.clear();
  straight_.clear();
  placed_.clear();
  images_.clear();
  first_image_.resize(1);
  shares_.clear();
  first_share_.resize(1);
  vertex_of_key_.clear();
  root_with_face_.clear();
  std::ranges::fill(node_of_root_, none);
}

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
  if (!is_curved() && is_plainly_convex(shape, row(node), straight_)) node.fitness = Fitness::all_fit;

  sides.resize(sides.size() + node.side_count, {none, none, none, none});
  auto label = std::ranges::lower_bound(roots_.labels, root, {}, &Roots::Label::root);
  for (; label != roots_.labels.end() && label->root == root; ++label) {
    sides[node.first_side + label->side].across = none - 1 - label->label;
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
  new_shares_.assign(1, {id, 1});
  end_vertex(key, position);
  return vertex;
}

Index Trees::middle(Corners corners, Key key) {
  const Index vertex = vertex_of_key_.insert(key, static_cast<Index>(keys.size()));
  if (vertex < std::ssize(keys)) return vertex;
  new_images_.clear();
  for_each_image(corners, [&](const Image& image) { new_images_.push_back(image); });
  if (is_curved()) {
    new_shares_.clear();
    for (const Index corner : corners) std::ranges::copy(shares_of(corner), std::back_inserter(new_shares_));
    new_shares_ = mean_shares(new_shares_, corners.size());
  }
  // The sum must be rounded alike, whichever cell asks.
  if (corners.size() == 2) {
    end_vertex(key, 0.5 * (straight_[corners[0]] + straight_[corners[1]]));
    return vertex;
  }
  sorted_.assign(corners.begin(), corners.end());
  std::ranges::sort(sorted_, {}, [&](Index corner) { return keys[corner]; });
  end_vertex(key, mean_point(sorted_, straight_));
  return vertex;
}

/// Takes the vertex's images and shares from the work space.
void Trees::end_vertex(Key key, const Point& straight) {
  keys.push_back(key);
  straight_.push_back(straight);
  if (is_curved()) {
    placed_.push_back(new_shares_.size() == 1 ? straight : straight + placement_(new_shares_));
    shares_.insert(shares_.end(), new_shares_.begin(), new_shares_.end());
    first_share_.push_back(shares_.size());
  }
  if (roots_.seams.pairs().empty()) return;
  images_.insert(images_.end(), new_images_.begin(), new_images_.end());
  first_image_.push_back(static_cast<Index>(images_.size()));
}

std::span<const Share> Trees::shares_of(Index vertex) const {
  return {shares_.data() + first_share_[vertex], shares_.data() + first_share_[vertex + 1]};
}

Index Trees::add_node(const NodeName& name, int path_bits, Index parent, Shape shape, Corners row) {
  const Index first_side = nodes.empty() ? 0 : nodes.back().first_side + nodes.back().side_count;
  const Index side_count = count_faces(shape, row);
  if (std::max(items_.size() + row.size(), std::size_t(first_side) + side_count) > std::numeric_limits<Index>::max()) {
    throw SystemError("the adapted mesh has too many cells for one rank; use more ranks");
  }
  const bool is_fit = parent != none && nodes[parent].fitness == Fitness::all_fit;
  nodes.push_back({.name = name,
                   .geometry = {},
                   .parent = parent,
                   .first_child = none,
                   .child_count = 0,
                   .first_item = static_cast<Index>(items_.size()),
                   .row_length = static_cast<Index>(row.size()),
                   .first_side = first_side,
                   .side_count = side_count,
                   .shape = shape,
                   .path_bits = static_cast<std::uint8_t>(path_bits),
                   .fitness = is_fit ? Fitness::all_fit : Fitness::unknown});
  items_.insert(items_.end(), row.begin(), row.end());
  return static_cast<Index>(nodes.size()) - 1;
}

/// With their rows and geometry, but no sides. Returns their pattern, unless they are unsound.
const Pattern* Trees::add_children(Index node) try {
  const Pattern& pattern = patterns_.of(nodes[node].shape, row(nodes[node]), straight_);
  nodes[node].first_child = static_cast<Index>(nodes.size());
  nodes[node].child_count = pattern.children.size();
  const Node parent = nodes[node];
  const int path_bits = parent.path_bits + parent.turn_bits();
  if (path_bits >= 64) return nullptr;

  list_corners(parent.shape, row(parent), vertices_);
  ends_.resize(pattern.middles.items.size());
  std::ranges::transform(pattern.middles.items, ends_.begin(), [&](Index end) { return vertices_[end]; });
  const auto ends_of = [&](Index i) {
    return Corners(ends_).subspan(pattern.middles.offsets[i], pattern.middles[i].size());
  };
  new_keys_.clear();
  for (Index i = 0; i < pattern.middles.size(); ++i)
    vertex_of_key_.prefetch(new_keys_.emplace_back(key_of(ends_of(i))));
  for (Index i = 0; i < pattern.middles.size(); ++i) vertices_.push_back(middle(ends_of(i), new_keys_[i]));

  for (Index child = 0; child < parent.child_count; ++child) {
    const NodeName name{parent.name.path | std::uint64_t(child) << parent.path_bits, parent.name.root,
                        static_cast<std::uint8_t>(parent.name.level + 1)};
    const Node& made =
        nodes[add_node(name, path_bits, node, pattern.children.shapes[child], pattern.children.cells[child])];
    for_each_corner(made.shape, std::span(items_).subspan(made.first_item), [&](Index& at) { at = vertices_[at]; });
  }
  return measure_children(parent) ? &pattern : nullptr;
} catch (const InputError&) {  // From the cell's own pattern.
  return nullptr;
}

bool Trees::can_split(Index node) {
  if (nodes[node].fitness == Fitness::unknown) {
    const std::size_t node_count = nodes.size(), item_count = items_.size();
    const bool is_fit = add_children(node) != nullptr;
    nodes.resize(node_count);
    items_.resize(item_count);
    nodes[node].child_count = 0;
    nodes[node].fitness = is_fit ? Fitness::fit : Fitness::unfit;
  }
  return nodes[node].fitness != Fitness::unfit;
}

void Trees::split(Index node) {
  if (nodes[node].child_count > 0) return;
  const Pattern* const pattern = add_children(node);
  Node& parent = nodes[node];
  if (pattern == nullptr)
    roots_.outline.refuse(traits(parent.shape).name, parent.geometry.centre, "is too dented to be split");
  parent.fitness = std::max(parent.fitness, Fitness::fit);

  const auto first_side = static_cast<Index>(sides.size());
  sides.resize(first_side + pattern->sides.size());
  std::ranges::transform(pattern->sides, sides.begin() + first_side, [&](const Pattern::Side& side) -> Side {
    if (side.parent == none) return {parent.first_child + side.sibling, first_side + side.twin, none, none};
    const Index whole = parent.first_side + side.parent;
    return {std::min(sides[whole].across, none), none, whole, none};
  });
  link_children(parent);
}

bool Trees::measure_children(const Node& node) {
  const auto are_sound = [&](std::span<const Point> positions) {
    for (Node& child : std::span(nodes).subspan(node.first_child)) {
      child.geometry = measure_cell(child.shape, row(child), positions);
      if (!(child.geometry.volume > 0)) return false;
    }
    return true;
  };
  if (!are_sound(straight_)) {
    if (node.shape == Shape::hexahedron) settle_middle(node);
    if (!are_sound(straight_)) return false;
  }
  return !is_curved() || are_sound(placed_);
}

/// The middle of a dented hexahedron is not the mean of its corners, so the shared pattern does not have it.
void Trees::settle_middle(const Node& node) {
  const Pattern own = pattern_of(node.shape, row(node), straight_);
  const Index vertex = vertex_with(key_of(row(node)));
  straight_[vertex] = own.children.points[std::ranges::find(vertices_, vertex) - vertices_.begin()];
  if (is_curved()) placed_[vertex] = straight_[vertex] + placement_(shares_of(vertex));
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

}  // namespace facet::forest
