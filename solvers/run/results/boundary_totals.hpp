#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/settings.hpp"

namespace facet {

/// Sums over each patch and each of [output.groups]. All calls are collective.
class BoundaryTotals {
 public:
  BoundaryTotals(const Settings& settings, const Mesh& mesh);

  /// Appends columns such as "wing.cl" to a row of the history, and the kind of each to `kinds`. A group is watched if
  /// all its patches are.
  void watch(std::span<const Total> totals, std::vector<Figure>& row, std::vector<std::string>& kinds) const;

  /// Every total and the area, for every patch and group.
  Node summary(std::vector<Total> totals) const;

 private:
  struct Group {
    std::string name;
    std::vector<Index> patches;
  };

  /// Total t on patch p is entry `t * patches + p`. A mean has a weighted sum, followed by the sum of the weights, for
  /// each of its own weights, the areas, and the planar areas, which the axis has too. A plain sum uses the first row.
  using Sums = Matrix<double, 3, 4>;
  std::vector<Sums> patch_sums(std::span<const Total> totals, bool watched_only) const;
  Point on_group(std::span<const Total> totals, std::span<const Sums> sums, std::size_t total,
                 const Group& group) const;

  const Mesh& mesh_;
  std::vector<Group> groups_;  ///< Each patch alone, then the user's.
};

}  // namespace facet
