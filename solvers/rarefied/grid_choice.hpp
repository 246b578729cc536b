#pragma once

#include "rarefied/conditions.hpp"
#include "results/state.hpp"

namespace facet::rarefied {

/// A grid of velocities that has been chosen, but takes no memory yet.
struct GridPlan {
  Axis (*rule)(int count, double theta, double limit);
  std::vector<int> points, transverse;
  std::vector<double> limits;
  double theta;    ///< That which Gauss's rules are made for.
  double density;  ///< The mean at the start.

  double velocity_count() const;
  VelocityGrid build(double freedoms) const;

  /// A distribution means nothing on another grid. So on loading this becomes the checkpoint's plan, or refuses a case
  /// that asks for another. Returns whether it has changed.
  bool checkpoint(const Settings& settings, State& state);
};

/// From the temperatures, speeds and Knudsen number of the case, unless its [velocity_grid] says otherwise. Collective.
GridPlan choose_grid(const Settings& settings, const Mesh& mesh, const Conditions& conditions);

}  // namespace facet::rarefied
