#include "gas/closed_domain.hpp"

#include "facet/mesh/parallel.hpp"

namespace facet {

ClosedDomain::ClosedDomain(const Mesh& mesh, const GasModel& model, std::span<const double> w, bool keeps_energy)
    : mesh_(mesh), model_(model), keeps_energy_(keeps_energy), kept_(content(w)) {}

ClosedDomain::Content ClosedDomain::content(std::span<const double> w) const {
  // Compensated sums (Kahan, 1965): at low Mach numbers, a plain sum's error would set the floor of the residual.
  Vector<double, 3> sums{}, lost{};
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const GasState gas = model_.state_of(&w[std::size_t(model_.size()) * cell]);
    const Vector<double, 3> densities{gas.rho, 0.5 * gas.rho * dot(gas.v, gas.v), gas.p / (model_.gas.gamma - 1)};
    const Vector<double, 3> term = mesh_.cell_volume[cell] * densities - lost, next = sums + term;
    lost = (next - sums) - term;
    sums = next;
  }
  parallel::sum(sums.entries);
  return {sums[0], sums[1], sums[2]};
}

void ClosedDomain::restore(std::span<double> w) const {
  const Content now = content(w);
  const double density = kept_.mass / now.mass;
  const double pressure =
      keeps_energy_ ? (kept_.kinetic + kept_.internal - density * now.kinetic) / now.internal : density;
  for (std::size_t cell = 0; cell < std::size_t(mesh_.cell_count); ++cell) {
    w[cell * model_.size()] *= density;
    w[cell * model_.size() + model_.dimension + 1] *= pressure;
  }
}

}  // namespace facet
