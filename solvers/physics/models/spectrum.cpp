#include "models/spectrum.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <complex>
#include <span>
#include <tuple>
#include <vector>

namespace facet {
namespace {

using Square = LinearSystem::Square;
using Complex = std::complex<double>;
constexpr int most_rows = LinearSystem::size;

template <Number T>
[[gnu::noinline]] Matrix<T, most_rows> matrix_product(const Matrix<T, most_rows>& a, const Matrix<T, most_rows>& b) {
  Matrix<T, most_rows> product{};
  for (int i = 0; i < most_rows; ++i) {
    for (int k = 0; k < most_rows; ++k) product[i] += a[i][k] * b[k];
  }
  return product;
}

double frobenius_norm(const Square& a) {
  double sum = 0;
  for (const auto& row : a) sum += dot(row, row);
  return std::sqrt(sum);
}

/// The QR algorithm with Wilkinson's shift, for a matrix whose entries are of the order of one.
class Eigenvalues {
 public:
  explicit Eigenvalues(const Square& matrix) {
    for (int i = 0; i < most_rows; ++i) std::ranges::copy(matrix[i], a_[i].begin());
  }

  std::vector<Complex> find() && {
    constexpr int most_steps = 500, steps_between_nudges = 10;
    constexpr double negligible = 1e-15;
    std::vector<Complex> found;
    for (int last = most_rows - 1; last >= 0; --last) {
      const auto is_coupled = [&] {
        return std::any_of(a_[last].begin(), a_[last].begin() + last, [](Complex x) { return abs(x) > negligible; });
      };
      // A symmetry, as of a permutation, can hold the usual shift in a cycle.
      for (int step = 1; step < most_steps && is_coupled(); ++step)
        transform(last, shift(last) + (step % steps_between_nudges == 0 ? Complex(0.1, 0.07) : 0));
      found.push_back(a_[last][last]);
    }
    return found;
  }

 private:
  Complex shift(int last) const {
    const Complex corner = a_[last][last], half = 0.5 * (a_[last - 1][last - 1] - corner);
    const Complex root = std::sqrt(half * half + a_[last][last - 1] * a_[last - 1][last]);
    return corner + (abs(half + root) < abs(half - root) ? half + root : half - root);
  }

  /// A − σ = Q R becomes R Q + σ, by Givens's rotations.
  void transform(int last, Complex sigma) {
    struct Rotation {
      int j, i;
      Complex c, s;
    };
    std::vector<Rotation> rotations;
    for (int k = 0; k <= last; ++k) a_[k][k] -= sigma;
    for (int j = 0; j < last; ++j) {
      for (int i = j + 1; i <= last; ++i) {
        if (a_[i][j] == 0.0) continue;
        const double length = std::hypot(abs(a_[j][j]), abs(a_[i][j]));
        const auto [upper, lower, c, s] = rotations.emplace_back(Rotation{j, i, a_[j][j] / length, a_[i][j] / length});
        for (int k = 0; k <= last; ++k) {
          std::tie(a_[upper][k], a_[lower][k]) =
              std::pair(conj(c) * a_[j][k] + conj(s) * a_[i][k], c * a_[i][k] - s * a_[j][k]);
        }
      }
    }
    for (const auto& [j, i, c, s] : rotations) {
      for (auto& row : std::span(a_).first(last + 1))
        std::tie(row[j], row[i]) = std::pair(c * row[j] + s * row[i], conj(c) * row[i] - conj(s) * row[j]);
    }
    for (int k = 0; k <= last; ++k) a_[k][k] += sigma;
  }

  std::array<std::array<Complex, most_rows>, most_rows> a_{};
};

/// The product of A − λ over the distinct eigenvalues vanishes only if A has a full set of eigenvectors.
bool is_defective(const Square& a, std::span<const Complex> eigenvalues, double radius) {
  constexpr double same = 1e-6, left_over = 1e-5;
  std::vector<double> distinct;
  for (const Complex& value : eigenvalues) {
    const auto is_near = [&](double other) { return std::abs(value.real() - other) <= same * std::max(radius, 0.1); };
    if (std::ranges::none_of(distinct, is_near)) distinct.push_back(value.real());
  }
  Square product = tabulate<most_rows>([](int k) { return unit_vector<double, most_rows>(k); });
  for (const double value : distinct) {
    Square shifted = a;
    for (int k = 0; k < most_rows; ++k) shifted[k][k] -= value;
    product = matrix_product(product, shifted / frobenius_norm(shifted));
  }
  return frobenius_norm(product) > left_over;
}

}  // namespace

Vector<double, most_rows> balancing_scales(const Square& matrix) {
  constexpr int sweeps = 20;
  auto d = tabulate<most_rows>([](int) { return 1.0; });
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (int k = 0; k < most_rows; ++k) {
      double row = 0, column = 0;
      for (int j = 0; j < most_rows; ++j) {
        if (j == k) continue;
        row += std::abs(matrix[k][j]) * d[j];
        column += std::abs(matrix[j][k]) / d[j];
      }
      if (row > 0 && column > 0) d[k] = std::sqrt(row / column);
    }
  }
  return d;
}

Spectrum spectrum_of(const Square& matrix) {
  constexpr double real_enough = 1e-7;
  const auto d = balancing_scales(matrix);
  Square a = tabulate<most_rows>([&](int i) { return scaled(d, matrix[i]) / d[i]; });
  const double unit = frobenius_norm(a);
  if (unit == 0) return {};
  a = a / unit;
  const std::vector<Complex> values = Eigenvalues(a).find();
  const double radius = abs(std::ranges::max(values, {}, [](Complex x) { return abs(x); }));
  const Complex worst = std::ranges::max(values, {}, [](Complex x) { return std::abs(x.imag()); });
  if (!(std::abs(worst.imag()) <= real_enough)) {
    const double real = std::abs(worst.real()) > real_enough ? unit * worst.real() : 0;
    return {0, fmt::format("it has the complex eigenvalues {:.3g} +/- {:.3g}i", real, unit * std::abs(worst.imag()))};
  }
  if (is_defective(a, values, radius)) return {0, "it has a repeated eigenvalue with too few eigenvectors"};
  return {unit * radius};
}

/// A sign(A), by the Newton-Schulz iteration X ← X (3 − X²)/2, which has no division by a zero eigenvalue. Each step is
/// scaled for the least eigenvalue that is to be resolved (Chen and Chow, 2014).
Matrix<Pack, most_rows> absolute_value(const Matrix<Pack, most_rows>& matrix, const Pack& bound) {
  constexpr double largest_scaling = 1.69, round_off = 1e-15;
  Matrix<Pack, most_rows> x = matrix / select(bound > 0.0, bound, Pack(1.0));
  for (double least = 1e-7; least < 1 - round_off;) {
    const double alpha = std::min(std::sqrt(3 / (1 + least + least * least)), largest_scaling);
    x = 1.5 * alpha * x - 0.5 * alpha * alpha * alpha * matrix_product(x, matrix_product(x, x));
    least = 0.5 * alpha * least * (3 - square(alpha * least));
  }
  return matrix_product(x, matrix);
}

}  // namespace facet
