#pragma once

#include <vector>

#include "facet/mesh/adjacency.hpp"

namespace facet::builder {

/// A rank for each row of a graph whose rows are dealt to the ranks in runs, and whose items count the rows of all
/// ranks. METIS cuts a graph that the root holds alone, and PT-Scotch any other. Collective.
std::vector<Index> partition(Adjacency graph);

}  // namespace facet::builder
