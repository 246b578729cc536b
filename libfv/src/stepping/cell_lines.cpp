#include "facet/fv/stepping/detail/cell_lines.hpp"

#include <algorithm>
#include <limits>
#include <tuple>

#include "facet/mesh/parallel.hpp"
#include "stepping/place.hpp"

namespace facet::detail {
namespace {

/// Numbers the pairs of opposite faces in each cell, by spreading the numbers of one cell to its neighbours.
class LineFinder {
 public:
  explicit LineFinder(const Mesh& mesh)
      : mesh_(mesh),
        dimension_(mesh.dimension),
        lines_{{std::size_t(dimension_), std::vector<std::array<Index, 2>>(mesh.cell_count)}},
        normals_(std::size_t{2} * dimension_, std::vector<Point>(mesh.cell_count_with_ghosts())) {}

  CellLines find() && {
    if (!all_cells([&](Index cell) { return pair_faces(cell); }, dimension_ == 2
                                                                     ? "a cell is no quadrilateral with four faces"
                                                                     : "a cell is no hexahedron with six faces")) {
      return std::move(lines_);
    }
    while (start_a_piece()) {
      while (parallel::any(spread())) {
      }
    }
    all_cells([&](Index cell) { return agrees_with_neighbours(cell); },
              "the lines have no common directions, as where three or five of them meet round a corner,");
    return std::move(lines_);
  }

 private:
  template <std::predicate<Index> Test>
  bool all_cells(Test holds, const char* cause) {
    std::vector<Index> failed;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      if (!holds(cell)) failed.push_back(cell);
    }
    if (const std::optional<Point> place = place_of_first(mesh_, failed)) lines_.obstacle = {cause, *place};
    return !lines_.obstacle;
  }

  /// Opposite faces share no vertex.
  bool pair_faces(Index cell) {
    const auto own = mesh_.cell_faces[cell];
    if (std::ssize(own) != std::ptrdiff_t{2} * dimension_) return false;
    int pairs = 0;
    for (std::size_t i = 0; i < own.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const auto vertices = mesh_.face_vertices[own[i]];
        if (std::ranges::find_first_of(vertices, mesh_.face_vertices[own[j]]) != vertices.end()) continue;
        if (pairs == dimension_) return false;
        lines_.faces[pairs++][cell] = {own[j], own[i]};
      }
    }
    return pairs == dimension_;
  }

  bool is_numbered(Index cell) const { return dot(normals_[0][cell], normals_[0][cell]) > 0; }

  /// The direction, in a numbered cell or ghost, of the face through which another cell looks at it along `n`.
  int direction_facing(Index cell, const Point& n) const {
    const auto facing = std::ranges::min_element(normals_, {}, [&](const auto& all) { return dot(all[cell], n); });
    return static_cast<int>(facing - normals_.begin()) / 2;
  }

  Point axis_of(Index cell, int pair) const {
    const auto [back, front] = lines_.faces[pair][cell];
    const Point sum = outward_normal(mesh_, front, cell) - outward_normal(mesh_, back, cell);
    return sum / norm(sum);
  }

  /// Gives the cell's pairs the order that lies best along `axes`. If a `face` is given, its pair gets `direction`.
  void number(Index cell, const Tensor& axes, Index face = -1, int direction = -1) {
    std::array order{0, 1, 2}, best = order;
    double best_fit = -1;
    do {
      double fit = 0;
      for (int d = 0; d < dimension_; ++d) fit += std::abs(dot(axes[d], axis_of(cell, order[d])));
      const bool is_allowed = face < 0 || std::ranges::count(lines_.faces[order[direction]][cell], face) > 0;
      if (is_allowed && fit > best_fit) std::tie(best_fit, best) = std::pair(fit, order);
    } while (std::next_permutation(order.begin(), order.begin() + dimension_));

    std::array<std::array<Index, 2>, 3> pairs{};
    for (int d = 0; d < dimension_; ++d) pairs[d] = lines_.faces[best[d]][cell];
    for (int d = 0; d < dimension_; ++d) {
      lines_.faces[d][cell] = pairs[d];
      for (int side = 0; side < 2; ++side) normals_[2 * d + side][cell] = outward_normal(mesh_, pairs[d][side], cell);
    }
    front_.push_back(cell);
  }

  void number_like_neighbour(Index cell, Index face) {
    const Index other = mesh_.across(face, cell);
    Tensor axes{};
    for (int d = 0; d < dimension_; ++d) {
      const Point sum = normals_[2 * d + 1][other] - normals_[std::size_t{2} * d][other];
      axes[d] = sum / norm(sum);
    }
    number(cell, axes, face, direction_facing(other, outward_normal(mesh_, face, cell)));
  }

  /// From the first cell in the mesh's file that has no numbers, so that they do not depend on the ranks.
  bool start_a_piece() {
    constexpr double none = std::numeric_limits<double>::max();
    const auto id = [&](Index cell) { return is_numbered(cell) ? none : static_cast<double>(mesh_.cell_id[cell]); };
    double first = none;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) first = std::min(first, id(cell));
    first = parallel::min(first);
    if (first == none) return false;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      if (id(cell) == first) number(cell, identity_tensor);
    }
    return true;
  }

  /// Through this rank's cells, and then one cell into each other rank. Returns whether there is more to do here.
  bool spread() {
    while (!front_.empty()) {
      const Index cell = front_.back();
      front_.pop_back();
      for (const Index face : mesh_.cell_faces[cell]) {
        if (face < mesh_.local_face_count && !is_numbered(mesh_.across(face, cell)))
          number_like_neighbour(mesh_.across(face, cell), face);
      }
    }
    for (std::vector<Point>& each : normals_) mesh_.halo.exchange(each);
    for (Index face = mesh_.local_face_count; face < mesh_.interior_face_count; ++face) {
      if (!is_numbered(mesh_.owner[face]) && is_numbered(mesh_.neighbour[face]))
        number_like_neighbour(mesh_.owner[face], face);
    }
    return !front_.empty();
  }

  bool agrees_with_neighbours(Index cell) const {
    for (int d = 0; d < dimension_; ++d) {
      for (const Index face : lines_.faces[d][cell]) {
        if (mesh_.is_boundary(face)) continue;
        if (direction_facing(mesh_.across(face, cell), outward_normal(mesh_, face, cell)) != d) return false;
      }
    }
    return true;
  }

  const Mesh& mesh_;
  int dimension_;
  CellLines lines_;
  std::vector<std::vector<Point>> normals_;  ///< Outward, by direction and side. Zero until the cell is numbered.
  std::vector<Index> front_;                 ///< Numbered cells whose neighbours may not be.
};

}  // namespace

CellLines find_cell_lines(const Mesh& mesh) { return LineFinder(mesh).find(); }

}  // namespace facet::detail
