#include "adapt/marking.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "adapt/buffer.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

/// Merging makes a smooth field's second difference four times as large, and must not take it over the threshold.
constexpr double merging_share = 0.2;

/// At full restraint each level divides a cell's demand by this power of two.
constexpr double full_restraint = 14;

/// The demand of a cell that adapt.where chooses, where 1 is just enough to be split.
constexpr double chosen_demand = 4;

using Levels = std::vector<std::uint8_t>;

/// Turns a cell's demand into the level that it asks for, or 0 if it may be merged.
class Rationing {
 public:
  Rationing(double restraint, int levels) : levels_(levels) {
    for (int level = 0; level < std::ssize(bars_); ++level)
      bars_[level] = std::exp2(full_restraint * std::clamp(restraint, 0.0, 1.0) * level);
    if (restraint >= 1) bars_.fill(HUGE_VAL);
  }

  std::uint8_t level_for(double demand, int level) const {
    const int asked = demand > bars_[level + 1] ? level + 1 : demand > merging_share * bars_[level] ? level : 0;
    return static_cast<std::uint8_t>(std::min(asked, levels_));
  }

 private:
  int levels_;
  std::array<double, Forest::deepest_level + 2> bars_{};
};

/// Also counts this rank's cells that ask for a level themselves.
Levels wanted_levels(const Tracking& tracking, int buffer, double& asking) {
  const Needs& needs = tracking.needs;
  const std::span levels = needs.forest.levels();
  const Rationing of_fields(tracking.restraint, needs.levels), of_rest(tracking.restraint - 1, needs.levels);
  Levels wanted(needs.mesh.cell_count);
  for (std::size_t cell = 0; cell < wanted.size(); ++cell) {
    wanted[cell] = of_fields.level_for(needs.roughness.second_difference[cell] / tracking.threshold, levels[cell]);
    if (needs.oversize.empty()) continue;
    wanted[cell] = std::max(wanted[cell], of_rest.level_for(std::pow(needs.oversize[cell], 2), levels[cell]));
  }
  const auto add_chosen = [&] {
    for (std::size_t cell = 0; cell < needs.is_chosen.size(); ++cell) {
      if (needs.is_chosen[cell]) wanted[cell] = std::max(wanted[cell], of_rest.level_for(chosen_demand, levels[cell]));
    }
  };
  if (needs.chosen_cells_move) add_chosen();
  asking = static_cast<double>(std::ssize(wanted) - std::ranges::count(wanted, 0));
  add_buffer(needs.mesh, levels, buffer, wanted);
  add_chosen();
  return wanted;
}

/// Errors are sorted into bins, eight to a factor of two and the largest first, so that cells which differ by round-off
/// are marked alike. The first bin has the cells that must be split, and those that cannot be are in none.
constexpr int bins_in_an_octave = 8, bin_count = 64 * bins_in_an_octave;

/// A second difference below this is that of a linear field, as a solver leaves it.
constexpr double least_second_difference = 1e-7;

/// Refinement ends when the error in the cells that could be split is this share of that in those that cannot.
constexpr double error_left = 0.05;

/// A cell's error is averaged with its neighbours', so that no island is split or left out: a hanging face has
/// an error of its own.
std::vector<double> smoothed_errors(const Needs& needs) {
  const Mesh& mesh = needs.mesh;
  std::vector<double> errors = needs.roughness.error, sums(mesh.cell_count_with_ghosts());
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    if (needs.roughness.second_difference[cell] < least_second_difference) errors[cell] = 0;
  }
  constexpr int passes = 2;
  for (int pass = 0; pass < passes; ++pass) {
    std::ranges::copy(errors, sums.begin());
    mesh.halo.exchange(std::span(sums), 1);
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      double sum = sums[cell], count = 1;
      for (const Index face : mesh.cell_faces[cell]) {
        if (!mesh.is_boundary(face)) sum += sums[mesh.across(face, cell)], ++count;
      }
      errors[cell] = sum / count;
    }
  }
  return errors;
}

}  // namespace

double matching_threshold(const Needs& needs) {
  constexpr double share = 0.1, lowest = 1e-3, highest = 0.03;
  const std::span levels = needs.forest.levels();
  double largest = 0;  // The second difference that would be left on the finest level.
  for (std::size_t cell = 0; cell < levels.size(); ++cell) {
    const auto splits = static_cast<double>(GlobalIndex{1} << 2 * std::max(needs.levels - levels[cell], 0));
    largest = std::max(largest, needs.roughness.second_difference[cell] / splits);
  }
  return std::clamp(share * parallel::max(largest), lowest, highest);
}

double Tracking::shortfall(int buffer) const {
  std::array<double, 2> counts{};
  const Levels wanted = wanted_levels(*this, buffer, counts[0]);
  const std::span levels = needs.forest.levels();
  for (std::size_t cell = 0; cell < wanted.size(); ++cell) counts[1] += wanted[cell] > levels[cell] ? 1 : 0;
  parallel::sum(counts);
  return counts[1] / std::max(counts[0], 1.0);
}

Forest::Plan Tracking::plan(int buffer, double most_cells) {
  const std::span levels = needs.forest.levels();
  const auto plan_at = [&](double trial) {
    restraint = trial;
    double asking = 0;
    const Levels wanted = wanted_levels(*this, buffer, asking);
    std::vector<Change> wishes(wanted.size(), Change::keep);
    for (std::size_t cell = 0; cell < wanted.size(); ++cell) {
      if (wanted[cell] > levels[cell]) wishes[cell] = Change::split;
      if (wanted[cell] < levels[cell] && may_merge) wishes[cell] = Change::merge;
    }
    return needs.forest.plan(needs.mesh, wishes);
  };
  const auto fits = [&](const Forest::Plan& plan) { return static_cast<double>(plan.cell_count) <= most_cells; };
  if (Forest::Plan free = plan_at(0); fits(free)) return free;
  constexpr int bisections = 10;
  double low = 0, high = 2;
  for (int i = 0; i < bisections; ++i)
    (fits(plan_at(std::midpoint(low, high))) ? high : low) = std::midpoint(low, high);
  return plan_at(high);
}

Refinement refine_largest_errors(const Needs& needs, double target_cells, double most_cells) {
  const std::span levels = needs.forest.levels();
  const std::vector<double> errors = smoothed_errors(needs);
  const double largest = parallel::max(errors.empty() ? 0.0 : std::ranges::max(errors));
  std::vector<int> bins(errors.size(), bin_count);
  std::vector<double> sums(bin_count + 1);  // The last is that of the cells in none.
  for (std::size_t cell = 0; cell < errors.size(); ++cell) {
    const bool is_forced =
        (!needs.is_chosen.empty() && needs.is_chosen[cell]) || (!needs.oversize.empty() && needs.oversize[cell] > 1);
    const double depth = errors[cell] > 0 ? 1.5 + bins_in_an_octave * std::log2(largest / errors[cell]) : bin_count;
    if (levels[cell] < needs.levels) bins[cell] = is_forced ? 0 : static_cast<int>(std::min<double>(depth, bin_count));
    sums[bins[cell]] += errors[cell];
  }
  parallel::sum(sums);

  // Marking goes further than the end asks for, or that would be neared by ever smaller steps.
  const auto bins_to_leave = [&](double allowed) {
    int count = bin_count;
    for (double left = 0; count > 1 && left + sums[count - 1] <= allowed;) left += sums[--count];
    return count;
  };
  const double allowed = error_left * sums.back();
  const int needed = bins_to_leave(allowed) == 1 ? 1 : bins_to_leave(allowed / 4);

  const auto plan_of = [&](int count) {
    std::vector<Change> wishes(bins.size());
    std::ranges::transform(bins, wishes.begin(),
                           [count](int bin) { return bin < count ? Change::split : Change::keep; });
    return needs.forest.plan(needs.mesh, wishes);
  };
  const auto most_bins_within = [&](double cells) {
    int low = 0, high = needed + 1;
    while (high - low > 1) {
      const int middle = std::midpoint(low, high);
      (static_cast<double>(plan_of(middle).cell_count) <= cells ? low : high) = middle;
    }
    return low;
  };
  const int affordable = most_bins_within(most_cells);
  const int count = std::min(affordable, most_bins_within(target_cells) + 1);
  return {plan_of(count), count == affordable && affordable < needed};
}

}  // namespace facet
