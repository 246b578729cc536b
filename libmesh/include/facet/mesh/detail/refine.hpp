#pragma once

#include "facet/mesh/description.hpp"

namespace facet {

/// Halves every edge, `levels` times over, and keeps the groups. New points lie on the old edges and faces.
/// Throws `InputError`, before it allocates, if the result would not fit. New points follow the old ones, and
/// `parents` gains a row for each: the points of which it is the mean.
MeshDescription refined(MeshDescription description, int levels = 1, Adjacency* parents = nullptr);

/// Multiplies every length by `factor`, which must be positive.
MeshDescription scaled(MeshDescription description, double factor);

}  // namespace facet
