#pragma once

#include "builder/piece.hpp"

namespace facet::builder {

/// Renumbers the cells by reverse Cuthill-McKee, so that neighbours are close in memory.
void reorder_cells(Piece& piece, Adjacency& across, std::vector<CellGeometry>& geometry);

/// Numbers the vertices in the order in which the cells use them.
void reorder_vertices(Mesh& mesh, std::span<const Point> points);

}  // namespace facet::builder
