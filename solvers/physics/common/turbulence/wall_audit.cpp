#include "common/turbulence/wall_audit.hpp"

#include <fmt/core.h>

#include "facet/mesh/parallel.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/text.hpp"

namespace facet::turbulence {
namespace {

constexpr double sublayer_y_plus = 5, buffer_y_plus = 11, logarithmic_y_plus = 30, smooth_roughness_plus = 2;
constexpr double few_walls = 0.05, many_walls = 0.25;

}  // namespace

double WallAudit::depth(Index face) const {
  return dot(mesh_.face_centre[face] - mesh_.cell_centre[mesh_.owner[face]], mesh_.face_normal[face]);
}

std::optional<WallAudit::Finding> WallAudit::find(const std::function<double(const Wall&)>& badness,
                                                  double tolerated_share) const {
  Vector<double, 4> sums{};  // The walls' area and faces, and those that do not suit.
  Extreme worst;
  for (const Wall& wall : walls_) {
    const double area = mesh_.face_area[wall.face], bad = badness(wall);
    sums += {area, 1, bad > 0 ? area : 0, bad > 0 ? 1.0 : 0};
    if (bad > 0) worst.offer(bad, wall.y_plus, mesh_.face_centre[wall.face]);
  }
  parallel::sum(sums.entries);
  worst.agree();
  // A leading edge has little of the area but decides the flow, so the faces are counted too.
  const double share = sums[3] > 0 ? std::max(sums[2] / sums[0], sums[3] / sums[1]) : 0;
  if (share <= tolerated_share) return {};
  return Finding{100 * share, worst.value, worst.position};
}

// In a layer, flow along the wall passes from one wall cell to the next. Elsewhere it passes between cells at different
// heights of a profile that they do not resolve, and the error in convection rivals the wall's stress.
void WallAudit::check_layers(const Settings& settings) const {
  constexpr double tolerated_crossing = 0.2;
  std::vector<double> is_on_wall(mesh_.cell_count_with_ghosts());
  for (const Wall& wall : walls_) is_on_wall[mesh_.owner[wall.face]] = 1;
  mesh_.halo.exchange(is_on_wall, 1);
  const auto crossing = [&](const Wall& wall) {
    const Index cell = mesh_.owner[wall.face];
    double all = 0, leaving = 0;
    for (const Index face : mesh_.cell_faces[cell]) {
      const double along = mesh_.face_area[face] * norm(cross(mesh_.face_normal[face], mesh_.face_normal[wall.face]));
      all += along;
      if (!mesh_.is_boundary(face) && is_on_wall[mesh_.across(face, cell)] == 0) leaving += along;
    }
    return wall.y_plus > buffer_y_plus && leaving > tolerated_crossing * all ? wall.y_plus : 0;
  };
  if (const auto found = find(crossing, many_walls)) {
    settings.warn(
        fmt::format("on {:.0f} % of the walls, as at {}, the cells form no layer and y+ is above {}: wall functions "
                    "may then give a third too little friction; put layers of prisms or quadrilaterals on the walls",
                    found->percent, position_text(found->position), buffer_y_plus));
  }
}

void WallAudit::report(const Settings& settings, std::string_view table) const {
  if (!has_wall_functions_) {
    if (const auto found = find([](const Wall& wall) { return wall.y_plus - sublayer_y_plus; }, few_walls)) {
      settings.warn(fmt::format(
          "y+ is above {} on {:.0f} % of the walls, and reaches {:.3g} at {}: the turbulence model needs it near 1, so "
          "friction and heat flow are wrong; make the cells on the wall thinner, or set {}.wall_functions = true",
          sublayer_y_plus, found->percent, found->y_plus, position_text(found->position), table));
    }
    return;
  }
  const auto too_thin = [&](const Wall& wall) {
    const bool is_rough = wall.y_plus * wall.roughness > smooth_roughness_plus * depth(wall.face);
    return is_rough ? logarithmic_y_plus - wall.y_plus : 0;
  };
  constexpr double deepest_burial = 50;
  const auto buried = [&](const Wall& wall) { return wall.roughness / depth(wall.face) - deepest_burial; };
  if (const auto found = find(too_thin, few_walls)) {
    settings.warn(
        fmt::format("y+ is below {} on {:.0f} % of the walls, where they are rough, and falls to {:.3g} at {}: "
                    "friction is too low there; make the cells on a rough wall thicker",
                    logarithmic_y_plus, found->percent, found->y_plus, position_text(found->position)));
  } else if (const auto deep = find(buried, few_walls)) {
    settings.warn(fmt::format("the roughness at {} is over {} times the height of the first centre; check its unit",
                              position_text(deep->position), deepest_burial));
  }
  check_layers(settings);
}

}  // namespace facet::turbulence
