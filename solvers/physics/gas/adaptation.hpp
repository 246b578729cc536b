#pragma once

#include "facet/run/adaptation.hpp"
#include "gas/model.hpp"

namespace facet {

/// Keeps mass, momentum, energy and the turbulence per volume, and follows the density, pressure and velocity. The
/// model must outlive the adaptation.
void describe_gas_adaptation(const GasModel& model, double sound_speed, Adaptation& adaptation);

}  // namespace facet
