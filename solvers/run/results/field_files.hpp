#pragma once

#include <filesystem>

#include "facet/mesh/mesh.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/state.hpp"
#include "results/field_arrays.hpp"

/// The files that hold whole fields. All calls are collective.
namespace facet {

/// Writes boundary.vtu and boundary.csv, with the same names and numbers.
void write_boundary_fields(const std::filesystem::path& folder, const Mesh& mesh, std::span<const Field> fields);

/// series.pvd and the states that it lists: series/N.vtu, and solution.vtu for the last, which is not written twice.
class Series {
 public:
  explicit Series(std::filesystem::path folder) : folder_(std::move(folder)) {}

  std::span<const double> times() const { return times_; }
  bool ends_at(double time) const { return !times_.empty() && times_.back() == time; }

  void add(double time, const Mesh& mesh, const FieldArrays& arrays);

  /// Lists the solution as the state at `time`, and removes the states of earlier runs.
  void finish(double time) const;

  /// For a run that has no series: removes that of an earlier run.
  void remove() const;

  void checkpoint(State& state);

 private:
  void write_list(const std::string& last_entry) const;
  void remove_states_from(std::size_t first) const;

  std::filesystem::path folder_;
  std::vector<double> times_, ranks_;  ///< The number of ranks that wrote a state decides its extension.
};

}  // namespace facet
