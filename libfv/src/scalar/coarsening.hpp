#pragma once

#include "scalar/multigrid.hpp"

/// The steps that make a smaller `CompactMatrix` of a larger one.
namespace facet::scalar {

/// The group of each row. Groups do not cross ranks.
struct Aggregates {
  std::vector<Index> of_row;
  Index count = 0;
};

/// Pairs each row with its most strongly coupled free neighbour.
Aggregates pair_rows(const CompactMatrix& matrix);

/// The Galerkin matrix of piecewise constant interpolation. Its ghosts are those of `matrix`, not yet merged.
CompactMatrix merge_rows(const CompactMatrix& matrix, const Aggregates& aggregates);

/// Renames ghost i to row `new_rows[i]` of the same rank, and merges the ghosts and entries that then coincide.
CompactMatrix merge_ghosts(CompactMatrix matrix, std::span<const GlobalIndex> new_rows);

/// The whole matrix, on every rank. `first_row` is set to the place of this rank's rows in it. Collective.
CompactMatrix gather_rows(const CompactMatrix& matrix, Index& first_row);

/// An order in which a row follows those that feed it, as far as there is one.
std::vector<Index> downwind_order(const CompactMatrix& matrix);

}  // namespace facet::scalar
