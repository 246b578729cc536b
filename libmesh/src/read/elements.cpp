#include "read/elements.hpp"

#include <algorithm>
#include <bit>

#include "facet/mesh/error.hpp"
#include "read/limits.hpp"
#include "read/scanner.hpp"

namespace facet::reading {
namespace {

template <class Group>
Group& named(std::vector<Group>& groups, std::map<std::string, std::size_t, std::less<>>& index,
             std::string_view name) {
  const auto [entry, is_new] = index.try_emplace(clean_name(name), groups.size());
  if (is_new) groups.push_back({entry->first});
  return groups[entry->second];
}

/// A sum of scrambled items (Steele, Lea and Flood 2014), so that their order does not matter.
std::uint64_t unordered_hash(std::span<const Index> row) {
  std::uint64_t sum = 0;
  for (const Index item : row) {
    std::uint64_t x = (item + 1ULL) * 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    sum += x ^ x >> 31;
  }
  return sum;
}

}  // namespace

ElementType element_type(Shape shape) {
  constexpr int dimensions[] = {1, 2, 2, 2, 3, 3, 3, 3, 3}, corners[] = {2, 3, 4, 0, 4, 5, 6, 8, 0};
  const auto i = static_cast<int>(shape);
  return {dimensions[i], shape, corners[i], corners[i]};
}

ElementType element_type(Shape shape, int nodes) {
  ElementType type = element_type(shape);
  type.nodes = nodes;
  return type;
}

Shape polygon_shape(std::size_t corners) {
  return corners == 3 ? Shape::triangle : corners == 4 ? Shape::quadrilateral : Shape::polygon;
}

void Elements::add(const ElementType& type, std::span<const Index> nodes) {
  if (corners.items.size() + nodes.size() > max_count) throw InputError("the mesh has more than 2^31 cell corners");
  shapes.push_back(type.shape);
  corners.append(type.corners > 0 ? nodes.first(type.corners) : nodes);
  curved |= type.is_curved();
}

void set_cells(MeshDescription& mesh, int dimension, Elements elements) {
  mesh.dimension = dimension;
  mesh.shapes = std::move(elements.shapes);
  mesh.cells = std::move(elements.corners);
  if (elements.curved) {
    mesh.notes.emplace_back("only the corners of higher-order cells are used, so curved cells become straight");
  }
}

Adjacency& Groups::faces(std::string_view name) { return named(mesh_.face_groups, face_groups_, name).faces; }

std::vector<Index>& Groups::cells(std::string_view name) { return named(mesh_.cell_groups, cell_groups_, name).cells; }

std::vector<Index> first_equal_rows(const Adjacency& rows) {
  struct Slot {
    Index row = -1;
    std::uint32_t check = 0;
  };
  std::vector<Slot> table(std::bit_ceil(2 * static_cast<std::size_t>(rows.size())));
  std::vector<Index> first(rows.size());
  for (Index row = 0; row < rows.size(); ++row) {
    const std::uint64_t hash = unordered_hash(rows[row]);
    const auto check = static_cast<std::uint32_t>(hash >> 32);
    for (std::uint64_t probe = hash;; ++probe) {
      Slot& slot = table[probe & (table.size() - 1)];
      if (slot.row < 0) slot = {row, check};
      if (slot.row == row || (slot.check == check && std::ranges::is_permutation(rows[slot.row], rows[row]))) {
        first[row] = slot.row;
        break;
      }
    }
  }
  return first;
}

void keep_cells(MeshDescription& mesh, const std::vector<bool>& keep) {
  Elements kept;
  std::vector<Index> position(keep.size());
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    if (!keep[cell]) continue;
    position[cell] = kept.size();
    kept.shapes.push_back(mesh.shapes[cell]);
    kept.corners.append(mesh.cells[cell]);
  }
  set_cells(mesh, mesh.dimension, std::move(kept));
  for (CellGroup& group : mesh.cell_groups) {
    std::erase_if(group.cells, [&](Index cell) { return !keep[cell]; });
    for (Index& cell : group.cells) cell = position[cell];
  }
}

Point extent(const std::vector<Point>& points, const Adjacency& cells) {
  if (cells.items.empty()) return {};
  Point low = points[cells.items.front()], high = low;
  for (const Index corner : cells.items) {
    for (int i = 0; i < 3; ++i) {
      low[i] = std::min(low[i], points[corner][i]);
      high[i] = std::max(high[i], points[corner][i]);
    }
  }
  return high - low;
}

bool is_flat(const Point& extent, int axis) { return extent[axis] <= 1e-6 * norm(extent); }

}  // namespace facet::reading
