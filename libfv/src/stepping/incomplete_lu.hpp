#pragma once

#include "facet/fv/stepping/detail/block_matrix.hpp"

namespace facet::detail {

/// The block factors, with one level of fill, of one rank's rows of a matrix. Couplings to ghosts are left out.
class IncompleteLu {
 public:
  explicit IncompleteLu(const BlockMatrix& matrix);

  void factor(const BlockMatrix& matrix);

  /// Replaces the right-hand side by the solution.
  void solve(float* x) const;

 private:
  BlockMatrix factors_;  ///< L has a unit diagonal, and the diagonal blocks hold the inverses of those of U.
};

/// result = b − A x, or A x if there is no b.
void multiply(const BlockMatrix& matrix, const float* x, const float* b, float* result);

}  // namespace facet::detail
