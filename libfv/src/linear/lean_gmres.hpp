#pragma once

#include <memory>
#include <vector>

#include "linear/krylov.hpp"

namespace facet::detail {

/// Flexible GMRES (Saad, 1993) in single precision, with no restart, for the few digits that a step of Newton's method
/// needs. PETSc's two bases of doubles would take more memory than the matrix and its factors together.
class LeanGmres {
 public:
  /// Returns its result, which need last only until the next call of either map.
  using Preconditioner = std::function<std::span<const float>(std::span<const float> in)>;
  using Operator = std::function<void(std::span<const float> in, std::span<float> out)>;

  /// For this rank's `size` entries. The preconditioner must be linear.
  LeanGmres(std::size_t size, Operator multiply, Preconditioner precondition);

  /// As `Krylov::solve`, but `x` may be `b`, and is free for the maps to use until the end. The vectors go in `room`
  /// while it lasts. Collective.
  KrylovReport solve(std::span<const double> b, std::span<double> x, double tolerance, int iterations,
                     std::span<float> room = {});

 private:
  std::span<float> vector(std::vector<std::span<float>>& basis, std::size_t k);
  double project_out(std::size_t k, std::vector<double>& column);
  std::vector<double> orthonormalise(std::size_t k, double& loss);
  void combine(std::span<const double> shares, double scale, std::span<double> x);

  std::size_t size_;
  Operator multiply_;
  Preconditioner precondition_;

  // Of the solve in progress. What it has allocated is freed at its end, for the results of a run to be written in.
  std::vector<std::span<float>> basis_, preconditioned_;
  std::span<float> room_;
  std::vector<std::unique_ptr<float[]>> allocated_;
};

}  // namespace facet::detail
