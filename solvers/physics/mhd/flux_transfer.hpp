#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/adaptation.hpp"

namespace facet::mhd {

/// Carries the magnetic fluxes through the faces to a new mesh, and leaves each cell's divergence as it was.
///
/// A face that stays keeps its flux, and merged faces add theirs. The parts of a split face take a guess, and share by
/// area what that lacks. The faces inside a split cell take the least change from the guess that balances every child,
/// which extends Tóth and Roe (2002) to any shapes.
///
/// `fluxes` and `moments` come in as that guess, on which the two sides of a partition boundary or a periodic seam must
/// agree. If the old mesh had `FaceMoments`, each old face's ∫ (B·n) x dS is kept too, and so the integral of B over
/// each family; otherwise `moments` is left alone. Either may be empty. Collective.
void carry_fluxes(const Remeshing& remeshing, std::span<const double> old_fluxes, std::span<const double> old_moments,
                  std::span<double> fluxes, std::span<double> moments);

/// The children of each split cell, and each other cell by itself. Some rows are empty.
Adjacency families_of(const Remeshing& remeshing);

}  // namespace facet::mhd
