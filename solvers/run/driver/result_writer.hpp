#pragma once

#include "driver/run.hpp"
#include "driver/tally.hpp"
#include "results/field_files.hpp"
#include "results/point_files.hpp"

namespace facet {

/// Where a run has got to when it stops.
struct Ending {
  const Outcome& outcome;
  const Tally& tally;
  double time, residual;
};

/// Writes a run's series and its last results, and keeps the seconds that the summary gives. All calls are collective.
class ResultWriter {
 public:
  ResultWriter(PreparedCase& prepared, const RunOptions& options)
      : prepared_(prepared), options_(options), series_(options.folder) {}

  Series& series() { return series_; }

  struct Snapshot {
    FieldArrays cells;
    PointRows points;
  };

  /// Of the present state, which must be refreshed. It is of no use once the mesh has changed.
  Snapshot take_snapshot();
  void add_to_series(double time, const Snapshot& snapshot);

  /// The summary comes last, so that it vouches for the rest.
  void write(const Ending& ending, Progress& progress);

  void end_setup() { setup_seconds_ = options_.since_start.seconds(); }
  void end_solve() { solve_seconds_ = options_.since_start.seconds() - setup_seconds_ - output_seconds_; }
  void add_output_seconds(double seconds) { output_seconds_ += seconds; }

 private:
  RunSetup& setup() const { return *prepared_.setup; }

  /// Both return the statistics of the fields.
  Node write_solution(std::span<const Field> fields) const;
  Node write_fields(std::span<const Field> fields, double time) const;

  void audit(std::span<const Statement> balances) const;
  void put_seconds(Node& summary) const;
  Node summarise(const Ending& ending, const Outputs& outputs, const Node& statistics,
                 std::span<const Statement> balances) const;

  PreparedCase& prepared_;
  const RunOptions& options_;
  Series series_;
  double setup_seconds_ = 0, solve_seconds_ = 0, output_seconds_ = 0;
};

}  // namespace facet
