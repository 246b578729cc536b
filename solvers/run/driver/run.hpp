#pragma once

#include "driver/prepared_case.hpp"
#include "driver/progress.hpp"

namespace facet {

struct RunOptions {
  std::filesystem::path folder;
  bool resume = false;
  Display display = Display::quiet;
  Stopwatch since_start{};
};

struct Outcome {
  std::string status;  ///< As in summary.json.
  int exit_status;
  std::string message;

  /// The run has finished, converged or stopped short of that, with a state that is worth looking at.
  bool has_result() const { return exit_status == 0 || exit_status == 3; }
};

/// Advances a case until it stops, and writes its history, checkpoints and results. Collective.
Outcome solve(PreparedCase& prepared, const RunOptions& options);

}  // namespace facet
