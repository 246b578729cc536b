#pragma once

#include "rarefied/equilibrium.hpp"

namespace facet::rarefied {

/// What lies beyond one boundary face.
struct Surface {
  enum class Kind { wall, specular, state, inlet, outlet, transmissive };
  Kind kind = Kind::wall;

  /// A state; a wall's velocity and θ; a reservoir at rest; or an outlet's pressure, as rho with θ = 1.
  Flow given{};
  double accommodation = 0;  ///< The share of the molecules that a wall emits diffusely.
  bool has_temperature = true;
  double heating = 0;  ///< The heat flux into the gas from a wall that has no temperature.

  bool is_closed() const { return kind == Kind::wall || kind == Kind::specular; }
  bool reflects() const { return is_closed() && accommodation < 1; }

  /// The gas whose molecules come in through an open face, or a wall's Maxwellian of unit density.
  Flow outside(const Flow& inside, const Point& n, double freedoms) const;
};

/// The axis that a unit normal lies along, or −1.
int axis_along(const Point& n);

/// Completes the distribution on a boundary face: given the molecules that leave, it finds those that come in.
class Emitter {
 public:
  Emitter(const VelocityGrid& grid, double freedoms);

  void complete(const Surface& surface, const Flow& inside, const Point& n, double* f);

  /// The same for a small change in f, to which only a closed face responds.
  void complete_change(const Surface& surface, const Flow& inside, const Point& n, double* change);

 private:
  void scatter(const Surface& surface, Flow wall, const Point& n, bool finds_temperature, double* f);

  const VelocityGrid& grid_;
  double freedoms_;
  Equilibrium equilibrium_;
  Rows emitted_, reflected_;
};

}  // namespace facet::rarefied
