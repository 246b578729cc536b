#pragma once

#include <memory>
#include <span>

#include "facet/mesh/mesh.hpp"

namespace facet::detail {

/// A linear system with a small dense block for each cell and each pair of face neighbours, which is solved almost
/// exactly: by GMRES, with complete factors of each rank's share. It suits a system that is tiny beside the work that
/// it saves. PETSc options with the prefix `block_` apply to it.
class BlockSystem {
 public:
  BlockSystem(const Mesh& mesh, int block_size);
  ~BlockSystem();

  void set_zero();

  /// Adds a block, row by row, to the equations of an owned cell. The unknowns' cell may be a ghost.
  void add(Index cell, Index unknowns, const double* block);

  /// Ends the adding. Collective, as is `solve`.
  void factor();
  void solve(std::span<const double> b, std::span<double> x);

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace facet::detail
