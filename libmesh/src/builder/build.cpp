#include "facet/mesh/build.hpp"

#include "builder/assemble.hpp"
#include "builder/labels.hpp"
#include "builder/reorder.hpp"
#include "facet/mesh/detail/native.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {

builder::Matched builder::match(MeshDescription slab, const BuildOptions& options, Outline& outline) {
  Piece input = piece_of(std::move(slab), outline);
  simplify_collapsed_cells(input.shapes, input.cells);
  flatten(input, outline);

  Matched matched;
  Piece& piece = matched.piece;
  piece = distribute(std::move(input), outline);
  parallel::agree_on_errors([&] {
    matched.geometry = orient_cells(piece, outline);
    matched.across = match_faces(piece, outline, Winding::outwards);
    reorder_cells(piece, matched.across, matched.geometry);
  });
  matched.open = match_open_faces(piece, matched.across, outline, Winding::outwards);
  parallel::agree_on_errors([&] { refuse_misordered_cells(piece, matched.open, outline); });

  matched.patches = name_patches(matched.open, piece, outline, options.patches);
  drop_empty_patches(matched.open, matched.patches);
  matched.seams = pair_periodic_faces(matched.open, piece, matched.patches, outline);
  drop_empty_patches(matched.open, matched.patches);
  if (parallel::any(close_seams(piece, matched.seams))) {
    parallel::agree_on_errors([&] { matched.geometry = orient_cells(piece, outline); });
  }
  matched.regions = name_regions(piece, matched.geometry, outline, options.regions);
  return matched;
}

Mesh build_mesh_from_slabs(MeshDescription slab, const BuildOptions& options) {
  builder::Outline outline;
  builder::Matched matched = builder::match(std::move(slab), options, outline);
  return assemble(std::move(matched), outline);
}

Mesh build_mesh(MeshDescription description, const BuildOptions& options) {
  if (!parallel::is_root()) description = {};
  return build_mesh_from_slabs(std::move(description), options);
}

}  // namespace facet
