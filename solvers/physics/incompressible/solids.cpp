#include "incompressible/solids.hpp"

namespace facet::incompressible {

ConjugateFluid open_to_solids(FlowSystem& system) {
  const Patch& faces = system.mesh().patches.back();
  const int heat = system.problem().layout.temperature();
  ConjugateFluid side{.energy_equation = heat};
  side.temperature = [heat](const double* row) { return row[heat]; };
  side.set_interface = [&](std::span<const double> h, std::span<const double> ambient) {
    ScalarCondition<double>* const rows =
        system.problem().scalar_conditions[0].data() + (faces.begin - system.mesh().interior_face_count);
    for (std::size_t i = 0; i < h.size(); ++i) rows[i] = {.value = ambient[i], .transfer = h[i]};
  };
  side.find_heat_fluxes = [&, heat](std::span<double> fluxes) {
    for (Index face = faces.begin; double& flux : fluxes) flux = system.on_boundary(face++).diffusive[heat];
  };
  const Magnitudes& typical = system.problem().typical;
  const std::size_t count = faces.end - faces.begin;
  side.set_interface(std::vector(count, typical.conductivity / typical.length),
                     std::vector(count, typical.temperature));
  return side;
}

}  // namespace facet::incompressible
