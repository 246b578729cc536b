#pragma once

#include "facet/run/detail/node.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/state.hpp"

namespace facet {

/// The watched totals of a steady run on each of its meshes.
class MeshSequence {
 public:
  /// Replaces the last entry if that has as many cells, as when a finished run is resumed.
  void add(GlobalIndex cells, int level, std::span<const Figure> totals, std::span<const std::string> kinds);

  /// Whether no total has moved, over the last three meshes, by more than this share of the largest of its kind.
  bool has_settled(double tolerance) const;

  /// Sets `meshes` and `errors` in the summary's table `adapt`.
  void summarise(int dimension, Node& adapt) const;

  void checkpoint(State& state);

 private:
  double error_of(std::size_t total, int dimension) const;

  struct Entry {
    double cells, level;
    std::vector<double> totals;
  };
  std::vector<Entry> entries_;
  std::vector<Figure> last_;
  std::vector<std::string> kinds_;
};

}  // namespace facet
