#include "gas/solids.hpp"

#include "gas/boundary_conditions.hpp"

namespace facet {

ConjugateFluid gas_beside_solids(ExplicitSystem& system, const GasModel& model) {
  const Mesh& mesh = system.mesh();
  const int energy = model.dimension + 1;
  ConjugateFluid side{.energy_equation = energy, .has_absolute_temperature = true};
  side.temperature = [&model](const double* row) { return model.temperature(model.state_of(row)); };
  side.set_interface = [&](std::span<const double> h, std::span<const double> ambient) {
    const std::size_t first = mesh.patches.back().begin - mesh.interior_face_count;
    double* reals = system.data().boundary.data() + model.size() * first;
    for (std::size_t i = 0; i < h.size(); ++i, reals += model.size()) {
      // The row's vector, which holds the wall's velocity, stays as it is.
      const GasRow row = read_boundary_row(reals, model.dimension);
      const GasRow thermal = ConvectiveWall<>{{}, h[i], 0, h[i] * ambient[i]}.row({});
      write_boundary_row({thermal.first, row.vector, thermal.last}, reals, model.dimension);
    }
  };
  side.find_heat_fluxes = [&, energy](std::span<double> fluxes) {
    for (Index face = mesh.patches.back().begin; double& flux : fluxes) {
      const BoundaryValues values = system.on_boundary(face++);
      flux = values.diffusive[energy] - dot(model.state_of(values.diffusive).v, model.state_of(values.surface).v);
    }
  };
  return side;
}

}  // namespace facet
