#pragma once

#include <functional>
#include <memory>
#include <span>

#include "scalar/multigrid.hpp"

namespace facet::scalar {

/// PETSc's Krylov solver, on an operator that is given by its action and preconditioned by a compact matrix: through
/// `Multigrid`, or through an assembled copy if the options name another preconditioner.
class Krylov {
 public:
  using Operator = std::function<void(std::span<const double> x, std::span<double> image)>;

  explicit Krylov(Index row_count);
  ~Krylov();

  /// `matrix` stands for the operator divided by `unit`.
  void precondition_with(CompactMatrix matrix, double unit);

  /// Solves from zero, until the residual, with each row times its `row_scale`, has fallen by `reduction`. Returns the
  /// number of iterations; the caller judges the result.
  int solve(const Operator& action, std::span<const double> row_scale, std::span<const double> b, std::span<double> x,
            double reduction);

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace facet::scalar
