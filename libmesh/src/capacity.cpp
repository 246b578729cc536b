#include "capacity.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <limits>

#include "facet/mesh/adjacency.hpp"
#include "facet/mesh/error.hpp"

namespace facet {

void check_size(const std::string& source, double cell_count, double entry_count) {
  // The faces of a mesh list at most twice as many corners as its cells do.
  if (2 * entry_count > std::numeric_limits<Index>::max()) {
    throw InputError(source, fmt::format("{:.3g} cells are more than one process can number", cell_count));
  }
  double memory = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) memory = std::min(memory, static_cast<double>(limit.rlim_cur));
  const double needed = 200 * cell_count + 8 * entry_count;  // About the least that a built mesh takes.
  if (needed > memory) {
    throw InputError(source, fmt::format("{:.3g} cells need at least {:.1f} GB of memory, but there are {:.1f} GB",
                                         cell_count, needed / 1e9, memory / 1e9));
  }
}

}  // namespace facet
