#include "adapt/memory_gauge.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>

#include "facet/mesh/memory.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

/// An entry of the kernel's account of this process, in bytes; zero if there is none.
double process_bytes(std::string_view entry) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(entry)) return 1024 * std::stod(line.substr(entry.size()));
  }
  return 0;
}

/// How many times what has been `used` would fit in `room`. Two meshes and their simulations live at once while the
/// state moves, and the last of them may not have reached its peak.
double times_over(double room, double used) {
  constexpr double usable_share = 0.5;
  return usable_share * room / std::max(used, 1.0);
}

}  // namespace

MemoryGauge::MemoryGauge() : first_resident_(process_bytes("VmRSS:")), first_mapped_(process_bytes("VmSize:")) {}

double MemoryGauge::affordable_cells(GlobalIndex most_cells) const {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &limit);
  const double machine = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double in_machine = times_over(machine - parallel::sum_on_this_machine(first_resident_),
                                       parallel::sum_on_this_machine(process_bytes("VmHWM:") - first_resident_));
  const double in_process =
      times_over(static_cast<double>(limit.rlim_cur) - first_mapped_, process_bytes("VmPeak:") - first_mapped_);
  return static_cast<double>(most_cells) * parallel::min(std::min(in_machine, in_process));
}

}  // namespace facet
