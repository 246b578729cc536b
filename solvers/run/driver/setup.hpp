#pragma once

#include "case/misfit.hpp"
#include "facet/run/simulation.hpp"
#include "facet/run/vorticity.hpp"
#include "results/boundary_totals.hpp"
#include "results/exact_solutions.hpp"
#include "results/lines.hpp"
#include "results/probes.hpp"

namespace facet {

/// When a run stops, and when it writes.
struct Schedule {
  bool is_transient = false;
  double checkpoint_seconds = 0;

  double tolerance = 0;
  std::int64_t iteration_limit = 0;
  std::optional<double> settle{};

  double end = 0, interval = 0;
  std::optional<double> average_from{};
};

/// A case that has passed every check and is ready to solve. Making one writes nothing. Collective.
struct RunSetup {
  explicit RunSetup(std::shared_ptr<CaseFile> file);
  RunSetup(const RunSetup&) = delete;

  Settings settings;
  std::string physics;
  Mesh given_mesh;
  std::unique_ptr<Simulation> simulation;
  const Mesh& mesh;  ///< That of the results.
  Outputs outputs;
  VorticityFields vorticity;
  Schedule schedule;
  Probes probes;
  Lines lines;
  BoundaryTotals totals;
  ExactSolutions exact;
  std::vector<Misfit> misfits;

  /// Makes the readers of `outputs` ready.
  void refresh(Need need);

  /// Such as "NAME, steady, 2-D, 400 cells, 1 rank".
  std::string describe() const;
};

}  // namespace facet
