#pragma once

#include <memory>
#include <span>
#include <vector>

#include "facet/mesh/halo.hpp"

namespace facet::scalar {

/// An M-matrix, shared among the ranks by rows:  (A x)_i = excess_i x_i + Σ_j coupling_ij (x_i − x_j).
/// The row sum is kept apart so that it survives, however weak it is beside the couplings.
struct CompactMatrix {
  Adjacency columns;  ///< The pattern is symmetric. Columns beyond the rows stand for `ghosts`.
  std::vector<float> couplings;
  std::vector<double> excess;
  std::vector<Halo::Origin> ghosts;  ///< Rows of other ranks.
  bool is_diffusive = true;          ///< Opposite couplings are much the same.

  Index size() const { return columns.size(); }
};

/// Algebraic multigrid by pairwise aggregation, with the K-cycle of Notay (2010). It is not a linear map, so it needs a
/// flexible Krylov method. Gauss-Seidel sweeps follow the flow, which solves pure convection at once.
class Multigrid {
 public:
  explicit Multigrid(CompactMatrix matrix);
  ~Multigrid();

  /// One cycle towards  A x = b,  from zero. Collective.
  void apply(std::span<const double> b, std::span<double> x);

 private:
  class Level;
  std::unique_ptr<Level> finest_;
};

}  // namespace facet::scalar
