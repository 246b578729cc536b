#include "linear/lean_gmres.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "facet/mesh/parallel.hpp"
#include "facet/mesh/vector.hpp"
#include "linear/half.hpp"
#include "linear/sums.hpp"

namespace facet::detail {
namespace {

/// Only so many of the preconditioned vectors are kept. The rest of the solution takes one more call of the
/// preconditioner, whose rounding errors no iteration then corrects: but they are in proportion to the small residual
/// that the first vectors have left.
constexpr std::size_t kept_vectors = 6;

/// Entries at a time, so that a vector stays in the cache while the basis passes it.
constexpr std::size_t stretch_length = 2048;

float dot_of_stretch(const float* a, const float* b, std::size_t count) {
  using Part = Floats<8>;
  Vector<Part, 4> sums{};
  std::size_t i = 0;
  for (; i + 32 <= count; i += 32) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k)
      sums.entries[k].lanes += Part::load(a + i + 8 * k).lanes * Part::load(b + i + 8 * k).lanes;
  }
  const Part sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  float total = 0;
  for (; i < count; ++i) total += a[i] * b[i];
  for (int lane = 0; lane < 8; ++lane) total += sum.lanes[lane];
  return total;
}

void add_multiple(float* __restrict to, float factor, const float* __restrict from, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) to[i] += factor * from[i];
}

/// The least-squares problem of GMRES, min |e₁ − H y|, kept triangular by Givens rotations.
class Hessenberg {
 public:
  void add_column(std::vector<double> column) {
    const std::size_t k = columns_.size();
    for (std::size_t j = 0; j < k; ++j) rotations_[j].apply(column[j], column[j + 1]);
    const double length = std::hypot(column[k], column[k + 1]);
    rotations_.push_back({column[k] / length, column[k + 1] / length});
    column[k] = length;
    right_side_.push_back(0);
    rotations_[k].apply(right_side_[k], right_side_[k + 1]);
    columns_.push_back(std::move(column));
  }

  double residual() const { return std::abs(right_side_.back()); }

  std::vector<double> solution() const {
    std::vector<double> y(right_side_.begin(), right_side_.end() - 1);
    for (std::size_t k = y.size(); k-- > 0;) {
      y[k] /= columns_[k][k];
      for (std::size_t j = 0; j < k; ++j) y[j] -= columns_[k][j] * y[k];
    }
    return y;
  }

 private:
  struct Rotation {
    double cosine, sine;
    void apply(double& a, double& b) const { std::tie(a, b) = std::pair(cosine * a + sine * b, cosine * b - sine * a); }
  };

  std::vector<std::vector<double>> columns_;
  std::vector<Rotation> rotations_;
  std::vector<double> right_side_{1};
};

}  // namespace

LeanGmres::LeanGmres(std::size_t size, Operator multiply, Preconditioner precondition)
    : size_(size), multiply_(std::move(multiply)), precondition_(std::move(precondition)) {}

KrylovReport LeanGmres::solve(std::span<const double> b, std::span<double> x, double tolerance, int iterations,
                              std::span<float> room) {
  constexpr double broken = std::numeric_limits<double>::infinity();
  const double first = std::sqrt(parallel::sum(sum_of_squares(size_, [&](std::size_t i) { return b[i]; })));
  if (!(first > 0 && first < broken)) {
    std::ranges::fill(x, 0.0);
    return {0, first == 0 ? 0 : broken, first == 0};
  }
  room_ = room;
  basis_.clear();
  preconditioned_.clear();
  std::ranges::transform(b, vector(basis_, 0).begin(), [scale = 1 / first](double entry) { return scale * entry; });

  Hessenberg hessenberg;
  double loss = std::numeric_limits<float>::epsilon();
  std::size_t k = 0;
  for (; k < std::size_t(iterations) && hessenberg.residual() > tolerance; ++k) {
    const std::span<float> z = vector(preconditioned_, std::min(k, kept_vectors));
    std::ranges::copy(precondition_(basis_[k]).first(size_), z.begin());
    multiply_(z, vector(basis_, k + 1));
    hessenberg.add_column(orthonormalise(k + 1, loss));
  }
  combine(hessenberg.solution(), first, x);
  allocated_.clear();
  const double squares = parallel::sum(sum_of_squares(size_, [&](std::size_t i) { return x[i]; }));
  if (!std::isfinite(hessenberg.residual() + squares)) return {static_cast<int>(k), broken};
  return {static_cast<int>(k), hessenberg.residual(), hessenberg.residual() <= tolerance};
}

std::span<float> LeanGmres::vector(std::vector<std::span<float>>& basis, std::size_t k) {
  if (k < basis.size()) return basis[k];
  if (room_.size() < size_)
    room_ = {allocated_.emplace_back(std::make_unique_for_overwrite<float[]>(size_)).get(), size_};
  basis.push_back(room_.first(size_));
  room_ = room_.subspan(size_);
  return basis[k];
}

/// Classical Gram-Schmidt, of vector k. Adds its parts along the others to `column`, and returns the norm of the rest.
double LeanGmres::project_out(std::size_t k, std::vector<double>& column) {
  float* const w = basis_[k].data();
  std::vector<double> parts(k);
  for (std::size_t i = 0; i < size_; i += stretch_length) {
    const std::size_t count = std::min(stretch_length, size_ - i);
    for (std::size_t j = 0; j < k; ++j) parts[j] += dot_of_stretch(&basis_[j][i], w + i, count);
  }
  parallel::sum(parts);
  double squares = 0;
  for (std::size_t i = 0; i < size_; i += stretch_length) {
    const std::size_t count = std::min(stretch_length, size_ - i);
    for (std::size_t j = 0; j < k; ++j) add_multiple(w + i, static_cast<float>(-parts[j]), &basis_[j][i], count);
    squares += dot_of_stretch(w + i, w + i, count);
  }
  for (std::size_t j = 0; j < k; ++j) column[j] += parts[j];
  return std::sqrt(parallel::sum(squares));
}

/// Returns the column of H for vector k. The more of it cancels, the more it magnifies the `loss` of orthogonality
/// among the others; once that estimate is large, a second pass keeps it from growing (Daniel and others, 1976).
std::vector<double> LeanGmres::orthonormalise(std::size_t k, double& loss) {
  constexpr double largest_loss = 1e-3;
  std::vector<double> column(k + 1);
  double rest = project_out(k, column);
  const double whole = std::sqrt(std::inner_product(column.begin(), column.end(), column.begin(), rest * rest));
  if (loss * whole > largest_loss * rest) {
    rest = project_out(k, column);
  } else {
    loss *= whole / rest;
  }
  column[k] = rest;
  const float scale = rest > 0 ? static_cast<float>(1 / rest) : 0;
  for (float& entry : basis_[k]) entry *= scale;
  return column;
}

void LeanGmres::combine(std::span<const double> shares, double scale, std::span<double> x) {
  std::vector<std::pair<double, const float*>> terms;
  for (std::size_t j = 0; j < std::min(shares.size(), kept_vectors + 1); ++j)
    terms.emplace_back(scale * shares[j], preconditioned_[j].data());
  if (shares.size() > kept_vectors + 1) {
    const std::span<float> rest = preconditioned_[kept_vectors];
    std::ranges::fill(rest, 0.0F);
    for (std::size_t j = kept_vectors; j < shares.size(); ++j)
      add_multiple(rest.data(), static_cast<float>(shares[j]), basis_[j].data(), size_);
    terms.back() = {scale, precondition_(rest).data()};
  }
  for (std::size_t first = 0; first < size_; first += stretch_length) {
    const std::size_t end = std::min(first + stretch_length, size_);
    std::fill(x.data() + first, x.data() + end, 0.0);
    for (const auto& [share, z] : terms) {
      for (std::size_t i = first; i < end; ++i) x[i] += share * z[i];
    }
  }
}

}  // namespace facet::detail
