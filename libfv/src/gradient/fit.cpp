#include "facet/fv/gradient/fit.hpp"

#include <algorithm>

#include "gradient/least_squares.hpp"

namespace facet {
namespace {

/// Tikhonov regularisation: the weights of the equations slope = 0 and curvature = 0, beside 1 for the nearest point.
constexpr double slope_penalty = 1e-6, curvature_penalty = 0.0316227766;

/// The first n of the monomials of degree one and two.
template <int n>
Vector<double, n> monomials(const Point& d) {
  return slice<n>(Vector<double, 9>{d[0], d[1], d[2], d[0] * d[0], d[1] * d[1], d[2] * d[2], d[0] * d[1], d[1] * d[2],
                                    d[2] * d[0]});
}

/// A polynomial in the offset over `nearest`: each point adds its row to the coefficients, for each unit of its value.
template <int n>
struct PolynomialFit {
  double nearest = HUGE_VAL;
  std::vector<Vector<double, n>> rows;

  /// Each equation is divided by its distance to the power of the degree.
  explicit PolynomialFit(std::span<const Point> offsets) : rows(offsets.size()) {
    for (const Point& d : offsets) {
      if (dot(d, d) > 0) nearest = std::min(nearest, norm(d));
    }
    if (std::isinf(nearest)) return;

    std::vector<double> scales(offsets.size());
    rows.resize(offsets.size() + n);
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      const Point d = offsets[i] / nearest;
      if (dot(d, d) > 0) scales[i] = 1 / (n == 3 ? norm(d) : dot(d, d));
      rows[i] = scales[i] * monomials<n>(d);
    }
    for (int k = 0; k < n; ++k) rows[offsets.size() + k][k] = k < 3 ? slope_penalty : curvature_penalty;
    const Tensor unspanned = detail::null_space_projector(offsets);
    for (int k = 0; k < 3; ++k) rows[offsets.size() + k] += slice<n>(unspanned[k]);
    detail::solve_least_squares<n>(rows, rows, 0, n, {});
    rows.resize(offsets.size());
    for (std::size_t i = 0; i < offsets.size(); ++i) rows[i] = scales[i] * rows[i];
  }

  std::vector<double> value_weights(const Point& target) const {
    const Vector<double, n> at_target = monomials<n>(target / nearest);
    std::vector<double> weights(rows.size());
    std::ranges::transform(rows, weights.begin(), [&](const auto& row) { return dot(row, at_target); });
    return weights;
  }
};

}  // namespace

std::vector<double> plane_fit_weights(std::span<const Point> offsets, const Point& target) {
  return PolynomialFit<3>(offsets).value_weights(target);
}

std::vector<double> parabola_fit_weights(std::span<const Point> offsets, const Point& target) {
  return PolynomialFit<9>(offsets).value_weights(target);
}

std::vector<Point> parabola_gradient_weights(std::span<const Point> offsets, const Point& target) {
  const PolynomialFit<9> fit(offsets);
  std::vector<Point> weights;
  weights.reserve(offsets.size());
  for (const auto& c : fit.rows) {
    const Tensor hessian{{{2 * c[3], c[6], c[8]}, {c[6], 2 * c[4], c[7]}, {c[8], c[7], 2 * c[5]}}};
    weights.push_back((slice<3>(c) + hessian * (target / fit.nearest)) / fit.nearest);
  }
  return weights;
}

}  // namespace facet
