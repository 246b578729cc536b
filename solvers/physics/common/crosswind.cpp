#include "common/crosswind.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "facet/mesh/parallel.hpp"

namespace facet {

void warn_of_crosswind(const Settings& settings, const Mesh& mesh, const WindAxes& axes,
                       const std::vector<bool>& is_mirror) {
  constexpr double least_sine = 1e-3;
  for (std::size_t p = 0; p < is_mirror.size(); ++p) {
    if (!is_mirror[p]) continue;
    double sine = 0;
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face)
      sine = std::max(sine, std::abs(dot(axes.drag_axis, mesh.face_normal[face])));
    sine = std::min(parallel::max(sine), 1.0);
    if (sine < least_sine) continue;
    settings.warn(
        fmt::format("the free stream meets the plane of symmetry {} at {:.3g} degrees; check freestream.alpha, "
                    "freestream.beta and reference.lift_axis",
                    mesh.patches[p].name, std::asin(sine) * 180 / std::numbers::pi));
  }
}

}  // namespace facet
