// Makes a mesh of the leaves. The trees know which cells are neighbours, so only the open faces are matched.

#include <algorithm>

#include "adapt/leaves.hpp"
#include "messages.hpp"
#include "split.hpp"

namespace facet::forest {
namespace {

class LeafMesher {
 public:
  LeafMesher(Trees& trees, const Leaves& leaves, FaceSources& sources)
      : trees_(trees),
        roots_(trees.roots()),
        leaves_(leaves),
        sources_(sources),
        cell_of_node_(trees.nodes.size(), none),
        number_(trees.keys.size(), none) {}

  Mesh build() {
    mesh_.dimension = roots_.outline.dimension;
    mesh_.axisymmetric = roots_.outline.axisymmetric;
    mesh_.regions = roots_.regions;
    mesh_.periodic = roots_.seams.pairs();
    mesh_.cell_count = leaves_.size();
    mesh_.global_cell_count = parallel::sum(GlobalIndex{leaves_.size()});
    parallel::agree_on_errors([&] { add_own_cells(); });
    find_partners();

    const builder::Contacts contacts(mesh_.points.size(), ghost_requests());
    const builder::Ghosts ghost_cells = contacts.find_ghosts(mesh_.cell_vertices);
    add_ghost_cells(mesh_, ghost_cells, roots_.seams);
    builder::SortedBoundary boundary = sorted_boundary(open_);
    const builder::Ghosts ghost_faces = contacts.find_ghosts(boundary.corners);
    add_cut_faces(mesh_, open_, ghost_cells);
    add_boundary_faces(mesh_, std::move(boundary), roots_.patches, roots_.seams, ghost_cells, ghost_faces);
    number_open_faces();
    parallel::agree_on_errors([&] { measure_faces(mesh_, mesh_.points, point_key_, roots_.outline); });
    if (mesh_.dimension == 3 && !trees_.is_curved()) centre_faces_by_their_corners();
    finish_geometry(mesh_, ghost_faces, roots_.seams);
    return std::move(mesh_);
  }

 private:
  using Node = Trees::Node;
  using Side = Trees::Side;
  static constexpr Index above_leaves = -2;  ///< In `cell_of_node_`.

  void add_own_cells() {
    reserve();
    for (Index cell = 0; cell < leaves_.size(); ++cell) {
      cell_of_node_[leaves_.node[cell]] = cell;
      Index above = trees_.nodes[leaves_.node[cell]].parent;
      for (; above != none && cell_of_node_[above] == none; above = trees_.nodes[above].parent) {
        cell_of_node_[above] = above_leaves;
      }
    }
    mesh_.cell_id.resize(leaves_.size());
    for (Index leaf = 0; leaf < leaves_.size(); ++leaf) mesh_.cell_id[leaves_.cells[leaf]] = leaves_.first_id + leaf;

    for (cell_ = 0; cell_ < leaves_.size(); ++cell_) {
      prefetch_ahead();
      const Node& node = trees_.nodes[leaves_.node[cell_]];
      mesh_.cell_shape.push_back(node.shape);
      mesh_.cell_centre.push_back(node.geometry.centre);
      mesh_.cell_volume.push_back(node.geometry.volume);
      mesh_.cell_region.push_back(roots_.piece.cell_group[node.name.root]);
      add_cell(node);
      mesh_.cell_vertices.offsets.push_back(static_cast<Index>(mesh_.cell_vertices.items.size()));
      mesh_.cell_faces.offsets.push_back(static_cast<Index>(mesh_.cell_faces.items.size()));
    }
  }

  /// The nodes lie in the order in which they were made.
  [[gnu::always_inline]] void prefetch_ahead() const {
    constexpr Index lead = 8;
    if (cell_ + 2 * lead >= leaves_.size()) return;
    const Node &far = trees_.nodes[leaves_.node[cell_ + 2 * lead]], &near = trees_.nodes[leaves_.node[cell_ + lead]];
    __builtin_prefetch(&far);
    __builtin_prefetch(&far.shape);
    __builtin_prefetch(trees_.row(near).data());
    __builtin_prefetch(&trees_.sides[near.first_side]);
    __builtin_prefetch(&trees_.sides[near.first_side + near.side_count - 1]);
  }

  /// Generously, since room that is never written costs nothing, while an array that grows is copied.
  void reserve() {
    const std::size_t cells = leaves_.size() + leaves_.size() / 4, faces = (mesh_.dimension + 1) * cells;
    mesh_.cell_shape.reserve(cells);
    mesh_.cell_centre.reserve(cells);
    mesh_.cell_volume.reserve(cells);
    mesh_.cell_region.reserve(cells);
    mesh_.points.reserve(cells + cells / 4);
    point_key_.reserve(cells + cells / 4);
    mesh_.cell_vertices.offsets.reserve(cells);
    mesh_.cell_vertices.items.reserve((cells + cells / 4) << mesh_.dimension);
    mesh_.cell_faces.offsets.reserve(cells);
    mesh_.cell_faces.items.reserve(2 * faces);
    mesh_.owner.reserve(faces);
    mesh_.neighbour.reserve(faces);
    mesh_.face_vertices.offsets.reserve(faces);
    mesh_.face_vertices.items.reserve(faces << (mesh_.dimension - 1));
    sources_.parts.clear();
    sources_.of_face.clear();
    sources_.of_face.reserve(faces);
  }

  /// The mesh numbers the vertices of the trees as its cells come to them.
  [[gnu::always_inline]] Index numbered(Index vertex) {
    return number_[vertex] != none ? number_[vertex] : add_point(vertex);
  }

  [[gnu::noinline]] Index add_point(Index vertex) {
    mesh_.points.push_back(trees_.points()[vertex]);
    point_key_.push_back(trees_.keys[vertex]);
    return number_[vertex] = static_cast<Index>(point_key_.size()) - 1;
  }

  /// Most cells are of these few shapes, and nothing hangs on them.
  void add_cell(const Node& node) {
    if (leaves_.touches_finer[cell_] != 0) return add_general_cell(node);
    switch (node.shape) {
      case Shape::triangle:
        return add_plain_cell<Shape::triangle>(node);
      case Shape::quadrilateral:
        return add_plain_cell<Shape::quadrilateral>(node);
      case Shape::tetrahedron:
        return add_plain_cell<Shape::tetrahedron>(node);
      case Shape::hexahedron:
        return add_plain_cell<Shape::hexahedron>(node);
      default:
        return add_general_cell(node);
    }
  }

  /// What `add_general_cell` would do, with loops that unroll.
  template <Shape shape>
  void add_plain_cell(const Node& node) {
    constexpr int corner_count = traits(shape).corner_count;
    constexpr bool is_flat = traits(shape).dimension == 2;
    constexpr int side_count = is_flat ? corner_count : traits(shape).face_count;
    constexpr int face_size = is_flat ? 2 : traits(shape).faces[0].size;
    const Corners row = trees_.row(node);
    std::array<Index, corner_count> points;
#pragma GCC unroll 8
    for (int i = 0; i < corner_count; ++i) mesh_.cell_vertices.items.push_back(points[i] = numbered(row[i]));

#pragma GCC unroll 6
    for (int f = 0; f < side_count; ++f) {
      const auto corner = [&](int i) { return is_flat ? (f + i) % corner_count : traits(shape).faces[f].corners[i]; };
      const Index side = node.first_side + f;
      const auto [other, slot] = leaf_across(side);
      if (other >= 0) {
        add_local_face(other, tabulate<face_size>([&](int i) { return points[corner(i)]; }), slot,
                       {leaves_.node[cell_], side});
      } else {
        const auto face = tabulate<face_size>([&](int i) { return row[corner(i)]; });
        add_open_face(trees_.sides[side], face, face, {leaves_.node[cell_], side});
      }
    }
  }

  void add_general_cell(const Node& node) {
    polyhedron_.assign(1, 0);
    Index side = node.first_side;
    for_each_face(node.shape, trees_.row(node), [&](Corners face) { add_side(node, side++, face); });

    std::vector<Index>& listed = mesh_.cell_vertices.items;
    const auto first = std::ssize(listed);
    if (mesh_.dimension == 3) {
      last_cell_.resize(mesh_.points.size(), none);
      const auto list = [&](Index vertex) {
        if (std::exchange(last_cell_[number_[vertex]], cell_) != cell_) listed.push_back(number_[vertex]);
      };
      for_each_corner(node.shape, trees_.row(node), list);
      const std::size_t corners_end = listed.size();
      for_each_corner(Shape::polyhedron, Corners(polyhedron_), list);
      if (listed.size() == corners_end) return;
      mesh_.cell_shape.back() = Shape::polyhedron;
      if (trees_.is_curved()) measure_again(node, measure_cell(Shape::polyhedron, polyhedron_, trees_.points()));
      return;
    }
    const Corners ring = mesh_.dimension == 2 ? with_hanging_vertices(node, trees_.row(node)) : trees_.row(node);
    for (const Index vertex : ring) listed.push_back(numbered(vertex));
    if (std::ssize(listed) - first == node.row_length) return;
    mesh_.cell_shape.back() = Shape::polygon;
    if (trees_.is_curved()) measure_again(node, measure_cell(Shape::polygon, ring, trees_.points()));
  }

  /// Hanging vertices that were moved off their edges change the cell.
  void measure_again(const Node& node, const CellGeometry& geometry) {
    if (!(geometry.volume > 0)) {
      roots_.outline.refuse(traits(node.shape).name, node.geometry.centre,
                            "would be turned inside out by following the curved boundary");
    }
    mesh_.cell_centre.back() = geometry.centre;
    mesh_.cell_volume.back() = geometry.volume;
  }

  /// For `split_polygon`.
  struct Middles {
    LeafMesher& mesher;

    Index of(Corners corners) const {
      const Index vertex = mesher.trees_.middle(corners);
      mesher.number_.resize(mesher.trees_.keys.size(), none);
      return vertex;
    }
  };

  /// Lasts until the next call.
  Corners with_hanging_vertices(const Node& node, Corners polygon) {
    const std::vector<std::uint8_t>& finest = leaves_.finest;
    ring_.clear();
    for_each_side(polygon, [&](Index from, Index to) {
      ring_.push_back(from);
      if (std::min(finest[from], finest[to]) <= node.name.level) return;
      const std::array ends{from, to};
      const Key key = trees_.key_of(ends);
      const Index vertex = trees_.vertex_with(key);
      if (vertex != none && vertex < std::ssize(finest) && finest[vertex] > 0) {
        ring_.push_back(vertex);
      } else if (leaves_.split_elsewhere.find(key) != none) {
        ring_.push_back(Middles{*this}.of(ends));
      }
    });
    return ring_;
  }

  /// Lists a face of a general cell, wound outwards.
  void list_face(Corners face) {
    ++polyhedron_[0];
    polyhedron_.push_back(static_cast<Index>(face.size()));
    for (const Index vertex : face) {
      numbered(vertex);
      polyhedron_.push_back(vertex);
    }
  }

  void add_side(const Node& node, Index side, Corners face) {
    const Side own = trees_.sides[side];
    if (own.across >= 0 && cell_of_node_[own.across] == above_leaves) return add_sides_of_children(own);
    const bool may_be_split = mesh_.dimension > 1 && !leaves_.split_elsewhere.empty() &&
                              (own.across < 0 || cell_of_node_[own.across] == none);
    if (may_be_split && leaves_.split_elsewhere.find(trees_.key_of(face)) != none) return add_open_parts(side, face);
    const Corners whole = mesh_.dimension == 3 ? with_hanging_vertices(node, face) : face;
    list_face(whole);
    const auto [other, slot] = leaf_across(side);
    if (other >= 0) return add_local_face(other, points_of(whole), slot, {leaves_.node[cell_], side});
    add_open_face(own, whole, face, {leaves_.node[cell_], side});
  }

  /// For a side that is not split: the cell of this rank across it, of the same level or coarser, and the side through
  /// which the two pass their face. The cell is negative if there is none.
  std::pair<Index, Index> leaf_across(Index side) const {
    const Side& own = trees_.sides[side];
    const Index other = own.across >= 0 ? cell_of_node_[own.across] : none;
    if (other >= 0) return {other, other > cell_ ? own.twin : side};
    const Index coarser = own.parent != none ? trees_.sides[own.parent].across : none;
    return {coarser >= 0 ? cell_of_node_[coarser] : none, side};
  }

  /// Lasts until the next call.
  Corners points_of(Corners vertices) {
    face_points_.clear();
    for (const Index vertex : vertices) face_points_.push_back(number_[vertex]);
    return face_points_;
  }

  /// The neighbour is split, and some of its children are on this rank.
  void add_sides_of_children(const Side& own) {
    trees_.for_each_part(trees_.nodes[own.across], own.twin, [&](Index child, Index part) {
      std::array<Index, 4> store{};
      const Corners theirs = trees_.corners(trees_.nodes[child], part, store);
      std::array<Index, 4> reversed{};
      std::ranges::reverse_copy(theirs, reversed.begin());
      const Corners face = Corners(reversed).first(theirs.size());
      list_face(face);
      if (cell_of_node_[child] >= 0) return add_local_face(cell_of_node_[child], points_of(face), part, {child, part});
      add_open_face(own, face, face, {child, part});
    });
  }

  /// The neighbour is split, on another rank or across a seam.
  void add_open_parts(Index side, Corners face) {
    Middles middles{*this};
    split_polygon(face, middles, [&](Corners part) {
      const std::array second_half{part[1], part[0]};
      if (part.size() == 2 && part[0] != face[0]) part = second_half;
      list_face(part);
      sources_.parts.emplace_back(open_.size(), trees_.key_of(part));
      add_open_face(trees_.sides[side], part, part, {leaves_.node[cell_], side});
    });
  }

  /// The lower cell makes the face, and leaves its number for the higher in the side `slot`.
  [[gnu::always_inline]] void add_local_face(Index other, Corners points, Index slot, const FaceSource& source) {
    Index& number = trees_.sides[slot].face;
    if (other > cell_) {
      number = static_cast<Index>(mesh_.owner.size());
      mesh_.owner.push_back(cell_);
      mesh_.neighbour.push_back(other);
#pragma GCC unroll 4
      for (const Index point : points) mesh_.face_vertices.items.push_back(point);
      mesh_.face_vertices.offsets.push_back(static_cast<Index>(mesh_.face_vertices.items.size()));
      sources_.of_face.push_back(source);
    }
    mesh_.cell_faces.items.push_back(number);
  }

  /// Vertices may hang on the `face`, beside its `corners`.
  void add_open_face(const Side& side, Corners face, Corners corners, const FaceSource& source) {
    open_.faces.push_back({cell_, static_cast<Index>(mesh_.cell_faces.items.size())});
    builder::OpenFace& open = open_.faces.back();
    mesh_.cell_faces.items.push_back(none);
    for (const Index vertex : face) open_.corners.items.push_back(number_[vertex]);
    open_.corners.offsets.push_back(static_cast<Index>(open_.corners.items.size()));
    open_sources_.push_back(source);
    const auto patch_count = static_cast<Index>(roots_.patches.size());
    if (side.has_label() && side.label() < patch_count) {
      open.group = side.label();
      if (is_alone_) return;
    } else {
      Key key = trees_.key_of(corners);
      if (side.has_label()) {
        open.motion = side.label() - patch_count;
        trees_.for_each_image(corners, [&](const Trees::Image& image) {
          if (image.motion == open.motion) key = std::min(key, image.key);
        });
      }
      questions_[key % std::ssize(questions_)].push_back({key, parallel::rank(), open_.size() - 1, cell_});
    }
    open_vertices_.insert(open_vertices_.end(), face.begin(), face.end());
  }

  /// The two cells of a cut or a seam meet at the rank that their face's key names.
  void find_partners() {
    struct Answer {
      Index face;
      Halo::Origin partner;
    };
    const std::vector<Question> questions = deliver(questions_).items;
    parallel::Outbox<Answer> answers;
    KeyTable first_to_ask;
    for (Index i = 0; i < std::ssize(questions); ++i) {
      const Question &second = questions[i], &first = questions[first_to_ask.insert(second.key, i)];
      if (&first == &second) continue;
      answers[first.rank].push_back({first.face, {second.rank, second.cell}});
      answers[second.rank].push_back({second.face, {first.rank, first.cell}});
    }
    for (const Answer& answer : deliver(answers).items) open_.faces[answer.face].partner = answer.partner;
    parallel::agree_on_errors([&] {
      for (Index face = 0; face < open_.size(); ++face) {
        if (!open_.faces[face].on_boundary() || open_.faces[face].group != none) continue;
        roots_.outline.refuse("face", mean_point(open_.corners[face], mesh_.points),
                              "cannot be adapted: its two sides do not match. If it is on a periodic pair of patches "
                              "that lie on one another, join them instead");
      }
    });
  }

  std::vector<builder::GhostRequest> ghost_requests() const {
    std::vector<builder::GhostRequest> requests;
    std::vector<bool> is_asked(mesh_.points.size());
    for (const Index vertex : open_vertices_) {
      const Index number = number_[vertex];
      if (is_asked[number]) continue;
      is_asked[number] = true;
      requests.push_back({trees_.keys[vertex], parallel::rank(), number, 0, true});
      for (const Trees::Image& image : trees_.images_of(vertex)) {
        requests.push_back({image.key, parallel::rank(), number, image.motion, false});
      }
    }
    return requests;
  }

  void number_open_faces() {
    Index next_cut = mesh_.local_face_count;
    std::vector<Index> next_in_patch, numbers;
    for (const Patch& patch : mesh_.patches) next_in_patch.push_back(patch.begin);
    sources_.of_face.resize(mesh_.face_count);
    for (const builder::OpenFace& open : open_.faces) {
      const Index face = open.on_boundary() ? next_in_patch[open.group]++ : next_cut++;
      mesh_.cell_faces.items[open.side] = face;
      sources_.of_face[face] = open_sources_[numbers.size()];
      numbers.push_back(face);
    }
    for (auto& part : sources_.parts) part.first = numbers[part.first];
  }

  /// As the cells are. On a warped face, hanging vertices would move the centre by more than a thin cell is thick.
  void centre_faces_by_their_corners() {
    std::array<Index, 4> store{};
    for (Index face = 0; face < mesh_.face_count; ++face) {
      if (mesh_.face_vertices[face].size() <= 4) continue;
      const auto [node, side] = sources_.of_face[face];
      const Corners corners = trees_.corners(trees_.nodes[node], side, store);
      mesh_.face_centre[face] = measure_face(corners, trees_.points(), trees_.keys).centre;
    }
  }

  Trees& trees_;
  const Roots& roots_;
  const Leaves& leaves_;
  FaceSources& sources_;
  const bool is_alone_ = parallel::size() == 1;

  Mesh mesh_;
  Index cell_ = 0;                   ///< The one that is being added.
  std::vector<Index> cell_of_node_;  ///< Or `above_leaves`, for an ancestor of this rank's cells, or `none`.
  std::vector<Index> number_;        ///< For each vertex of the trees, its point in the mesh.
  std::vector<Key> point_key_;

  struct Question {
    Key key;
    int rank;
    Index face, cell;
  };
  builder::OpenFaces open_;  ///< Here a face's `side` is its place among the items of `cell_faces`.
  std::vector<FaceSource> open_sources_;
  std::vector<Index> open_vertices_;  ///< Those of the trees that may have ghosts round them.
  parallel::Outbox<Question> questions_;

  std::vector<Index> polyhedron_, ring_;  ///< Work space, in vertices of the trees.
  std::vector<Index> face_points_;
  std::vector<Index> last_cell_;  ///< The last general cell to list each point.
};

}  // namespace

Mesh mesh_of(Trees& trees, const Leaves& leaves, FaceSources& sources) {
  return LeafMesher(trees, leaves, sources).build();
}

}  // namespace facet::forest
