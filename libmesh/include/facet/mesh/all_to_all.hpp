#pragma once

#include <vector>

namespace facet::parallel {

/// Sends `lists[r]` to rank r, and returns what this rank was sent, in the order of the senders. Collective.
std::vector<double> all_to_all(std::vector<std::vector<double>> lists);

}  // namespace facet::parallel
