#pragma once

#include "facet/run/adaptation.hpp"
#include "mhd/system.hpp"

/// MHD on a mesh that adapts.
namespace facet::mhd {

/// The rules for the state's arrays, and the fields to follow. The system and its state must outlive `adaptation`.
void describe_transfer(const MhdSystem& system, Adaptation& adaptation);

/// With constrained transport, after the cells' rows: carries the faces' fluxes, and gives the cells the field that
/// goes with them. Each family of cells keeps its total energy, but for the repairs that this rank returns. Collective.
Repairs take_over_field(const MhdSystem& old_system, std::span<double> old_state, const Remeshing& remeshing,
                        MhdSystem& system, std::vector<double>& w);

}  // namespace facet::mhd
