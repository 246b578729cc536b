#include "facet/mesh/box.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "capacity.hpp"
#include "facet/mesh/error.hpp"
#include "geometry.hpp"
#include "hash.hpp"

namespace facet {
namespace {

constexpr const char* source = "mesh.box";

using Position = std::array<Index, 3>;

/// How a block of the lattice is cut into cells. Bits 0, 1 and 2 of a corner step along x, y and z.
std::vector<std::vector<int>> cuts_of(Shape shape) {
  switch (shape) {
    case Shape::line:
      return {{0, 1}};
    case Shape::triangle:
      return {{0, 1, 3}, {0, 3, 2}};
    case Shape::tetrahedron:  // Round the main diagonal (Kuhn, 1960).
      return {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}};
    case Shape::prism:
      return {{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}};
    case Shape::hexahedron:
      return {{0, 1, 3, 2, 4, 5, 7, 6}};
    default:
      return {{0, 1, 3, 2}};
  }
}

Shape checked_shape(const Box& box) {
  const int dimension = static_cast<int>(box.cells.size());
  if (dimension < 1 || dimension > 3) throw InputError(source, "cells needs one, two or three numbers");
  const Shape shape =
      box.shape.value_or(std::array{Shape::line, Shape::quadrilateral, Shape::hexahedron}[dimension - 1]);
  if (traits(shape).dimension != dimension || shape == Shape::pyramid || shape == Shape::polyhedron) {
    throw InputError(source,
                     fmt::format("a {}-D box cannot have cells of the shape {}", dimension, traits(shape).name));
  }
  double cell_count = static_cast<double>(cuts_of(shape).size());
  for (int axis = 0; axis < dimension; ++axis) {
    if (box.cells[axis] < 1) throw InputError(source, "cells must be at least 1 in each direction");
    if (!(box.max[axis] > box.min[axis]) || !std::isfinite(box.max[axis] - box.min[axis])) {
      throw InputError(source, fmt::format("max must be finite and above min in {}", "xyz"[axis]));
    }
    if (!(box.grading[axis] > 0) || !std::isfinite(box.grading[axis]))
      throw InputError(source, "grading must be positive");
    cell_count *= box.cells[axis];
  }
  if (!(box.distort >= 0 && box.distort < 1)) throw InputError(source, "distort must be at least 0 and below 1");
  check_size(source, cell_count, cell_count * (shape == Shape::polygon ? 6 : traits(shape).corner_count));
  return shape;
}

/// Spacings in geometric progression.
std::vector<double> divide(double from, double to, Index count, double grading) {
  const double growth = count > 1 ? std::log(grading) / (count - 1) : 0;
  std::vector<double> planes(count + 1, to);
  for (Index i = 0; i < count; ++i) {
    planes[i] =
        from + (to - from) * (growth == 0 ? double(i) / count : std::expm1(growth * i) / std::expm1(growth * count));
  }
  return planes;
}

struct Lattice {
  int dimension;
  Position cells{0, 0, 0};
  std::array<std::vector<double>, 3> planes{{{0}, {0}, {0}}};

  explicit Lattice(const Box& box) : dimension(static_cast<int>(box.cells.size())) {
    for (int axis = 0; axis < dimension; ++axis) {
      cells[axis] = box.cells[axis];
      planes[axis] = divide(box.min[axis], box.max[axis], cells[axis], box.grading[axis]);
    }
  }

  Index point_count() const { return index(cells) + 1; }
  Index index(const Position& at) const { return at[0] + (cells[0] + 1) * (at[1] + (cells[1] + 1) * at[2]); }

  bool is_interior(const Position& at) const {
    for (int axis = 0; axis < dimension; ++axis) {
      if (at[axis] == 0 || at[axis] == cells[axis]) return false;
    }
    return true;
  }

  /// The shorter of the spacings on the two sides of an interior point.
  Point spacing(const Position& at) const {
    return tabulate<3>([&](int axis) {
      const double* plane = &planes[axis][at[axis]];
      return axis < dimension ? std::min(plane[1] - plane[0], plane[0] - plane[-1]) : 0.0;
    });
  }

  /// Visits the points, or with `margin` 1 the blocks, x running fastest.
  template <std::invocable<Position> Visit>
  void for_each(int margin, Visit visit) const {
    const auto last = [&](int axis) { return std::max(cells[axis] - margin, 0); };
    for (Index k = 0; k <= last(2); ++k) {
      for (Index j = 0; j <= last(1); ++j) {
        for (Index i = 0; i <= last(0); ++i) visit(Position{i, j, k});
      }
    }
  }
};

Position corner_of(const Position& block, int corner) {
  return {block[0] + (corner & 1), block[1] + (corner >> 1 & 1), block[2] + (corner >> 2)};
}

/// Polygons come from quadrilaterals: each interior point is drawn out into an edge, which leaves hexagons. The point
/// stays as the edge's upper left end, and this twin is its lower right end.
Index twin(const Lattice& lattice, const Position& at) {
  return lattice.point_count() + at[0] - 1 + (lattice.cells[0] - 1) * (at[1] - 1);
}

void add_points(MeshDescription& mesh, const Lattice& lattice, Shape shape) {
  const Index twins = shape == Shape::polygon ? (lattice.cells[0] - 1) * (lattice.cells[1] - 1) : 0;
  mesh.points.resize(lattice.point_count() + twins);
  lattice.for_each(0, [&](const Position& at) {
    Point& point = mesh.points[lattice.index(at)];
    point = tabulate<3>([&](int axis) { return lattice.planes[axis][at[axis]]; });
    if (twins == 0 || !lattice.is_interior(at)) return;
    const Point half_edge{lattice.spacing(at)[0] / 6, -lattice.spacing(at)[1] / 6, 0};
    mesh.points[twin(lattice, at)] = point + half_edge;
    point -= half_edge;
  });
}

[[gnu::flatten]] void add_cells(MeshDescription& mesh, const Lattice& lattice, Shape shape) {
  const std::vector<std::vector<int>> cuts = cuts_of(shape);
  std::size_t count = cuts.size();
  for (int axis = 0; axis < lattice.dimension; ++axis) count *= lattice.cells[axis];
  mesh.shapes.assign(count, shape);
  mesh.cells.offsets.reserve(count + 1);
  std::vector<Index>& items = mesh.cells.items;
  items.reserve(count * (shape == Shape::polygon ? 6 : cuts[0].size()));
  lattice.for_each(1, [&](const Position& block) {
    for (const std::vector<int>& cut : cuts) {
      for (const int corner : cut) {
        const Position at = corner_of(block, corner);
        const bool has_twin = shape == Shape::polygon && lattice.is_interior(at);
        if (has_twin && corner >= 2) items.push_back(twin(lattice, at));
        if (!has_twin || corner != 2) items.push_back(lattice.index(at));
        if (has_twin && corner == 0) items.push_back(twin(lattice, at));
      }
      mesh.cells.offsets.push_back(static_cast<Index>(items.size()));
    }
  });
}

void add_patches(MeshDescription& mesh, const Lattice& lattice) {
  std::vector<std::uint8_t> walls(mesh.points.size());  // A bit for each patch that a point is on.
  for (int axis = 0; axis < lattice.dimension; ++axis) {
    mesh.face_groups.push_back({fmt::format("{}min", "xyz"[axis])});
    mesh.face_groups.push_back({fmt::format("{}max", "xyz"[axis])});
    lattice.for_each(0, [&](const Position& at) {
      walls[lattice.index(at)] |= (at[axis] == 0 ? 1 : at[axis] == lattice.cells[axis] ? 2 : 0) << 2 * axis;
    });
  }
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    if (std::ranges::none_of(mesh.cells[cell], [&](Index point) { return walls[point] != 0; })) continue;
    for_each_face(mesh.shapes[cell], mesh.cells[cell], [&](Corners face) {
      unsigned common = ~0U;
      for (const Index point : face) common &= walls[point];
      if (common != 0) mesh.face_groups[std::countr_zero(common)].faces.append(face);
    });
  }
}

/// Uniform in the unit ball, and the same with any standard library.
Point random_step(std::uint64_t& state, int dimension) {
  while (true) {
    Point step{};
    for (int axis = 0; axis < dimension; ++axis) step[axis] = double((state = scrambled(state)) >> 11) * 0x1p-52 - 1;
    if (dot(step, step) <= 1) return step;
  }
}

/// A cell's pieces, each a side of a face joined to the middles of the face and the cell, must keep a fair size.
[[gnu::flatten]] bool is_squashed(Shape shape, Corners row, std::span<const Point> moved,
                                  std::span<const Point> regular) {
  constexpr double fair_share = 0.2;
  const Point middle = mean_point(row, moved), regular_middle = mean_point(row, regular);
  bool squashed = false;
  for_each_face(shape, row, [&](Corners face) {
    const Point hub = mean_point(face, moved) - middle, regular_hub = mean_point(face, regular) - regular_middle;
    for_each_side(face, [&](Index a, Index b) {
      const auto size = [&](const Point& p, const Point& q, const Point& r) {
        return face.size() == 1 ? p[0] : face.size() == 2 ? cross(p, q)[2] : dot(cross(p, q), r);
      };
      const double before = size(regular[a] - regular_middle, regular[b] - regular_middle, regular_hub);
      squashed |= size(moved[a] - middle, moved[b] - middle, hub) / before < fair_share;
    });
  });
  return squashed;
}

/// The boundary stays, so opposite patches still match. Where a cell would be squashed, its corners move less.
void distort(MeshDescription& mesh, const Lattice& lattice, const Box& box) {
  const std::vector<Point> regular = mesh.points;
  std::uint64_t state = box.seed;
  lattice.for_each(0, [&](const Position& at) {
    if (!lattice.is_interior(at)) return;
    const auto move = [&](Index point) {
      const Point step = random_step(state, lattice.dimension), spacing = lattice.spacing(at);
      mesh.points[point] += tabulate<3>([&](int axis) { return box.distort * spacing[axis] * step[axis]; });
    };
    move(lattice.index(at));
    if (mesh.shapes[0] == Shape::polygon) move(twin(lattice, at));
  });

  constexpr int most_rounds = 60;  // By then nothing is left of a step.
  bool mending = true;
  for (int round = 0; mending && round < most_rounds; ++round) {
    mending = false;
    for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
      if (!is_squashed(mesh.shapes[cell], mesh.cells[cell], mesh.points, regular)) continue;
      for (const Index point : mesh.cells[cell]) mesh.points[point] += 0.5 * (regular[point] - mesh.points[point]);
      mending = true;
    }
  }
}

}  // namespace

MeshDescription describe_box(const Box& box) {
  const Shape shape = checked_shape(box);
  const Lattice lattice(box);
  MeshDescription mesh;
  mesh.source = source;
  mesh.dimension = lattice.dimension;
  add_points(mesh, lattice, shape);
  add_cells(mesh, lattice, shape);
  add_patches(mesh, lattice);
  if (box.distort > 0) distort(mesh, lattice, box);
  return mesh;
}

}  // namespace facet
