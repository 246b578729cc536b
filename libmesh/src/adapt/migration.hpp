#pragma once

#include "adapt/leaves.hpp"

namespace facet::forest {

struct Destinations {
  std::vector<int> counts;  ///< How many of this rank's leaves, in their order, go to each rank.
  GlobalIndex first_id;     ///< Of this rank's new cells.
};

/// Cuts the order of the new leaves into even runs. Each cut moves on to the next root or first child, so that a family
/// of leaves is never parted. Collective.
Destinations find_destinations(const Trees& trees, const Leaves& leaves, const Forest::Plan& plan);

/// Tells each rank of the new leaves, on other ranks and across seams, that will be finer than its own beside them.
/// The old mesh has them as neighbours already. Collective.
std::vector<Finer> exchange_finer(const Trees& trees, const Leaves& leaves, const Mesh& mesh, const Forest::Plan& plan,
                                  std::span<const int> counts);

}  // namespace facet::forest
