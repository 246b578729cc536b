#include "study/extrapolation.hpp"

#include <algorithm>

namespace facet {
namespace {

constexpr double formal_order = 2, highest_order = 50;
constexpr double safety_with_observed_order = 1.25, safety_with_assumed_order = 3;

/// If the error is C hᵖ, the change from the coarse mesh to the middle one over that from the middle to the fine.
double ratio_of_changes(double order, double coarse_ratio, double fine_ratio) {
  return std::expm1(order * std::log(coarse_ratio)) / -std::expm1(-order * std::log(fine_ratio));
}

}  // namespace

Extrapolation extrapolate(std::span<const double> spacings, std::span<const double> values, double noise) {
  const std::size_t n = values.size();
  if (n < 2 || !std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) return {"unknown"};
  const double finest = values[n - 1], change = finest - values[n - 2], ratio = spacings[n - 2] / spacings[n - 1];
  const double earlier_change = n > 2 ? values[n - 2] - values[n - 3] : 0;
  if (std::max(std::abs(change), std::abs(earlier_change)) <= noise) return {"unchanged", NAN, finest, 0};

  const auto error_at = [&](double order) { return change / (std::pow(ratio, order) - 1); };
  if (n == 2) {
    const double error = error_at(formal_order);
    return {"assumed", NAN, finest + error, safety_with_assumed_order * std::abs(error / finest)};
  }
  if (std::signbit(change) != std::signbit(earlier_change)) return {"oscillating"};

  // The ratio grows with the order, so bisection finds the order that gives the ratio observed.
  const double observed = earlier_change / change, earlier_ratio = spacings[n - 3] / spacings[n - 2];
  double low = 1e-3, high = highest_order;
  if (!(observed > ratio_of_changes(low, earlier_ratio, ratio))) return {"diverging"};
  while (high - low > 1e-13) {
    const double middle = (low + high) / 2;
    (ratio_of_changes(middle, earlier_ratio, ratio) < observed ? low : high) = middle;
  }
  return {"monotone", low, finest + error_at(low), safety_with_observed_order * std::abs(error_at(low) / finest)};
}

}  // namespace facet
