#pragma once

#include "builder/piece.hpp"

namespace facet::builder {

/// The old index of each new cell (George and Liu, 1981), from the cells across each face, or `none`.
std::vector<Index> reverse_cuthill_mckee(const Adjacency& across);

/// Renumbers the cells by reverse Cuthill-McKee, so that neighbours are close in memory.
void reorder_cells(Piece& piece, Adjacency& across, std::vector<CellGeometry>& geometry);

/// Numbers the vertices in the order in which the cells use them.
void reorder_vertices(Mesh& mesh, std::span<const Point> points);

}  // namespace facet::builder
