#include "facet/mesh/detail/refine.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "capacity.hpp"
#include "facet/mesh/error.hpp"
#include "geometry.hpp"
#include "hash.hpp"
#include "split.hpp"

namespace facet {
namespace {

/// Adds a point at the mean of an edge, a face or a cell, once, whoever asks for it.
class Midpoints {
 public:
  Midpoints(std::vector<Point>& points, Adjacency* parents)
      : points_(points), parents_(parents), latest_(points.size(), -1) {}

  Index of(Index a, Index b) { return of(std::array{a, b}); }

  Index of(Corners corners) {
    if (corners.size() == 1) return corners[0];
    std::uint64_t hash = 0;
    for (const Index corner : corners) hash += scrambled(corner);
    Index& latest = latest_[std::ranges::min(corners)];
    Index entry = latest;
    while (entry >= 0 && entries_[entry].hash != hash) entry = entries_[entry].earlier;
    if (entry < 0) {
      entries_.push_back({hash, latest});
      entry = latest = static_cast<Index>(entries_.size()) - 1;
      points_.push_back(mean_point(corners, points_));
      if (parents_) parents_->append(corners);
    }
    return static_cast<Index>(latest_.size()) + entry;
  }

  Point step(Index from, Index to) const { return points_[to] - points_[from]; }

 private:
  /// The new points of each lowest corner form a linked list.
  struct Entry {
    std::uint64_t hash;
    Index earlier;
  };
  std::vector<Point>& points_;
  Adjacency* parents_;
  std::vector<Index> latest_;
  std::vector<Entry> entries_;
};

/// The corners, a bit for each, of the smallest edge, face or cell that has both corners `i` and `j`.
unsigned smallest_part(const ShapeTraits& shape, int i, int j) {
  const unsigned both = 1U << i | 1U << j;
  unsigned part = (1U << shape.corner_count) - 1;
  for (int f = 0; f < shape.face_count; ++f) {
    unsigned face = 0;
    for (int k = 0; k < shape.faces[f].size; ++k) face |= 1U << shape.faces[f].corners[k];
    if ((face & both) == both) part &= face;
  }
  return part;
}

class Splitter {
 public:
  Splitter(MeshDescription& fine, Midpoints& mid) : fine_(fine), mid_(mid) {}

  void split(Shape shape, Corners row) {
    if (shape == Shape::polyhedron) return split_polyhedron(row);
    if (traits(shape).dimension == 3) return split_solid(shape, row);
    split_polygon(row, mid_,
                  [&](Corners part) { add(shape == Shape::line ? shape : polygon_shape(part.size()), part); });
  }

 private:
  void add(Shape shape, Corners row) {
    fine_.shapes.push_back(shape);
    fine_.cells.append(row);
  }

  /// A half-size copy at each corner, and then whatever is left between them.
  void split_solid(Shape shape, Corners row) {
    const int n = traits(shape).corner_count;
    std::array<std::array<Index, 8>, 8> at{};  // Corner j of the copy at corner i.
    for (int i = 0; i < n; ++i) {
      for (int j = i; j < n; ++j) {
        std::array<Index, 8> part{};
        std::size_t size = 0;
        for (unsigned bits = smallest_part(traits(shape), i, j); bits != 0; bits &= bits - 1) {
          part[size++] = row[std::countr_zero(bits)];
        }
        at[i][j] = at[j][i] = mid_.of(Corners(part.data(), size));
      }
      add(shape, Corners(at[i].data(), n));
    }
    if (shape == Shape::hexahedron) {
      settle_middle(row, at);
    } else if (shape == Shape::tetrahedron) {
      split_octahedron({{{at[0][1], at[2][3]}, {at[0][2], at[1][3]}, {at[0][3], at[1][2]}}});
    } else if (shape == Shape::prism) {
      for (const int e : {0, 3}) {
        add(shape, std::array{at[e][e + 1], at[e + 1][e + 2], at[e + 2][e], at[0][4], at[1][5], at[2][3]});
      }
    } else if (shape == Shape::pyramid) {
      add(shape, std::array{at[0][4], at[3][4], at[2][4], at[1][4], at[0][2]});
      for (int i = 0; i < 4; ++i)
        add(Shape::tetrahedron, std::array{at[i][(i + 1) % 4], at[i][4], at[(i + 1) % 4][4], at[0][2]});
    }
  }

  /// In a deeply dented hexahedron, the mean of the corners would turn the copy at the dent inside out.
  void settle_middle(Corners row, const std::array<std::array<Index, 8>, 8>& copies) {
    const double volume = measure_cell(Shape::hexahedron, row, fine_.points).volume;
    Point& middle = fine_.points[copies[0][6]];
    const auto smallest_share = [&](const Point& trial) {
      middle = trial;
      double share = 1;
      for (const auto& copy : copies) {
        share = std::min(share, measure_cell(Shape::hexahedron, copy, fine_.points).volume / volume);
      }
      return share;
    };
    const Point mean = middle;
    if (smallest_share(mean) > 0) return;
    std::vector<Point> trials;
    for (const Index corner : row) {
      for (const double part : {0.1, 0.2, 0.4, 0.6}) trials.push_back(mean + part * (fine_.points[corner] - mean));
    }
    middle = std::ranges::max(trials, {}, smallest_share);
  }

  /// Round the shortest diagonal, so that repeated refinement does not flatten the tetrahedra (Zhang, 1995).
  void split_octahedron(std::array<std::array<Index, 2>, 3> diagonals) {
    const auto length = [&](const std::array<Index, 2>& ends) { return norm(mid_.step(ends[0], ends[1])); };
    std::swap(diagonals[0], *std::ranges::min_element(diagonals, {}, length));
    for (const Index a : diagonals[1]) {
      for (const Index b : diagonals[2]) add(Shape::tetrahedron, std::array{diagonals[0][0], diagonals[0][1], a, b});
    }
  }

  /// Whether a quadrilateral folds by less than 45 degrees along the diagonal from its first corner.
  bool is_nearly_flat(const std::array<Index, 4>& quad) const {
    const Point diagonal = mid_.step(quad[0], quad[2]);
    const Point a = cross(mid_.step(quad[0], quad[1]), diagonal), b = cross(diagonal, mid_.step(quad[0], quad[3]));
    return dot(a, b) > norm(cross(a, b));
  }

  /// A polyhedron at each corner, reaching to the cell's middle; the middle part of a triangle gets a tetrahedron.
  void split_polyhedron(Corners row) {
    struct Part {
      Index corner;
      std::vector<Index> face;
    };
    std::vector<Index> corners;
    for_each_corner(Shape::polyhedron, row, [&](Index corner) { corners.push_back(corner); });
    std::ranges::sort(corners);
    corners.erase(std::unique(corners.begin(), corners.end()), corners.end());
    const Index middle = mid_.of(corners);

    std::vector<Part> parts;
    std::vector<std::array<Index, 3>> spokes;  // The ends of a side, and the middle of its face.
    for_each_listed_face(row, [&](Corners face) {
      std::size_t i = 0;
      split_polygon(face, mid_, [&](Corners part) {
        if (i++ == face.size()) return add(Shape::tetrahedron, std::array{part[0], part[1], part[2], middle});
        parts.push_back({part[0], {part.begin(), part.end()}});
        if (part.size() == 3) parts.push_back({part[0], {part[1], part[2], middle}});
      });
      if (face.size() == 3) return;
      for_each_side(face, [&](Index a, Index b) { spokes.push_back({std::min(a, b), std::max(a, b), mid_.of(face)}); });
    });
    std::ranges::sort(spokes);
    for (std::size_t i = 0; i < spokes.size(); ++i) {
      const auto [a, b, hub] = spokes[i];
      std::vector<Index> wall{mid_.of(a, b), hub, middle};
      const bool has_second = i + 1 < spokes.size() && spokes[i + 1][0] == a && spokes[i + 1][1] == b;
      if (has_second && is_nearly_flat({wall[0], hub, middle, spokes[i + 1][2]})) wall.push_back(spokes[++i][2]);
      parts.push_back({a, wall});
      parts.push_back({b, wall});
    }

    for (const Index corner : corners) {
      std::vector<Index> child{0};
      for (const Part& part : parts) {
        if (part.corner != corner) continue;
        ++child[0];
        child.push_back(static_cast<Index>(part.face.size()));
        child.insert(child.end(), part.face.begin(), part.face.end());
      }
      add(Shape::polyhedron, child);
    }
  }

  MeshDescription& fine_;
  Midpoints& mid_;
};

void refine_once(MeshDescription& mesh, Adjacency* parents) {
  const std::vector<Shape> shapes = std::exchange(mesh.shapes, {});
  const Adjacency cells = std::exchange(mesh.cells, {});
  mesh.cells.items.reserve(cells.items.size() << mesh.dimension);
  Midpoints mid(mesh.points, parents);
  Splitter splitter(mesh, mid);
  std::vector<Index> first_child{0};
  for (Index cell = 0; cell < cells.size(); ++cell) {
    splitter.split(shapes[cell], cells[cell]);
    first_child.push_back(mesh.cells.size());
  }
  for (CellGroup& group : mesh.cell_groups) {
    for (const Index cell : std::exchange(group.cells, {})) {
      for (Index child = first_child[cell]; child < first_child[cell + 1]; ++child) group.cells.push_back(child);
    }
  }
  for (FaceGroup& group : mesh.face_groups) {
    const Adjacency faces = std::exchange(group.faces, {});
    for (Index face = 0; face < faces.size(); ++face) {
      const std::vector<Index> corners = without_repeats(faces[face]);
      split_polygon(corners.empty() ? faces[face] : corners, mid, [&](Corners part) { group.faces.append(part); });
    }
  }
}

/// Counts each level as 2, 4 or 8 times the last; but at first a polygon or polyhedron gives a cell for each corner.
void check_refined_size(const MeshDescription& mesh, int levels) {
  double cells = 0, entries = 0;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const Shape shape = mesh.shapes[cell];
    const auto length = static_cast<double>(mesh.cells[cell].size());
    const double children = shape == Shape::polygon      ? length
                            : shape == Shape::polyhedron ? length / 4
                                                         : 1 << mesh.dimension;
    cells += children;
    entries += children * (shape == Shape::polygon ? 4 : shape == Shape::polyhedron ? 31 : length);
  }
  const double growth = std::pow(2.0, double(mesh.dimension) * (levels - 1));
  check_size(mesh.source, growth * cells, growth * entries);
}

}  // namespace

Adjacency split_cells(MeshDescription& mesh) {
  Adjacency parents;
  refine_once(mesh, &parents);
  return parents;
}

MeshDescription refined(MeshDescription description, int levels, Adjacency* parents) {
  if (levels < 0) throw InputError(description.source, "a mesh cannot be refined a negative number of times");
  if (levels == 0) return description;
  check_indices(description);
  simplify_collapsed_cells(description.shapes, description.cells);
  for (; levels > 0; --levels) {
    check_refined_size(description, levels);
    refine_once(description, parents);
  }
  return description;
}

MeshDescription scaled(MeshDescription description, double factor) {
  if (!(factor > 0) || !std::isfinite(factor)) {
    throw InputError(description.source, fmt::format("the scale must be positive, but is {}", factor));
  }
  for (Point& point : description.points) point = factor * point;
  for (PeriodicPair& pair : description.periodic) pair.origin = factor * pair.origin;
  return description;
}

}  // namespace facet
