#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "facet/mesh/adjacency.hpp"

namespace facet {

struct Mesh;

/// How an array that a checkpoint names is carried to a new mesh. Merged cells take the mean by volume, and the parts
/// of a split cell a limited linear profile with its mean. Rows of boundary faces are copied, or averaged by area.
///
/// The functions take an owned cell of their own simulation's mesh, and do not communicate. They may read what was
/// named before this array.
struct Transfer {
  std::string name;

  /// The first of each three columns that are a vector, which a rotational periodic pair turns. `components` is their
  /// number if it is less.
  std::vector<int> vectors{};
  int components = 3;

  /// If given, it is these densities whose integrals are kept: as many as the row has entries.
  std::function<void(Index cell, std::span<const double> row, std::span<double> densities)> conserved{};

  /// The way back. Returns whether the row is admissible: if not, the profile is flattened until it is.
  std::function<bool(Index cell, std::span<const double> densities, std::span<double> row)> primitive{};

  /// If given, means are weighted by this too: the density for a value per unit mass, or a heat capacity.
  std::function<double(Index cell)> weight{};

  /// The array is not carried, and loading it returns false.
  bool is_dropped = false;
};

/// What a simulation and its hooks tell a run that adapts its mesh. On each new mesh the driver makes a new simulation,
/// saves the old one's `checkpoint` and loads it into the new. Numbers, and each rank's own `State::rows`, arrive as
/// they were. An array of cells or faces with no `Transfer` stops the run before its first step.
struct Adaptation {
  std::vector<Transfer> transfers;

  /// Names of the fields that are followed unless the user sets adapt.fields.
  std::vector<std::string> fields;

  /// Each lowers, for some owned cells, the largest size that it wants there: the side of a square or cube of the
  /// cell's volume, before any revolution. Collective, and called after `refresh(Need::cells)`.
  std::vector<std::function<void(std::span<double> largest)>> size_limits;

  /// Why this case cannot be adapted, if it cannot.
  std::string obstacle;
};

/// The change from one mesh to the next. All new cells that came from one old cell are on one rank.
struct Remeshing {
  const Mesh& from;
  const Mesh& to;

  /// For each owned cell of `to`, the rows of `fetch` that it overlaps: one, or all that were merged into it.
  const Adjacency& sources;

  /// From `width` values for each owned cell of `from`, gives those rows. Collective.
  std::function<std::vector<double>(std::span<const double> rows, int width)> fetch;
};

}  // namespace facet
