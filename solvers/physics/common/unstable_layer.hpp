#pragma once

#include <functional>
#include <optional>

#include "facet/mesh/mesh.hpp"
#include "facet/run/settings.hpp"

namespace facet {

/// What a cell's stability depends on.
struct Stratum {
  double speed, kinematic_viscosity, diffusivity;
  Point gravity;

  /// How much lighter another cell's fluid would be here than this cell's, as a share of the density.
  std::function<double(Index other)> lightness;
};

/// A steady fluid that is at rest although it is lighter below. That solves the equations, and Newton's method finds
/// it, but above a critical Rayleigh number a real fluid overturns (Rayleigh, 1916).
struct UnstableLayer {
  /// That of a layer between two plates. An enclosure's is higher, by up to a factor of about seven.
  static constexpr double critical_rayleigh = 1708;

  /// −N² H⁴/(ν α), where N is the buoyancy frequency, and H twice the distance to the nearest wall.
  double rayleigh;
  Point position, gravity;
  double height;
  double contrast;  ///< Δρ/ρ over that height.
  std::vector<double> wall_distance;

  /// Of rolls as wide as they are high: light fluid rises on one side of the position, and heavy fluid sinks on the
  /// other.
  struct Roll {
    double lightness;
    Point velocity;
  };
  /// A shift of a quarter turn gives the rolls of the other parity.
  Roll roll_in(const Mesh& mesh, Index cell, double shift = 0) const;

  /// `fluid` is what to call it.
  void warn(const Settings& settings, std::string_view fluid) const;
};

/// Where the Rayleigh number of a fluid at rest is highest, if it is above the critical one. `distance` is that of each
/// owned cell from the no-slip walls. Collective.
std::optional<UnstableLayer> find_unstable_layer(const Mesh& mesh, std::vector<double> distance,
                                                 const std::function<Stratum(Index cell)>& stratum);

}  // namespace facet
