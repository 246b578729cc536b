#pragma once

#include <variant>

#include "linear/packed_matrix.hpp"

namespace facet::detail {

/// Block ILU(0) or ILU(1) of one rank's rows of a matrix, as M = D (I + L) (I + U). Couplings to ghosts are left out.
///
/// The entries of L and U are ratios of scaled unknowns, mostly below one, so they are kept in 16 bits, which halves
/// the memory that a sweep reads. Factors with an entry beyond that range, as near a vacuum, are kept in floats.
class IncompleteLu {
 public:
  /// Off the diagonal. The two triangles are stored apart, so that each sweep reads its arrays from end to end.
  template <Stored T>
  struct Blocks {
    std::vector<T> lower, upper;
  };

  struct Pattern {
    Adjacency lower, upper;
  };

  /// The matrix must outlive this.
  IncompleteLu(const BlockMatrix& matrix, bool with_fill);

  /// To be called when the matrix has changed.
  void factor();

  /// x = M⁻¹ b
  void solve(const float* b, float* x);

  /// x += M⁻¹ (b − A x). The ghosts of `x` must be filled.
  void smooth(const PackedMatrix& matrix, const float* b, float* x);

 private:
  void apply(const PackedMatrix* matrix, const float* b, float* x);

  const BlockMatrix& matrix_;
  Pattern pattern_;
  std::variant<Blocks<float>, Blocks<Half>> blocks_;
  std::vector<float> inverse_diagonal_;
  std::vector<float> change_;  ///< Padded rows.
};

}  // namespace facet::detail
