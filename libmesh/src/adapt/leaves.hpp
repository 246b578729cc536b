#pragma once

#include "adapt/trees.hpp"

namespace facet::forest {

/// Leaves of this level, on another rank or across a seam, have a corner with this key, or have split the face with it.
struct Finer {
  Key key;
  std::uint8_t level;
};

/// The nodes that are this rank's cells.
struct Leaves {
  Leaves() = default;
  /// Numbers the cells. `nodes` is this rank's run of the leaves. `finer` must tell of all leaves that touch a coarser
  /// one of this rank, unless they are in `nodes` and touch it directly.
  Leaves(const Trees& trees, std::span<const Index> nodes, GlobalIndex first_id, std::span<const Finer> finer);

  GlobalIndex first_id = 0;
  std::vector<Index> cells;         ///< In the order of their ids.
  std::vector<Index> node;          ///< For each cell.
  std::vector<std::uint8_t> level;  ///< For each cell.

  /// For each vertex of the trees, the highest level of the leaves that have it as a corner.
  std::vector<std::uint8_t> finest;
  std::vector<std::uint8_t> touches_finer;  ///< For each cell: whether vertices may hang on it.
  KeyTable split_elsewhere;

  Index size() const { return static_cast<Index>(node.size()); }
};

/// Where the name of a face of a mesh is to be found: it is one of the sides of a node, or a part of one.
struct FaceSource {
  Index node, side;
};
struct FaceSources {
  std::vector<FaceSource> of_face;
  std::vector<std::pair<Index, Key>> parts;  ///< The faces that are parts, with their own keys.
};

/// Collective.
Mesh mesh_of(Trees& trees, const Leaves& leaves, FaceSources& sources);

/// As `Forest::plan`. Stacks of thin cells are heeded if `keeps_stacks`. Collective.
Forest::Plan balance(Trees& trees, const Leaves& leaves, const Mesh& mesh, std::span<const Change> wishes,
                     bool keeps_stacks);

}  // namespace facet::forest
