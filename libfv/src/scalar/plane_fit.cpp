#include "scalar/plane_fit.hpp"

#include <algorithm>

namespace facet::scalar {

bool PlaneFit::solve(std::span<const Reading> readings, bool value_is_known) {
  using Row = Vector<double, 4>;
  weights_.resize(readings.size());
  scales_.resize(readings.size());
  double size = 0;
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const Reading& reading = readings[i];
    const double squared_reach = dot(reading.reach, reading.reach);
    double weight = 1 / squared_reach;  // A reading counts by its distance, whatever factor its equation carries.
    for (int power = 2; power > weight_power_; --power) weight *= norm(reading.position);
    size += weight * squared_reach;
    scales_[i] = std::sqrt(weight);
    weights_[i] = scales_[i] * Row{reading.share, reading.reach[0], reading.reach[1], reading.reach[2]};
  }

  // Modified Gram-Schmidt: the columns become orthogonal, and `along[k]` is how much of column k the later ones held.
  Matrix<double, 4> along{};
  Row inverse_square{};
  for (int k = value_is_known ? 1 : 0; k <= dimension_; ++k) {
    Row products{};
    for (const Row& row : weights_) products += row[k] * row;
    if (!(products[k] > (k == 0 ? 0 : 1e-22 * size))) return false;
    inverse_square[k] = 1 / products[k];
    along[k] = tabulate<4>([&](int j) { return j > k ? products[j] * inverse_square[k] : 0.0; });
    if (k == dimension_) break;
    for (Row& row : weights_) row -= row[k] * along[k];
  }
  for (std::size_t i = 0; i < readings.size(); ++i) {
    Row w = tabulate<4>([&](int k) { return scales_[i] * inverse_square[k] * weights_[i][k]; });
    w[2] -= along[2][3] * w[3];
    w[1] -= along[1][2] * w[2] + along[1][3] * w[3];
    w[0] -= along[0][1] * w[1] + along[0][2] * w[2] + along[0][3] * w[3];
    weights_[i] = w;
  }
  return true;
}

bool PlaneFit::is_reliable_over(const Point& step) const {
  constexpr double largest_variance = 9;
  double variance = 0;
  for (std::size_t i = 0; i < weights_.size(); ++i) {
    const double gain = dot(gradient_weight(i), step);
    variance += gain * gain;
  }
  return variance <= largest_variance;
}

}  // namespace facet::scalar
