#include "rarefied/surface.hpp"

#include <numbers>

#include "rarefied/distribution.hpp"

namespace facet::rarefied {
namespace {

// Corrections rest on exact moments, so each leaves the share of the last that is the grid's error.
constexpr int most_corrections = 20;
constexpr double round_off = 1e-15;

}  // namespace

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
    if (std::abs(n[(i + 1) % 3]) + std::abs(n[(i + 2) % 3]) < 1e-13) return i;
  }
  return -1;
}

Shielding::Shielding(const Surface& surface, const Molecules& gas, const Flow& inside, double depth) {
  constexpr double parabola = 4.0 / 3;  // The wall's weight in the slope of a parabola through it and two cells.
  const double hits = inside.rho * std::sqrt(0.5 * std::numbers::inv_pi * inside.theta), alpha = surface.accommodation;
  const auto share = [&](double grip, double conductance) {
    return std::max(alpha * (grip - 0.5 * conductance), 0.0) / (alpha * grip + (1 - 0.5 * alpha) * conductance);
  };
  const double viscous = parabola * gas.viscosity(inside) / depth;
  friction = share(hits, viscous);
  if (!surface.has_temperature) return;
  heat = share(0.5 * (gas.freedoms + 1) * hits, viscous * (0.5 * gas.freedoms + 1) / gas.transport.prandtl);
}

Emitter::Emitter(const VelocityGrid& grid, const Molecules& gas)
    : grid_(grid), gas_(gas), equilibrium_(grid), emitted_(1, grid.width()), bounced_(emitted_), image_(emitted_) {}

void Emitter::complete(const Surface& surface, const Flow& inside, const Point& n, double* f,
                       const Shielding& shielding) {
  if (surface.kind == Surface::Kind::transmissive) return;
  if (!surface.is_closed()) {
    equilibrium_.set(surface.outside(inside, n, gas_.freedoms));
    equilibrium_.write(emitted_[0]);
    return replace_backward(grid_, n, emitted_[0], 1, f);
  }
  if (shielding.friction == 0 && shielding.heat == 0) return scatter(surface, inside, n, false, f);

  const Moments density = moments(grid_, f);
  const Traction of_gas(flux(grid_, f, n), density, n);
  scatter(surface, inside, n, false, f);
  const Moments of_wall = flux(grid_, f, n);
  const Point &wall_velocity = surface.given.u, slip = momentum(density) / density[0] - wall_velocity;
  const Point force = momentum(of_wall) + shielding.friction * along_face(of_gas.force - momentum(of_wall), n);
  const double wall_heat = of_wall[4] - dot(momentum(of_wall), wall_velocity);
  const double heat = wall_heat + shielding.heat * (of_gas.heat + dot(along_face(force, n), slip) - wall_heat);
  impose(moments_of(0, force, heat + dot(force, wall_velocity)), inside, n, f);
}

void Emitter::complete_change(const Surface& surface, const Flow& inside, const Point& n, double* change) {
  if (surface.is_closed()) return scatter(surface, inside, n, true, change);
  std::fill_n(change, grid_.width(), 0.0);
}

/// Maxwell's wall: some molecules bounce, and the others leave in equilibrium with it. No mass crosses it.
void Emitter::scatter(const Surface& surface, const Flow& inside, const Point& n, bool is_change, double* f) {
  if (surface.accommodation == 0) return bounce(inside, n, is_change, f);
  const double bouncing = 1 - surface.accommodation;
  if (bouncing > 0) {
    std::copy_n(f, grid_.width(), bounced_[0]);
    bounce(inside, n, is_change, bounced_[0]);
  }
  diffuse(surface, surface.outside(inside, n, gas_.freedoms), n, is_change, f);
  if (bouncing == 0) return;
  add_scaled(grid_, {-1, f}, bounced_[0]);
  add_scaled(grid_, {bouncing, bounced_[0]}, f);
}

/// Off an oblique face the mirror image falls between the grid's velocities. So the departure from an equilibrium that
/// is its own image is interpolated, and what that lets through the face is taken back.
void Emitter::bounce(const Flow& inside, const Point& n, bool is_change, double* f) {
  if (const int axis = axis_along(n); axis >= 0) {
    grid_.mirror(axis, f, image_[0]);
    return replace_backward(grid_, n, image_[0], 1, f);
  }
  const double share = is_change ? 0 : 1;
  equilibrium_.set({inside.rho, along_face(inside.u, n), inside.theta});
  equilibrium_.combine({.share = -share}, {1, f}, {0, f}, emitted_[0]);
  grid_.interpolate_mirror(n, emitted_[0], image_[0]);
  equilibrium_.add({.share = share}, image_[0]);
  replace_backward(grid_, n, image_[0], 1, f);
  impose({}, inside, n, f);
}

void Emitter::diffuse(const Surface& surface, Flow wall, const Point& n, bool is_change, double* f) {
  const Moments absorbed = forward_flux(grid_, f, n);
  double density = 0;
  for (int correction = 0; correction < most_corrections; ++correction) {
    equilibrium_.set(wall);
    equilibrium_.write(emitted_[0]);
    const Moments emitted = forward_flux(grid_, emitted_[0], -n);
    density = absorbed[0] / emitted[0];
    if (surface.has_temperature || is_change) break;
    const Moments net = absorbed - density * emitted;
    const double surplus = net[4] - dot(momentum(net), wall.u) + surface.heating / surface.accommodation;
    const double warming = surplus / (0.5 * (gas_.freedoms + 1) * absorbed[0]);
    if (std::abs(warming) < round_off * wall.theta) break;
    wall.theta += std::max(warming, -0.5 * wall.theta);
  }
  replace_backward(grid_, n, emitted_[0], density, f);
}

/// Adds to f the drift, shear and heat flux that give it the `wanted` flux, in all but the pressure.
void Emitter::impose(const Moments& wanted, const Flow& inside, const Point& n, double* f) {
  const Flow w{inside.rho, along_face(inside.u, n), inside.theta};
  const double enthalpy = 0.5 * (dot(w.u, w.u) + (gas_.freedoms + 2) * w.theta), speed = std::sqrt(2 * enthalpy);
  equilibrium_.set(w);
  for (int correction = 0; correction < most_corrections; ++correction) {
    const Moments lack = wanted - flux(grid_, f, n);
    const Point shear = along_face(momentum(lack), n) - lack[0] * w.u;
    const double heat = lack[4] - lack[0] * enthalpy - dot(shear, w.u);
    const double size = std::abs(lack[0]) + (norm(shear) + std::abs(heat) / speed) / speed;
    Expansion terms{.change = {.u = lack[0] / w.rho * n}, .heat_flux = heat * n};
    for (int i = 0; i < 3; ++i) terms.gradient[i].u = n[i] / w.pressure() * shear;
    equilibrium_.add(terms, f);
    if (size < round_off * w.rho * speed) return;
  }
}

}  // namespace facet::rarefied
