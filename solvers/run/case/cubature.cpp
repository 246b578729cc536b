#include "case/cubature.hpp"

#include <numeric>

#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

/// The work that one integral may take: so many parts, and so many more for each brick.
constexpr double spare_parts = 2e5, parts_per_brick = 50;

/// Near a pole the bounds say nothing. After so many halvings, the value in the middle stands in for them.
constexpr int depth_at_poles = 12;

/// A part is not halved once it spans so small a share of its own coordinates, or of the first part's length.
constexpr double finest = 1e-13;
constexpr int deepest = 150;

/// A pole that still holds this share of the integral by then has none, as 1/x has not.
constexpr double largest_residue = 1e-3;

/// With an error below this share of its size, a sine's value at the middle is within 0.04 % of its mean.
constexpr double error_of_a_line = 5e-7;

std::span<const Abscissa> gauss_rule(int points) {
  static constexpr Abscissa one[] = {{0.5, 1}};
  static constexpr Abscissa two[] = {{0.21132486540518713, 0.5}, {0.7886751345948129, 0.5}};
  static constexpr Abscissa three[] = {{0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}};
  return points == 1 ? std::span<const Abscissa>(one) : points == 2 ? std::span<const Abscissa>(two) : three;
}

/// Sums over ranks differ in their last digits, but hardly ever in this.
double power_of_two_below(double value) { return value > 0 ? std::ldexp(1.0, std::ilogb(value)) : 0; }

int worst_axis(const Enclosure& values) {
  return static_cast<int>(std::ranges::max_element(values.error) - values.error.begin());
}

bool is_divisible(const Extent& box, int axis) {
  return std::ranges::any_of(box, [&](const Enclosure& side) { return side.change[axis] > finest * side.largest(); });
}

/// `from`, the source's breakpoints, and `to`.
std::vector<double> stages(const Source& source, double from, double to) {
  std::vector<double> times{from};
  std::ranges::unique_copy(source.breakpoints(from, to), std::back_inserter(times));
  times.push_back(to);
  return times;
}

}  // namespace

void Cubature::add(const Brick& brick, std::size_t element) {
  const std::vector<double> times = stages(source_, from_, to_);
  for (std::size_t i = 1; i < times.size(); ++i) parts_.push_back(assessed({brick, times[i - 1], times[i], element}));
}

void Cubature::add(const Elements& elements, std::size_t i) {
  split_into_bricks(elements, i, bricks_);
  for (const Brick& brick : bricks_) add(brick, i);
}

Cubature::Part Cubature::assessed(Part part) const {
  const Extent box = during(part.brick.extent(), part.from, part.to);
  const auto [middle, measure] = part.brick.middle();
  part.values = source_.enclose(box);
  part.weight = std::abs(measure) * (to_ > from_ ? (part.to - part.from) / (to_ - from_) : 1);
  const int axis = worst_axis(part.values);
  double error = part.values.error[axis];
  if (!part.values.is_bounded() && part.depth >= depth_at_poles) {
    source_.evaluate({&middle, 1}, std::midpoint(part.from, part.to), {}, {&error, 1});
    error = std::isfinite(error) ? std::abs(error) : 0;
  }
  const bool can_halve = part.depth < deepest && is_divisible(box, axis);
  const bool may_be_pole = part.values.smallest() > 0 || !part.values.is_bounded();
  part.error = can_halve ? error * part.weight : 0;
  part.residue = !can_halve && may_be_pole ? error * part.weight : 0;
  return part;
}

void Cubature::halve(std::size_t i) {
  Part first = parts_[i];
  ++first.depth;
  Part second = first;
  if (const int axis = worst_axis(first.values); axis == time_axis) {
    first.to = second.from = std::midpoint(first.from, first.to);
  } else {
    first.brick = first.brick.half(axis, 0);
    second.brick = second.brick.half(axis, 1);
  }
  parts_[i] = assessed(first);
  parts_.push_back(assessed(second));
}

bool Cubature::refine(const Accuracy& accuracy, bool is_local) {
  const auto sum = [&](double value) { return is_local ? value : parallel::sum(value); };
  const auto worst_error = [&] {
    double worst = 0;
    for (const Part& part : parts_) worst = std::max(worst, part.error);
    return is_local ? worst : parallel::max(worst);
  };
  double worst = worst_error();
  const auto is_in_doubt = [&](const Part& part) { return part.error > worst / 100; };
  const double in_doubt = sum(static_cast<double>(std::ranges::count_if(parts_, is_in_doubt)));
  const double share = std::min(accuracy.each, accuracy.all / std::max(in_doubt, 1.0));
  const double most_parts = spare_parts + parts_per_brick * sum(static_cast<double>(parts_.size()));

  // The size of the integral is known only as its spikes are found, so the worst parts go first.
  for (;; worst = worst_error()) {
    std::array<double, 3> totals{0, static_cast<double>(parts_.size()), 0};
    auto& [size, count, residue] = totals;
    for (const Part& part : parts_) {
      size += part.weight * part.values.smallest();
      residue += part.residue;
    }
    if (!is_local) parallel::sum(totals);
    tolerance_ = power_of_two_below(share * size);
    if (worst <= tolerance_) return residue <= largest_residue * size;
    if (count > most_parts) return false;
    const double limit = std::max(tolerance_, power_of_two_below(worst / 4));
    const std::size_t room = parts_.size() + static_cast<std::size_t>(2 * most_parts);
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      while (parts_[i].error > limit && parts_.size() < room) halve(i);
    }
  }
}

void Cubature::drop_even_elements(std::size_t count) {
  constexpr double share_of_tolerance = 1e-2;
  std::vector<double> lows(count, unbounded), highs(count, -unbounded), weights(count);
  for (const Part& part : parts_) {
    lows[part.element] = std::min(lows[part.element], part.values.low);
    highs[part.element] = std::max(highs[part.element], part.values.high);
    weights[part.element] += part.weight;
  }
  std::erase_if(parts_, [&](const Part& part) {
    return (highs[part.element] - lows[part.element]) * weights[part.element] <= share_of_tolerance * tolerance_;
  });
}

std::pair<double, double> Cubature::integral_and_weight(const Part& part) const {
  // Two points follow a curved brick's measure, and will do for a value that hardly changes.
  constexpr double slight = 30;
  const auto rule = [&](int axis) {
    const double change = part.values.change[axis];
    const bool is_line = part.brick.dimension > 0 && part.values.error[axis] <= error_of_a_line * part.values.largest();
    if (axis == time_axis ? change == 0 || is_line : axis >= part.brick.dimension) return gauss_rule(1);
    return gauss_rule(change * part.weight > slight * tolerance_ ? 3 : 2);
  };
  constexpr std::size_t most_points = 27;
  std::array<Point, most_points> points;
  std::array<double, most_points> weights, values;
  std::size_t count = 0;
  for (const Abscissa& a : rule(0)) {
    for (const Abscissa& b : rule(1)) {
      for (const Abscissa& c : rule(2)) {
        std::tie(points[count], weights[count]) = part.brick.at({a.position, b.position, c.position});
        weights[count++] *= a.weight * b.weight * c.weight;
      }
    }
  }
  const double share = to_ > from_ ? (part.to - part.from) / (to_ - from_) : 1;
  double integral = 0, weight = 0;
  for (const Abscissa& moment : rule(time_axis)) {
    source_.evaluate({points.data(), count}, std::lerp(part.from, part.to, moment.position), {},
                     {values.data(), count});
    for (std::size_t i = 0; i < count; ++i) {
      integral += share * moment.weight * weights[i] * values[i];
      weight += share * moment.weight * weights[i];
    }
  }
  return {integral, weight};
}

void Cubature::find_means(std::span<double> means) const {
  std::vector<double> integrals(means.size()), weights(means.size());
  for (const Part& part : parts_) {
    const auto [integral, weight] = integral_and_weight(part);
    integrals[part.element] += integral;
    weights[part.element] += weight;
  }
  for (std::size_t i = 0; i < means.size(); ++i) {
    if (weights[i] != 0) means[i] = integrals[i] / weights[i];
  }
}

std::vector<Enclosure> Cubature::bounds_of_means(std::size_t count) const {
  std::vector<Enclosure> bounds(count);
  std::vector<double> weights(count);
  for (const Part& part : parts_) weights[part.element] += part.weight;
  for (const Part& part : parts_) {
    const double share = part.weight > 0 ? part.weight / weights[part.element] : 0;
    bounds[part.element].low += share * part.values.low;
    bounds[part.element].high += share * part.values.high;
  }
  return bounds;
}

std::vector<Abscissa> time_rule(const Source& source, const Extent& place, double from, double to) {
  if (!(from < to)) return {{from, 1}};
  constexpr double tolerance = 1e-5;  // As a share of the mean size.
  constexpr std::size_t most_stages = 200;
  struct Stage {
    double from, to, share, size, error;
  };
  const auto stage_of = [&](double start, double end) {
    const Enclosure values = source.enclose(during(place, start, end));
    const double share = (end - start) / (to - from);
    return Stage{start, end, share, share * values.largest(), share * values.error[time_axis]};
  };
  const std::vector<double> ends = stages(source, from, to);
  std::vector<Stage> all;
  for (std::size_t i = 1; i < ends.size(); ++i) all.push_back(stage_of(ends[i - 1], ends[i]));

  double size = 0;
  for (;;) {
    size =
        std::accumulate(all.begin(), all.end(), 0.0, [](double sum, const Stage& stage) { return sum + stage.size; });
    if (all.size() > most_stages || !Enclosure::of(size).is_bounded()) return {};
    Stage& worst = *std::ranges::max_element(all, {}, &Stage::error);
    if (worst.error <= tolerance * size) break;
    const double middle = std::midpoint(worst.from, worst.to), end = worst.to;
    worst = stage_of(worst.from, middle);
    all.push_back(stage_of(middle, end));
  }
  std::vector<Abscissa> rule;
  for (const Stage& stage : all) {
    for (const Abscissa& point : gauss_rule(stage.error > error_of_a_line * size ? 3 : 1)) {
      rule.push_back({std::lerp(stage.from, stage.to, point.position), stage.share * point.weight});
    }
  }
  return rule;
}

}  // namespace facet
