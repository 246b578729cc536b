#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "facet/mesh/adjacency.hpp"

namespace facet {

struct Mesh;
class Settings;

/// Whether the simulation that is being made will be given the state of one on an earlier mesh. It may then skip work
/// that serves only its initial state.
bool is_remeshing(const Settings& settings);

/// How an array that a checkpoint names is carried to a new mesh. Merged cells take the mean by volume, and the parts
/// of a split cell a limited linear profile with its mean. Rows of boundary faces are copied, or averaged by area.
///
/// The functions take an owned cell of their own simulation's mesh, and do not communicate. They may read what was
/// named before this array.
struct TransferRule {
  std::string name;

  /// If given, it is these densities whose integrals are kept: as many as the row has entries.
  std::function<void(Index cell, std::span<const double> row, std::span<double> densities)> conserved{};

  /// The way back, into a `row` that holds a guess. Returns whether it is admissible: if not, the profile is flattened.
  std::function<bool(Index cell, std::span<const double> densities, std::span<double> row)> primitive{};

  /// If given, means are weighted by this too: the density for a value per unit mass, or a heat capacity.
  std::function<double(Index cell)> weight{};

  std::string like{};       ///< The name of another array, whose rule this one takes.
  bool is_dropped = false;  ///< The array is not carried, and loading it returns false.
};

/// What the errors in a field are measured against, where that is not simply its range over the mesh.
struct FieldScale {
  std::string name;
  double least = 0;          ///< A size that the scale never falls below, so that noise about zero is not followed.
  bool is_relative = false;  ///< It is positive and may span decades, so a cell's scale goes with its value.
};

/// What a simulation and its hooks tell a run that adapts its mesh. On each new mesh the driver makes a new simulation,
/// saves the old one's `checkpoint` and loads it into the new. Numbers, and each rank's own `State::rows`, arrive as
/// they were. An array of cells or faces with no rule stops the run before its first step.
struct Adaptation {
  std::vector<TransferRule> transfers;  ///< Of two with one name, the later holds.

  /// Names of the fields that are followed unless the user sets adapt.fields.
  std::vector<std::string> fields;
  std::vector<FieldScale> scales;

  /// Each lowers, for some owned cells, the largest size that it wants there: the side of a square or cube of the
  /// cell's volume, before any revolution. Collective, and called after `refresh(Need::cells)`.
  std::vector<std::function<void(std::span<double> largest)>> size_limits;

  /// The conserved amounts depend on data that each mesh samples afresh, such as a bed. What they gain by that is
  /// booked as a source in the balances.
  bool resamples_amounts = false;

  /// Why this case cannot be adapted, if it cannot.
  std::string obstacle;

  bool needs_face_names = false;  ///< For `Remeshing`.
};

/// The change from one mesh to the next, in which each cell stays, is split once or is merged once. All new cells that
/// came from one old cell are on one rank.
struct Remeshing {
  const Mesh& from;
  const Mesh& to;

  /// For each owned cell of `to`, the rows of `fetch` that it overlaps: one, or all that were merged into it.
  const Adjacency& sources;

  /// From `width` values for each owned cell of `from`, gives those rows. Collective.
  std::function<std::vector<double>(std::span<const double> rows, int width)> fetch;

  /// The same, in place, for rows of any lengths: row i is `values[offsets[i]]` up to `values[offsets[i + 1]]`.
  std::function<void(std::vector<std::size_t>& offsets, std::vector<double>& values)> fetch_ragged;

  /// Knows a face on any rank and in both meshes. The two sides of a periodic seam have different names.
  struct FaceName {
    double own;
    double parent;  ///< Of the face that was split to make it; 0 if there is none.
  };
  std::vector<FaceName> from_faces{}, to_faces{};  ///< Empty unless `Adaptation::needs_face_names`.
};

}  // namespace facet
