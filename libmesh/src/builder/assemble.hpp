#pragma once

#include "builder/ghosts.hpp"

namespace facet::builder {

/// A rank's cells, with all that has been found out about them.
struct Matched {
  Piece piece;
  std::vector<CellGeometry> geometry;
  Adjacency across;
  OpenFaces open;
  std::vector<std::string> patches, regions;
  Seams seams;
};

/// Checks the cells, shares them among the ranks, and matches and names their faces. Collective.
Matched match(MeshDescription slab, const BuildOptions& options, Outline& outline);

/// Numbers the faces, adds the ghosts and fills in the geometry. Collective.
Mesh assemble(Matched matched, const Outline& outline);

// The steps of `assemble`, in order, for a maker of meshes that knows its own cells and the faces between them.

/// Extends the arrays of cells, which have the owned ones. Collective.
void add_ghost_cells(Mesh& mesh, const Ghosts& ghosts, const Seams& seams);

struct SortedBoundary {
  std::vector<Index> owner, patch;
  Adjacency corners;
};

/// The boundary faces, patch by patch, and otherwise in their order.
SortedBoundary sorted_boundary(const OpenFaces& open);

/// Follows the faces between owned cells with the open faces that have partners, in their order.
void add_cut_faces(Mesh& mesh, const OpenFaces& open, const Ghosts& ghost_cells);

/// Collective.
void add_boundary_faces(Mesh& mesh, SortedBoundary boundary, std::span<const std::string> patches, const Seams& seams,
                        const Ghosts& ghost_cells, const Ghosts& ghost_faces);

/// `point_id` is as for `measure_face`, or empty. Throws `InputError` on this rank alone.
void measure_faces(Mesh& mesh, std::span<const Point> points, std::span<const GlobalIndex> point_id,
                   const Outline& outline);

/// Fills in the ghost faces, and revolves an axisymmetric mesh. Collective.
void finish_geometry(Mesh& mesh, const Ghosts& ghost_faces, const Seams& seams);

}  // namespace facet::builder
