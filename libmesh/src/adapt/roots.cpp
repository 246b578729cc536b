#include "adapt/roots.hpp"

#include <algorithm>
#include <numeric>

#include "builder/reorder.hpp"
#include "facet/mesh/search.hpp"
#include "messages.hpp"
#include "union_find.hpp"

namespace facet::forest {
namespace {

/// The pieces of all ranks as one, with cells and points at the positions of their ids.
builder::Piece whole_of(builder::Piece own) {
  struct Cell {
    Index id, region, row_length;
    Shape shape;
  };
  struct Vertex {
    GlobalIndex id;
    Point position;
  };
  builder::Piece whole;
  {
    std::vector<Vertex> vertices;
    for (std::size_t i = 0; i < own.points.size(); ++i) vertices.push_back({own.point_id[i], own.points[i]});
    vertices = collect(vertices, parallel::To::all);
    whole.points.resize(std::ranges::max(vertices, {}, &Vertex::id).id + 1);
    for (const Vertex& vertex : vertices) whole.points[vertex.id] = vertex.position;
  }
  std::vector<Cell> cells;
  for (Index cell = 0; cell < own.size(); ++cell) {
    const std::span<Index> row = writable(own.cells, cell);
    cells.push_back({Index(own.cell_id[cell]), own.cell_group[cell], Index(row.size()), own.shapes[cell]});
    for_each_corner(own.shapes[cell], row, [&](Index& corner) { corner = Index(own.point_id[corner]); });
  }
  cells = collect(cells, parallel::To::all);
  const std::vector<Index> rows = collect(own.cells.items, parallel::To::all);

  whole.shapes.resize(cells.size());
  whole.cell_group.resize(cells.size());
  whole.cells = {std::vector<Index>(cells.size() + 1), std::vector<Index>(rows.size())};
  for (const Cell& cell : cells) {
    whole.shapes[cell.id] = cell.shape;
    whole.cell_group[cell.id] = cell.region;
    whole.cells.offsets[cell.id + 1] = cell.row_length;
  }
  std::partial_sum(whole.cells.offsets.begin(), whole.cells.offsets.end(), whole.cells.offsets.begin());
  const Index* row = rows.data();
  for (const Cell& cell : cells) {
    std::copy_n(row, cell.row_length, writable(whole.cells, cell.id).begin());
    row += cell.row_length;
  }
  return whole;
}

std::vector<Roots::Label> labels_of(const builder::Matched& matched) {
  std::vector<Roots::Label> labels;
  for (const builder::OpenFace& face : matched.open.faces) {
    if (!face.on_boundary() && !face.is_periodic) continue;
    const Index label = face.is_periodic ? Index(matched.patches.size()) + face.motion : face.group;
    labels.push_back({Index(matched.piece.cell_id[face.cell]), face.side, label});
  }
  labels = collect(labels, parallel::To::all);
  std::ranges::sort(labels, {}, &Roots::Label::root);
  return labels;
}

/// A stack of thin cells, or a cell that is in none.
struct Stack {
  Point centre;
  Index name;
};

/// Recursive bisection across the longest extent (Berger and Bokhari, 1987), down to single stacks.
void order_by_bisection(std::span<Stack> stacks) {
  if (stacks.size() < 2) return;
  Bounds bounds;
  for (const Stack& stack : stacks) bounds.include(stack.centre);
  const Point extent = bounds.max - bounds.min;
  const int axis = static_cast<int>(std::ranges::max_element(extent) - extent.begin());
  const std::size_t half = stacks.size() / 2;
  std::ranges::nth_element(stacks, stacks.begin() + std::ptrdiff_t(half), {},
                           [&](const Stack& stack) { return std::pair(stack.centre[axis], stack.name); });
  order_by_bisection(stacks.first(half));
  order_by_bisection(stacks.subspan(half));
}

void find_orders(Roots& roots) {
  const builder::Piece& piece = roots.piece;
  const Adjacency across = match_faces(piece, roots.outline, builder::Winding::outwards);
  roots.sweep = builder::reverse_cuthill_mckee(across);

  std::vector<Point> centres(piece.size());
  for (Index cell = 0; cell < piece.size(); ++cell) {
    centres[cell] = measure_cell(piece.shapes[cell], piece.cells[cell], piece.points).centre;
  }
  UnionFind stacked(piece.size());
  for (Index cell = 0; cell < piece.size(); ++cell) {
    const Index* next = across[cell].data();
    for_each_face(piece.shapes[cell], piece.cells[cell], [&](Corners face) {
      const Index other = *next++;
      if (other < cell) return;
      const FaceGeometry geometry = measure_face(face, piece.points);
      if (!is_within_stack(face, piece.points, geometry.centre, geometry.normal, centres[other] - centres[cell]))
        return;
      stacked.join(cell, other);
      roots.has_stacks = true;
    });
  }

  Adjacency stack_of{std::vector<Index>(piece.size() + 1), {}};
  std::iota(stack_of.offsets.begin(), stack_of.offsets.end(), 0);
  for (const Index cell : roots.sweep) stack_of.items.push_back(stacked.root(cell));
  const Adjacency members = inverted(stack_of, piece.size());  // As places in the sweep.
  std::vector<Stack> stacks;
  for (Index name = 0; name < piece.size(); ++name) {
    Point sum{};
    for (const Index place : members[name]) sum += centres[roots.sweep[place]];
    if (!members[name].empty()) stacks.push_back({sum / static_cast<double>(members[name].size()), name});
  }
  order_by_bisection(stacks);
  for (const Stack& stack : stacks) {
    for (const Index place : members[stack.name]) roots.curve.push_back(roots.sweep[place]);
  }
}

}  // namespace

Roots::Roots(MeshDescription slab, const BuildOptions& options) {
  {
    builder::Matched matched = match(std::move(slab), options, outline);
    labels = labels_of(matched);
    piece = whole_of(std::move(matched.piece));
    patches = std::move(matched.patches);
    regions = std::move(matched.regions);
    seams = std::move(matched.seams);
  }
  parallel::agree_on_errors([&] {
    if (parallel::is_root()) find_orders(*this);
  });
  curve = collect(curve, parallel::To::all);
  sweep = collect(sweep, parallel::To::all);
  has_stacks = parallel::any(has_stacks);
}

bool is_within_stack(Corners face, std::span<const Point> points, const Point& centre, const Point& normal,
                     const Point& step) {
  // Not round numbers, on which the cells of a box might sit.
  const double radius_over_spacing = face.size() == 2 ? 2.55 : 4.1;
  const double reach = radius_over_spacing * dot(step, normal);
  return std::ranges::any_of(face, [&](Index corner) {
    const Point spoke = points[corner] - centre;
    return dot(spoke, spoke) > reach * reach;
  });
}

}  // namespace facet::forest
