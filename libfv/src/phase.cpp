#include "facet/fv/detail/phase.hpp"

#include <chrono>
#include <utility>

namespace facet::detail {
namespace {

constexpr int no_phase = -1;

struct Ledger {
  std::array<double, phase_names.size()> seconds{};
  int current = no_phase;
  std::chrono::steady_clock::time_point since{};

  /// Returns the phase that is left.
  int change_to(int phase) {
    const auto now = std::chrono::steady_clock::now();
    if (current != no_phase) seconds[current] += std::chrono::duration<double>(now - since).count();
    since = now;
    return std::exchange(current, phase);
  }
};

thread_local Ledger ledger;

}  // namespace

InPhase::InPhase(Phase phase) : outer_(ledger.change_to(static_cast<int>(phase))) {}

InPhase::~InPhase() { ledger.change_to(outer_); }

std::array<double, phase_names.size()> phase_seconds() { return ledger.seconds; }

}  // namespace facet::detail
