#include "conjugate/bodies.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "facet/mesh/parallel.hpp"
#include "facet/mesh/pieces.hpp"
#include "facet/mesh/submesh.hpp"

namespace facet::detail {
namespace {

/// For each region, a number that it shares with those that conduct about as well.
std::vector<Index> conductivity_classes(const Mesh& mesh, std::span<const double> conductivities) {
  constexpr double widest_ratio = 30;
  std::vector<double> best(mesh.regions.size());
  for (Index cell = 0; cell < mesh.cell_count; ++cell)
    best[mesh.cell_region[cell]] = std::max(best[mesh.cell_region[cell]], conductivities[cell]);
  parallel::max(best);
  std::vector<Index> order(best.size()), classes(best.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Index region) { return best[region]; });
  for (Index leader = order.front(); const Index region : order) {
    classes[region] = classes[leader];
    if (widest_ratio * best[region] >= best[leader]) continue;
    ++classes[region];
    leader = region;
  }
  return classes;
}

}  // namespace

Bodies::Bodies(const Mesh& mesh, std::span<const double> conductivities)
    : mesh_(mesh), of_cell_(mesh.cell_count_with_ghosts()) {
  const std::vector<Index> classes = conductivity_classes(mesh, conductivities);
  const Submesh cut = extract_submesh(mesh, classes, std::vector<std::string>(std::ranges::max(classes) + 1));
  const ConnectedPieces pieces = find_connected_pieces(cut.mesh);
  for (std::size_t cell = 0; cell < cut.parent_cell.size(); ++cell)
    of_cell_[cut.parent_cell[cell]] = pieces.of_cell[cell];
  stretches.assign(pieces.count(), 1.0);
  cell_counts_.assign(pieces.cell_count.begin(), pieces.cell_count.end());

  std::vector<double> far(6 * stretches.size(), std::numeric_limits<double>::lowest()), weighted(mesh.cell_count);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    weighted[cell] = mesh.cell_volume[cell] * conductivities[cell];
    double* const box = &far[6 * std::size_t(of_cell_[cell])];
    for (const Index vertex : mesh.cell_vertices[cell]) {
      for (int i = 0; i < 6; ++i) box[i] = std::max(box[i], (i < 3 ? 1 : -1) * mesh.points[vertex][i % 3]);
    }
  }
  parallel::max(far);
  stiffnesses_ = sums(weighted);
  for (std::size_t body = 0; body < stiffnesses_.size(); ++body) {
    const Point diagonal = tabulate<3>([&](int i) { return far[6 * body + i] + far[6 * body + 3 + i]; });
    stiffnesses_[body] *= std::numbers::pi * std::numbers::pi / dot(diagonal, diagonal);
  }
}

// The stretch lifts what ties a body down well clear of single precision. But the body must still seem to be at about
// one temperature, with a Biot number below one, or the matrix would no longer suit it.
void Bodies::choose_stretches(std::span<const double> inner, std::span<const double> outer) {
  constexpr double clear_share = 1e-4;
  constexpr double largest_biot = 1;
  constexpr double least = 4, most = 4096;
  const std::vector<double> within = sums(inner), without = sums(outer);
  for (std::size_t body = 0; body < stretches.size(); ++body) {
    const double wanted = std::min(clear_share * within[body], largest_biot * stiffnesses_[body]) / without[body];
    stretches[body] = wanted >= least ? std::exp2(std::floor(std::log2(std::min(wanted, most)) + 0.49)) : 1;
  }
}

std::vector<double> Bodies::sums(std::span<const double> values) const {
  std::vector<long double> own(stretches.size());
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) own[of_cell_[cell]] += values[cell];
  std::vector<double> all(own.begin(), own.end());
  parallel::sum(all);
  return all;
}

std::vector<double> Bodies::levels_of(std::span<const double> values) const {
  if (std::ranges::max(stretches) == 1) return std::vector<double>(stretches.size());
  std::vector<double> levels = sums(values);
  for (std::size_t body = 0; body < levels.size(); ++body)
    levels[body] = stretches[body] > 1 ? levels[body] / cell_counts_[body] : 0;
  return levels;
}

std::vector<double> Bodies::split(std::span<const double> unknowns, std::span<double> departures) const {
  std::vector<double> levels = levels_of(unknowns);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    departures[cell] = (unknowns[cell] - levels[of_cell_[cell]]) / stretch_in(cell);
  return levels;
}

void Bodies::decode(std::span<double> unknowns) const {
  const std::vector<double> levels = split(unknowns, unknowns);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) unknowns[cell] += levels[of_cell_[cell]];
}

void Bodies::encode(std::span<double> values) const {
  const std::vector<double> levels = levels_of(values);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double level = levels[of_cell_[cell]];
    values[cell] = level + stretch_in(cell) * (values[cell] - level);
  }
}

}  // namespace facet::detail
