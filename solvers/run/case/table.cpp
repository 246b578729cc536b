#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

#include "case/csv.hpp"
#include "case/source.hpp"
#include "facet/mesh/error.hpp"
#include "facet/run/declaration.hpp"
#include "facet/run/text.hpp"

namespace facet {
namespace {

/// What a column can stand for. The first three are components of a position.
enum Variable { x, y, z, elapsed, solution, second_solution, none };

struct Axis {
  Variable variable;
  std::vector<double> values;  ///< For each row, or later each line of the grid.
};

/// A title without its unit, as in "time (s)" or "x [mm]".
std::string_view bare(std::string_view title) { return trimmed(title.substr(0, title.find_first_of("([/"))); }

Variable variable_of(std::string_view title, std::string_view unknown) {
  const std::vector<std::string> names = solution_names(unknown);
  if (std::ranges::count(names, bare(title)) > 0) return bare(title) == names.front() ? solution : second_solution;
  if (bare(title) == "T") return none;
  const std::string name = lower_case(bare(title));
  return name == "x" ? x : name == "y" ? y : name == "z" ? z : name == "t" || name == "time" ? elapsed : none;
}

std::span<const double> lines_between(const Axis& axis, double low, double high) {
  const auto first = std::ranges::upper_bound(axis.values, low);
  return {first, std::lower_bound(first, axis.values.end(), high)};
}

/// The ends of `side` and the grid lines between them. A line that is given twice is a jump, and has two sides.
std::vector<double> stations_along(const Axis& axis, const Enclosure& side) {
  std::vector<double> stations{side.low};
  for (const double line : lines_between(axis, side.low, side.high)) {
    if (line == stations.back()) stations.back() = std::nextafter(line, side.low);
    stations.push_back(line);
  }
  if (side.width() > 0) stations.push_back(side.high);
  return stations;
}

/// Linear along each axis of a grid, and constant beyond its ends.
class Grid final : public Source {
 public:
  Grid(std::vector<Axis> axes, std::vector<double> values) : axes_(std::move(axes)), values_(std::move(values)) {
    for (const Axis& axis : axes_) {
      (axis.variable == elapsed ? depends.time : axis.variable >= solution ? depends.unknown : depends.position) = true;
      uses_second_unknown_ = uses_second_unknown_ || axis.variable == second_solution;
    }
  }

  void evaluate(std::span<const Point> points, double t, std::span<const double> unknown,
                std::span<double> values) const override {
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double at[] = {points[i][0],
                           points[i][1],
                           points[i][2],
                           t,
                           depends.unknown ? unknown[i] : 0,
                           uses_second_unknown_ ? unknown[points.size() + i] : 0};
      values[i] = interpolate(at, 0, 0);
    }
  }

  /// The extremes lie where grid lines meet one another or the sides of the box.
  Enclosure enclose(const Extent& box) const override {
    std::vector<std::vector<double>> stations;
    std::size_t count = 1;
    for (const Axis& axis : axes_) count *= stations.emplace_back(stations_along(axis, box[axis.variable])).size();
    std::vector<double> values(count);
    for (std::size_t i = 0; i < count; ++i) {
      std::array<double, none> at{};
      for (std::size_t k = 0, rest = i; k < axes_.size(); rest /= stations[k++].size()) {
        at[axes_[k].variable] = stations[k][rest % stations[k].size()];
      }
      values[i] = interpolate(at, 0, 0);
    }

    Enclosure result{std::ranges::min(values), std::ranges::max(values)};
    for (std::size_t k = 0, stride = 1; k < axes_.size(); stride *= stations[k++].size()) {
      const std::vector<double>& s = stations[k];
      const Enclosure& side = box[axes_[k].variable];
      if (!(side.width() > 0 && std::ranges::max(side.change) > 0)) continue;
      double change = 0, off_chord = 0;
      for (std::size_t i = 0; i < count; ++i) {
        const std::size_t j = i / stride % s.size();
        const double first = values[i - j * stride], last = values[i + (s.size() - 1 - j) * stride];
        change = std::max({change, std::abs(values[i] - first), std::abs(values[i] - last)});
        off_chord = std::max(off_chord, std::abs(values[i] - std::lerp(first, last, (s[j] - s[0]) / side.width())));
      }
      const Axes shares = side.change / std::ranges::max(side.change);
      result.change += change * shares;
      result.error += off_chord * shares;
    }
    return result;
  }

  std::span<const double> breakpoints(double from, double to) const override {
    const auto axis = std::ranges::find(axes_, elapsed, &Axis::variable);
    return axis == axes_.end() ? std::span<const double>() : lines_between(*axis, from, to);
  }

 private:
  double interpolate(std::span<const double> at, std::size_t axis, std::size_t offset) const {
    if (axis == axes_.size()) return values_[offset];
    const std::vector<double>& lines = axes_[axis].values;
    const double s = at[axes_[axis].variable];
    const auto on_line = [&](std::size_t i) { return interpolate(at, axis + 1, offset * lines.size() + i); };
    const std::size_t next = std::ranges::upper_bound(lines, s) - lines.begin();
    if (next == 0 || next == lines.size()) return on_line(next ? next - 1 : 0);
    return std::lerp(on_line(next - 1), on_line(next), (s - lines[next - 1]) / (lines[next] - lines[next - 1]));
  }

  std::vector<Axis> axes_;
  std::vector<double> values_;
  bool uses_second_unknown_ = false;
};

double extent(const Axis& axis) { return std::ranges::max(axis.values) - std::ranges::min(axis.values); }

/// Points along a slanted straight line, as a profile is sampled, need only the longest of their axes.
void keep_one_axis_of_a_line(std::vector<Axis>& axes) {
  if (axes.size() < 2 || std::ranges::any_of(axes, [](const Axis& axis) { return axis.variable > z; })) return;
  const Axis longest = *std::ranges::max_element(axes, {}, extent);
  const std::vector<double>& s = longest.values;
  const auto first = std::ranges::min_element(s) - s.begin(), last = std::ranges::max_element(s) - s.begin();
  const double length = extent(longest);
  for (const Axis& axis : axes) {
    for (std::size_t i = 0; i < s.size(); ++i) {
      const double on_line = std::lerp(axis.values[first], axis.values[last], (s[i] - s[first]) / length);
      if (std::abs(axis.values[i] - on_line) > 1e-4 * length) return;
    }
  }
  axes = {longest};
}

/// Turns the axes from rows into grid lines, and returns the row for each point of the grid.
std::vector<std::size_t> arrange(std::vector<Axis>& axes, const CsvTable& table, const std::string& file) {
  std::vector<std::size_t> rows(table.lines.size());
  std::iota(rows.begin(), rows.end(), 0);
  const auto is_before = [&](std::size_t a, std::size_t b) {
    const auto differs = std::ranges::find_if(axes, [&](const Axis& axis) { return axis.values[a] != axis.values[b]; });
    return differs != axes.end() && differs->values[a] < differs->values[b];
  };
  const bool may_jump = axes.size() == 1 && std::ranges::is_sorted(rows, is_before);
  std::ranges::stable_sort(rows, is_before);
  if (const auto same = std::ranges::adjacent_find(rows, std::not_fn(is_before)); same != rows.end() && !may_jump) {
    throw InputError(fmt::format("{}:{}", file, table.lines[same[1]]),
                     fmt::format("the row is for the same point as line {}", table.lines[same[0]]));
  }
  double points = 1;
  for (Axis& axis : axes) {
    std::ranges::sort(axis.values);
    if (!may_jump) axis.values.erase(std::unique(axis.values.begin(), axis.values.end()), axis.values.end());
    points *= static_cast<double>(axis.values.size());
  }
  if (points != static_cast<double>(rows.size())) {
    throw InputError(file, fmt::format("the rows must lie on a line or fill a grid, but there are {} for a grid of {}",
                                       rows.size(), points));
  }
  return rows;
}

}  // namespace

Sources table_sources(std::string_view csv, const std::string& file, const std::string& column,
                      std::string_view unknown) {
  auto table = parse_csv(csv, file, [&](std::string_view title) { return variable_of(title, unknown) != none; });
  if (!table) {
    // With no other variable, a first column "T" can only be the time in capitals.
    table = parse_csv(csv, file, [](std::string_view title) { return bare(title) == "T"; });
    if (table && bare(table->titles[0]) != "T") table.reset();
    if (table) table->titles[0] = lower_case(table->titles[0]);
  }
  if (!table) {
    throw InputError(file, fmt::format("the table needs a header such as \"t,value\" that names t, x, y, z{}{}",
                                       unknown.empty() ? "" : " or ", unknown));
  }
  std::vector<Axis> axes;
  std::vector<std::size_t> value_columns;
  for (std::size_t i = 0; i < table->titles.size(); ++i) {
    const std::string& title = table->titles[i];
    const bool is_named = !column.empty() && (title == column || bare(title) == column);
    const Variable variable = is_named ? none : variable_of(title, unknown);
    if (std::ranges::count(axes, variable, &Axis::variable)) {
      throw InputError(file, fmt::format("two columns stand for {}", in_quotes(title)));
    }
    if (variable != none) axes.push_back({variable, table->columns[i]});
    if (variable == none && (column.empty() || is_named)) value_columns.push_back(i);
  }
  if (value_columns.empty()) {
    if (column.empty()) throw InputError(file, "the table has no column of values");
    throw InputError(file,
                     fmt::format("there is no column {}{}", in_quotes(column), suggestion(column, table->titles)));
  }
  std::erase_if(axes, [](const Axis& axis) { return extent(axis) == 0; });
  keep_one_axis_of_a_line(axes);
  const std::vector<std::size_t> rows = arrange(axes, *table, file);

  Sources sources;
  for (const std::size_t i : value_columns) {
    std::vector<double> values(rows.size());
    std::ranges::transform(rows, values.begin(), [&](std::size_t row) { return table->columns[i][row]; });
    sources.push_back(std::make_shared<Grid>(axes, std::move(values)));
  }
  return sources;
}

}  // namespace facet
