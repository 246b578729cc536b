#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

/// The ranks that share a run. A serial run is the one-rank case. All but `rank` and `size` are collective.
namespace facet::parallel {

/// Keeps MPI and PETSc running while it lives. Make one, before any mesh.
class Runtime {
 public:
  explicit Runtime(const std::vector<std::string>& petsc_options = {});
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();
};

/// With no `Runtime`, there is one rank and the collective functions return at once.
int rank();
int size();
inline bool is_root() { return rank() == 0; }

double sum(double value);
std::int64_t sum(std::int64_t value);
double min(double value);
double max(double value);
bool any(bool value);

/// Entry by entry, in place.
void sum(std::span<double> values);
void min(std::span<double> values);
void max(std::span<double> values);

void broadcast(std::string& text, int from_rank = 0);

/// Every rank's values, in rank order: on the root alone, or on all ranks.
std::vector<double> gather(std::span<const double> values);
std::vector<double> all_gather(std::span<const double> values);

/// Runs `work`, which must not communicate. If it throws on any rank, all ranks throw the lowest such rank's error.
void agree_on_errors(const std::function<void()>& work);

}  // namespace facet::parallel
