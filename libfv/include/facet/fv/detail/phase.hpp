#pragma once

#include <array>

namespace facet::detail {

/// The parts of a run whose wall time is added up.
enum class Phase { mesh, residual, step_size, update, jacobian, factor, precondition, krylov, checkpoint, fields };

inline constexpr std::array phase_names{"mesh",   "residual",     "step_size", "update",     "jacobian",
                                        "factor", "precondition", "krylov",    "checkpoint", "fields"};

/// While one lives, this thread's time goes to its phase, and not to that of any other that it is nested in.
class InPhase {
 public:
  explicit InPhase(Phase phase);
  InPhase(const InPhase&) = delete;
  InPhase& operator=(const InPhase&) = delete;
  ~InPhase();

 private:
  int outer_;
};

/// This thread's totals, in the order of `phase_names`.
std::array<double, phase_names.size()> phase_seconds();

}  // namespace facet::detail
