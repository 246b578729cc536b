#include <fmt/core.h>

#include <algorithm>

#include "curved/skin.hpp"
#include "facet/mesh/detail/refine.hpp"
#include "facet/mesh/error.hpp"
#include "messages.hpp"

namespace facet::curved {
namespace {

/// The bulges of the skin's edges and of the layers on it, but for those that are round-off.
std::vector<std::pair<std::uint64_t, Bulge>> find_bent_edges(const Layers& cells, const Skin& skin,
                                                             const PeriodicEdges& periodic) {
  Bulges bulges;
  if (cells.dimension == 2) {
    std::vector<Edge> edges;
    edges.reserve(skin.faces.size());
    for (Index face = 0; face < skin.faces.size(); ++face) edges.push_back({skin.faces[face][0], skin.faces[face][1]});
    bulges = bend_lines(edges, skin.is_flat, skin.points);
  } else {
    bulges = bend_surface(skin, periodic);
  }
  periodic.equalise(bulges);
  const auto is_straight = [&](const auto& entry) {
    return norm(entry.second.start) + norm(entry.second.end) <=
           1e-12 * norm(Edge::of_key(entry.first).chord(skin.points));
  };
  if (std::ranges::all_of(bulges, is_straight)) return {};
  const auto layers = carry(cells, bulges, 1, [&](Edge edge, Index) { return bulges.at(edge.key()); });
  for (const auto& [key, carried] : layers) bulges[key] = carried.fade * carried.bulge;
  std::erase_if(bulges, is_straight);
  std::vector<std::pair<std::uint64_t, Bulge>> sorted(bulges.begin(), bulges.end());
  std::ranges::sort(sorted, {}, &std::pair<std::uint64_t, Bulge>::first);
  return sorted;
}

/// Throws `InputError` if a cell is inside out, and notes one that has lost most of its volume.
void compare_with_straight(MeshDescription& mesh, std::span<const Point> straight) {
  double least = 1;
  Point place{};
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    bool has_moved = false;
    for_each_corner(mesh.shapes[cell], mesh.cells[cell],
                    [&](Index point) { has_moved = has_moved || norm(mesh.points[point] - straight[point]) > 0; });
    if (!has_moved) continue;
    const CellGeometry before = measure_cell(mesh.shapes[cell], mesh.cells[cell], straight);
    const double ratio = measure_cell(mesh.shapes[cell], mesh.cells[cell], mesh.points).volume / before.volume;
    if (ratio < least) least = ratio, place = before.centre;
  }
  const std::string where = position_text(place, mesh.dimension);
  constexpr const char* cause =
      "The boundary bulges by more than the cells there can follow: give it more faces, or "
      "stack thin cells in layers on them";
  if (least <= 0) {
    throw InputError(mesh.source, fmt::format("curving would turn the cell at {} inside out. {}", where, cause));
  }
  if (least < 0.25) {
    mesh.notes.push_back(
        fmt::format("curving leaves the cell at {} with {:.2g} % of its volume. {}", where, 100 * least, cause));
  }
}

}  // namespace
}  // namespace facet::curved

namespace facet {

Shares mean_shares(std::span<const Share> of_parents, std::size_t parent_count) {
  Shares all(of_parents.begin(), of_parents.end()), mean;
  // By weight too, so that the sums do not depend on the order of the parents.
  std::ranges::sort(all, {}, [](const Share& share) { return std::pair(share.point, share.weight); });
  for (const Share& share : all) {
    if (mean.empty() || mean.back().point != share.point) mean.push_back({share.point, 0});
    mean.back().weight += share.weight / static_cast<double>(parent_count);
  }
  return mean;
}

Curves::Curves(const MeshDescription& mesh, const CurveOptions& options) {
  if (mesh.dimension < 2) return;
  const curved::Skin skin = curved::skin_of(mesh, options);
  std::vector<Shape> shapes = mesh.shapes;
  Adjacency rows = mesh.cells;
  simplify_collapsed_cells(shapes, rows);
  const curved::Layers cells{mesh.dimension, skin.points, shapes, rows};
  const auto bent = curved::find_bent_edges(cells, skin, curved::PeriodicEdges(skin, mesh));
  if (bent.empty()) return;

  const Adjacency cells_at = cells.rows_at();
  moves_.resize(mesh.points.size());
  for (const auto& [key, bulge] : bent) {
    const curved::Edge edge = curved::Edge::of_key(key);
    std::vector<Index> apexes;
    const auto add_apexes = [&](Corners face) {
      if (mesh.dimension == 2 ? face.size() != 3 : face.size() == 4) return;
      if (std::ranges::count(face, edge.from) == 0 || std::ranges::count(face, edge.to) == 0) return;
      for (const Index point : face) {
        if (point != edge.from && point != edge.to && std::ranges::count(apexes, point) == 0) apexes.push_back(point);
      }
    };
    for (const Index cell : cells_at[edge.from]) {
      mesh.dimension == 2 ? add_apexes(rows[cell]) : for_each_face(shapes[cell], rows[cell], add_apexes);
    }
    edges_at_.offsets.resize(edge.from + 1, static_cast<Index>(edges_.size()));
    edges_at_.items.push_back(edge.to);
    edges_.push_back(bulge);
    apexes_.append(apexes);
    moves_[edge.from] = moves_[edge.to] = true;
    const Point chord = edge.chord(skin.points);
    for (const Index point : apexes) {
      moves_[point] = true;
      feet_.push_back(
          std::clamp(dot(skin.points[point] - skin.points[edge.from], chord) / dot(chord, chord), 0.0, 1.0));
    }
  }
  edges_at_.offsets.resize(mesh.points.size() + 1, static_cast<Index>(edges_.size()));
}

void Curves::broadcast() {
  const auto from_root = [](auto& items) {
    if (!parallel::is_root()) items.clear();
    items = parallel::collect(items, parallel::To::all);
  };
  for (Adjacency* rows : {&edges_at_, &apexes_}) from_root(rows->offsets), from_root(rows->items);
  from_root(edges_);
  from_root(feet_);
  from_root(moves_);
}

/// An edge's t (1 − t) becomes the product of its ends' weights, over their sum with its apexes'. That is Coons's patch
/// on a quadrilateral, and a cubic on a triangle. In a face it depends on that face alone, and a stack of thin cells
/// with one bulge is moved as a whole.
Point Curves::displacement(std::span<const Share> shares) const {
  const auto weight_of = [&](Index point) {
    const auto found = std::ranges::find(shares, point, &Share::point);
    return found == shares.end() ? 0 : found->weight;
  };
  Point sum{};
  for (const auto [from, from_weight] : shares) {
    if (!moves(from)) continue;
    for (Index edge = edges_at_.offsets[from]; edge < edges_at_.offsets[from + 1]; ++edge) {
      const double to_weight = weight_of(edges_at_.items[edge]);
      if (to_weight == 0) continue;
      double whole = from_weight + to_weight, along = to_weight;
      for (Index i = apexes_.offsets[edge]; i < apexes_.offsets[edge + 1]; ++i) {
        whole += weight_of(apexes_.items[i]);
        along += weight_of(apexes_.items[i]) * feet_[i];
      }
      const double t = along / whole;
      sum += from_weight * to_weight / whole * ((1 - t) * edges_[edge].start + t * edges_[edge].end);
    }
  }
  return sum;
}

MeshDescription refined(MeshDescription description, int levels, const Curves& curves) {
  if (curves.empty()) return refined(std::move(description), levels);
  std::vector<Shares> shares(description.points.size());
  for (Index point = 0; point < std::ssize(shares); ++point) {
    if (curves.moves(point)) shares[point] = {{point, 1}};
  }
  Adjacency parents;
  MeshDescription fine = refined(std::move(description), levels, &parents);
  const std::vector<Point> straight = fine.points;
  Shares of_parents;
  for (Index row = 0; row < parents.size(); ++row) {
    of_parents.clear();
    for (const Index parent : parents[row]) {
      of_parents.insert(of_parents.end(), shares[parent].begin(), shares[parent].end());
    }
    shares.push_back(mean_shares(of_parents, parents[row].size()));
    fine.points[shares.size() - 1] += curves.displacement(shares.back());
  }
  curved::compare_with_straight(fine, straight);
  return fine;
}

}  // namespace facet
