#include "common/turbulence/wall_audit.hpp"

#include <fmt/core.h>

#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet::turbulence {
namespace {

constexpr double sublayer_y_plus = 5, logarithmic_y_plus = 30, smooth_roughness_plus = 2;

}  // namespace

void WallAudit::add(double area, const Point& centre, double depth, double y_plus, double roughness) {
  const bool is_rough = y_plus * roughness > smooth_roughness_plus * depth;
  const bool is_unsuited = has_wall_functions_ ? is_rough && y_plus < logarithmic_y_plus : y_plus > sublayer_y_plus;
  sums_ += {area, 1, is_unsuited ? area : 0, is_unsuited ? 1.0 : 0};
  if (is_unsuited) worst_.offer(has_wall_functions_ ? 1 / y_plus : y_plus, y_plus, centre);
}

void WallAudit::report(const Settings& settings, std::string_view table) {
  constexpr double tolerated_share = 0.05;
  parallel::sum(sums_.entries);
  worst_.agree();
  // A leading edge has little of the area but decides the flow, so the faces are counted too.
  const double share = sums_[3] > 0 ? std::max(sums_[2] / sums_[0], sums_[3] / sums_[1]) : 0;
  if (share <= tolerated_share) return;
  if (has_wall_functions_) {
    settings.warn(
        fmt::format("y+ is below {} on {:.0f} % of the walls, where they are rough, and falls to {:.3g} at {}: "
                    "friction is too low there; make the cells on a rough wall thicker",
                    logarithmic_y_plus, 100 * share, worst_.value, position_text(worst_.position)));
    return;
  }
  settings.warn(fmt::format(
      "y+ is above {} on {:.0f} % of the walls, and reaches {:.3g} at {}: the turbulence model needs it near 1, so "
      "friction and heat flow are wrong; make the cells on the wall thinner, or set {}.wall_functions = true",
      sublayer_y_plus, 100 * share, worst_.value, position_text(worst_.position), table));
}

}  // namespace facet::turbulence
