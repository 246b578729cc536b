#include "common/wind_axes.hpp"

#include <numbers>

namespace facet {
namespace {

const Setting<double> angle_of_attack{coefficients_topic, "freestream.alpha", 0,
                                      "The angle from x towards reference.lift_axis."};
const Setting<double> sideslip{coefficients_topic, "freestream.beta", 0, "The angle of sideslip, in 3-D."};
const Setting<double> reference_length{coefficients_topic, "reference.length", 1, "For the Reynolds number and cm.",
                                       positive};
const Setting<double> reference_area{coefficients_topic, "reference.area", 1, "For cl, cd and cm; a length in 2-D.",
                                     positive};
const Setting<Point> reference_origin{coefficients_topic, "reference.origin", unset("zero"),
                                      "The point that moments are about."};
const Choice<Point> reference_lift_axis{coefficients_topic,
                                        "reference.lift_axis",
                                        unset("y in 2-D, z in 3-D"),
                                        "The direction of lift when alpha is zero.",
                                        {{"y", {0, 1, 0}}, {"z", {0, 0, 1}}}};

}  // namespace

void WindAxes::turn_to(double degrees) {
  alpha = degrees;
  const double attack = alpha * std::numbers::pi / 180, slip = beta * std::numbers::pi / 180;
  const Point x{1, 0, 0};
  pitch_axis = cross(up, x);
  drag_axis = std::cos(slip) * (std::cos(attack) * x + std::sin(attack) * up) + std::sin(slip) * pitch_axis;
  lift_axis = std::cos(attack) * up - std::sin(attack) * x;
}

WindAxes read_wind_axes(const Settings& settings, const Mesh& mesh) {
  WindAxes axes{settings.get(angle_of_attack), settings.get(sideslip),
                settings.get(reference_lift_axis, mesh.dimension == 3 ? "z" : "y"), settings.get(reference_length),
                settings.get(reference_area)};
  if (mesh.dimension < 3 && axes.beta != 0) settings.refuse(sideslip, "sideslip needs a 3-D mesh");
  if (mesh.dimension < 3 && axes.up[2] != 0) settings.refuse(reference_lift_axis, "z needs a 3-D mesh");
  if ((mesh.dimension == 1 || mesh.axisymmetric) && axes.alpha != 0) {
    settings.refuse(angle_of_attack, "the free stream of a 1-D or axisymmetric mesh runs along x");
  }
  axes.turn_to(axes.alpha);
  return axes;
}

Point read_moment_origin(const Settings& settings) { return settings.get(reference_origin, Point{}); }

}  // namespace facet
