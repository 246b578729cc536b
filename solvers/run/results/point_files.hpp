#pragma once

#include <filesystem>
#include <span>

#include "facet/run/outputs.hpp"

/// The files of a simulation's `PointSet`s. All calls are collective.
namespace facet {

/// The rows of each set at one time: on the root alone, in the order of their ids.
using PointRows = std::vector<std::vector<double>>;
PointRows gather_points(std::span<const PointSet> sets);

/// Writes series/N.NAME.vtp for the last of the series' `times`, and lists them all in NAME.pvd.
void add_points_to_series(const std::filesystem::path& folder, std::span<const PointSet> sets, const PointRows& rows,
                          std::span<const double> times);

/// Writes NAME.vtp and NAME.csv, lists the former as the state at `time` if there is a series, and removes the states
/// of earlier runs.
void write_points(const std::filesystem::path& folder, std::span<const PointSet> sets, std::span<const double> times,
                  double time);

}  // namespace facet
