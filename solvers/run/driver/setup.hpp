#pragma once

#include <list>

#include "facet/run/adaptation.hpp"
#include "facet/run/simulation.hpp"
#include "facet/run/vorticity.hpp"
#include "results/accounts.hpp"
#include "results/boundary_totals.hpp"
#include "results/exact_solutions.hpp"
#include "results/lines.hpp"
#include "results/probes.hpp"
#include "results/time_averages.hpp"

namespace facet {

class Forest;

/// When a run stops, and when it writes.
struct Schedule {
  bool is_transient = false;
  double checkpoint_seconds = 0;
  std::optional<double> most_seconds{};

  double tolerance = 0;
  std::int64_t iteration_limit = 0;
  std::optional<double> settle{};

  double end = 0, interval = 0;
  std::optional<double> average_from{};
};

/// A case on one mesh: its simulation, and what follows that for the results. Collective.
struct RunSetup {
  /// If a `forest` is given, the mesh is that of its leaves, and the last field is their level.
  RunSetup(Settings of_case, Mesh whole, const Forest* forest);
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
  BoundaryTotals totals;
  Accounts accounts;
  std::optional<TimeAverages> averages;

  // With a forest.
  Adaptation adaptation;
  std::vector<double> leaves;  ///< The forest's state, in the order of `cell_id`.

  /// These are read only at the end, so they are made when first asked for.
  const Lines& lines();
  const ExactSolutions& exact();

  /// Makes the readers of `outputs` ready.
  void refresh(Need need);

  /// Such as "NAME, steady, 2-D, 400 cells, 1 rank".
  std::string describe() const;

 private:
  void add_levels(const Forest& forest);

  std::optional<Lines> lines_;
  std::optional<ExactSolutions> exact_;
  std::vector<double> levels_;  ///< Ghosts too.
  std::list<Node> defaults_;    ///< Those parsed for this setup, which would otherwise pile up in the case.
};

}  // namespace facet
