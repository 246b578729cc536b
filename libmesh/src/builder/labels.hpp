#pragma once

#include "builder/match.hpp"

namespace facet::builder {

/// Sets the `group` of each boundary face to its patch. Returns the patches' names. Collective.
std::vector<std::string> name_patches(OpenFaces& open, const Piece& piece, const Outline& outline,
                                      std::span<const Selection> selections);

/// Forgets the patches that have no boundary face on any rank. Collective.
void drop_empty_patches(OpenFaces& open, std::vector<std::string>& patches);

/// Sets `cell_group` to each cell's region. Returns the regions' names. Collective.
std::vector<std::string> name_regions(Piece& piece, std::span<const CellGeometry> geometry, const Outline& outline,
                                      std::span<const Selection> selections);

}  // namespace facet::builder
