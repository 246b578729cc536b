#pragma once

#include "common/wind_axes.hpp"
#include "incompressible/problem.hpp"

namespace facet::incompressible {

extern const turbulence::Keys turbulence_keys;

struct Stream {
  WindAxes axes;
  double speed = 0;

  Point velocity() const { return speed * axes.drag_axis; }
};

/// Unset if the case has no [freestream].
std::optional<Stream> read_stream(const Settings& settings, const Mesh& mesh);

Fluid read_fluid(const Settings& settings, const Mesh& mesh, const std::optional<Stream>& stream);

/// Refuses those of the keys that are given, unless the temperature is solved.
void require_temperature(const Settings& settings, const Fluid& fluid, std::initializer_list<const Declaration*> keys);

/// Whether a velocity or a force has a component round the axis of an axisymmetric mesh.
inline bool swirls(const std::optional<VectorValue>& value) { return value && value->components().size() == 3; }

}  // namespace facet::incompressible
