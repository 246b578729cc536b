#pragma once

#include <vector>

#include "facet/mesh/mesh.hpp"

namespace facet::detail {

/// The rows of a matrix, how strongly each entry couples them, and where the ghost columns come from.
struct Graph {
  Adjacency pattern;
  std::vector<double> strength;  ///< For each entry.
  Halo halo;
};

/// The cells of a mesh, coupled by the areas of their faces. `pattern` is its `face_pattern`.
Graph graph_of(const Mesh& mesh, const Adjacency& pattern);

/// A coarser graph, and the row and entry of it to which each of the finer one's belongs.
struct Aggregation {
  Graph coarse;
  std::vector<Index> row_parent, entry_parent;
};

/// Joins each row to the neighbour that it is coupled to most strongly, `rounds` times over. Rows on different ranks
/// are never joined, and the coarse rows keep the order of the fine ones. Collective.
Aggregation aggregate(const Graph& fine, int rounds);

}  // namespace facet::detail
