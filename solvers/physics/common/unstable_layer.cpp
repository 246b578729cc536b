#include "common/unstable_layer.hpp"

#include <fmt/core.h>

#include <numbers>

#include "facet/fv/number/algebra.hpp"
#include "facet/mesh/pieces.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

/// −N². At rest the density varies only along g, so a fit in that one direction serves.
double buoyancy_gradient(const Mesh& mesh, Index cell, const Stratum& own) {
  double rise = 0, squares = 0;
  for (const Index face : mesh.cell_faces[cell]) {
    if (mesh.is_boundary(face)) continue;
    const Index other = mesh.across(face, cell);
    const double depth = dot(own.gravity, mesh.cell_centre[other] - mesh.cell_centre[cell]);
    rise += depth * own.lightness(other);
    squares += square(depth);
  }
  return squares > 0 ? dot(own.gravity, own.gravity) * rise / squares : 0;
}

}  // namespace

std::optional<UnstableLayer> find_unstable_layer(const Mesh& mesh, std::vector<double> distance,
                                                 const std::function<Stratum(Index cell)>& stratum) {
  constexpr double peclet_at_rest = 1;  // Rolls pass this within a few percent of the critical Rayleigh number.
  const ConnectedPieces pieces = find_connected_pieces(mesh);
  std::vector<double> peclet(pieces.count());
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Stratum own = stratum(cell);
    double& highest = peclet[pieces.of_cell[cell]];
    highest = std::max(highest, own.speed * 2 * distance[cell] / own.diffusivity);
  }
  parallel::max(peclet);

  Extreme where, gravity;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    if (peclet[pieces.of_cell[cell]] > peclet_at_rest) continue;
    const Stratum own = stratum(cell);
    const double height = 2 * distance[cell], gradient = buoyancy_gradient(mesh, cell, own);
    const double rayleigh = gradient * square(square(height)) / (own.kinematic_viscosity * own.diffusivity);
    where.offer(rayleigh, height, mesh.cell_centre[cell]);
    gravity.offer(rayleigh, gradient * height, own.gravity);
  }
  where.agree();
  gravity.agree();
  if (where.score < UnstableLayer::critical_rayleigh) return std::nullopt;
  return UnstableLayer{
      where.score,        where.position, gravity.position, where.value, gravity.value / norm(gravity.position),
      std::move(distance)};
}

UnstableLayer::Roll UnstableLayer::roll_in(const Mesh& mesh, Index cell, double shift) const {
  constexpr double amplitude = 0.3;  // Of the contrast and of the speed of free fall: about what developed rolls have.
  const Point up = -gravity / norm(gravity);
  const int axis = std::abs(up[0]) < std::abs(up[1]) || std::abs(up[0]) < std::abs(up[2]) ? 0 : 1;
  const Point level = unit_vector<double, 3>(axis) - up[axis] * up, across = level / norm(level);
  const double phase = std::numbers::pi * dot(mesh.cell_centre[cell] - position, across) / height;
  const double envelope = std::sin(std::numbers::pi * std::min(wall_distance[cell] / height, 0.5));
  const double mode = amplitude * envelope * std::sin(phase + shift);
  return {mode * contrast, mode * std::sqrt(norm(gravity) * contrast * height) * up};
}

void UnstableLayer::warn(const Settings& settings, std::string_view fluid) const {
  settings.warn(fmt::format(
      "the {} is at rest but unstably stratified, with a Rayleigh number of {:.3g} at {}: a layer overturns "
      "above {}, and an enclosure by some 12,000, so this steady state may never be seen; to find out, "
      "perturb it and give [time]",
      fluid, rayleigh, position_text(position), critical_rayleigh));
}

}  // namespace facet
