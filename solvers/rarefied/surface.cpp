#include "rarefied/surface.hpp"

#include "rarefied/distribution.hpp"

namespace facet::rarefied {

Flow Surface::outside(const Flow& inside, const Point& n, double freedoms) const {
  if (kind == Kind::state) return given;
  if (kind == Kind::wall) return {1, given.u, has_temperature ? given.theta : inside.theta};
  if (kind == Kind::outlet) return {given.pressure() / inside.theta, inside.u, inside.theta};
  if (kind != Kind::inlet) return inside;
  // The reservoir's gas expands without loss to the speed inside, but not past that of sound.
  const double sonic = std::sqrt((freedoms + 2) / (freedoms + 1) * given.theta);
  const double speed = std::clamp(-dot(inside.u, n), 0.0, sonic), theta = given.theta - square(speed) / (freedoms + 2);
  return {given.rho * std::pow(theta / given.theta, 0.5 * freedoms), -speed * n, theta};
}

int axis_along(const Point& n) {
  for (int i = 0; i < 3; ++i) {
    if (std::abs(n[i]) > 1 - 1e-14) return i;
  }
  return -1;
}

Emitter::Emitter(const VelocityGrid& grid, double freedoms)
    : grid_(grid), freedoms_(freedoms), equilibrium_(grid), emitted_(1, grid.width()), reflected_(1, grid.width()) {}

void Emitter::complete(const Surface& surface, const Flow& inside, const Point& n, double* f) {
  if (surface.kind == Surface::Kind::transmissive) return;
  const Flow outside = surface.outside(inside, n, freedoms_);
  if (surface.is_closed()) return scatter(surface, outside, n, !surface.has_temperature, f);
  equilibrium_.set(outside);
  equilibrium_.write(emitted_[0]);
  replace_backward(grid_, n, {1, emitted_[0]}, {0, emitted_[0]}, f);
}

void Emitter::complete_change(const Surface& surface, const Flow& inside, const Point& n, double* change) {
  if (surface.is_closed()) return scatter(surface, surface.outside(inside, n, freedoms_), n, false, change);
  std::fill_n(change, grid_.width(), 0.0);
}

/// Maxwell's wall: some molecules bounce, and the others leave in equilibrium with it. No mass crosses it.
void Emitter::scatter(const Surface& surface, Flow wall, const Point& n, bool finds_temperature, double* f) {
  const double* const reflected = surface.reflects() ? reflected_[0] : f;
  if (surface.reflects()) grid_.mirror(axis_along(n), f, reflected_[0]);
  if (surface.accommodation == 0) return replace_backward(grid_, n, {1, reflected}, {0, reflected}, f);

  constexpr int most_corrections = 20;
  const Moments absorbed = surface.accommodation * forward_flux(grid_, f, n);
  double density = 0;
  for (int correction = 0; correction < most_corrections; ++correction) {
    equilibrium_.set(wall);
    equilibrium_.write(emitted_[0]);
    const Moments emitted = forward_flux(grid_, emitted_[0], -n);
    density = absorbed[0] / emitted[0];
    if (!finds_temperature) break;
    const Moments net = absorbed - density * emitted;
    const double surplus = net[4] - dot(momentum(net), wall.u) + surface.heating;
    const double warming = surplus / (0.5 * (freedoms_ + 1) * absorbed[0]);
    if (std::abs(warming) < 1e-15 * wall.theta) break;
    wall.theta += std::max(warming, -0.5 * wall.theta);
  }
  replace_backward(grid_, n, {density, emitted_[0]}, {1 - surface.accommodation, reflected}, f);
}

}  // namespace facet::rarefied
