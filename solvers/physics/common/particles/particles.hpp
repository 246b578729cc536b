#pragma once

#include <memory>

#include "common/passive_scalar.hpp"
#include "facet/run/march.hpp"

namespace facet {

class Gravity;
class SelfGravity;

/// What a physics tells its particles.
struct ParticleHost {
  std::function<bool(Index face)> is_open;  ///< Particles leave through these boundary faces, and rebound from others.
  std::vector<bool> is_mirror{};            ///< For each patch; needed only with `gravity`.

  /// The flow that carries tracers, if there is one: its present velocity in the owned cells, or a given velocity.
  std::function<std::vector<Point>()> velocity{};
  std::optional<VectorValue> given_velocity{};

  /// Null if particles can have no mass. It must outlive them, and finish each step before they do.
  SelfGravity* gravity = nullptr;
  bool limits_step = true;  ///< The user has not fixed it.
};

/// The case's [particles], or null if it has none. They move in `finish_step`, or in a steady run in `conclude`, and
/// never look at an `Attempt`, so a simulation that is no `March` can drive them too. Collective.
std::shared_ptr<StepHook> make_particles(const Settings& settings, const Mesh& mesh, ParticleHost host);

/// For a flow whose rows have the velocity from their second entry on. It follows `add_gravity`, which gave `gravity`.
void add_particles(March& march, const CarrierFlow& flow, const Gravity* gravity = nullptr);

}  // namespace facet
