#include "common/radiation/results.hpp"

#include <algorithm>

namespace facet::radiation {

Results::Results(const Case& input)
    : input(input),
      energy(input.mesh.cell_count_with_ghosts()),
      flux(energy.size()),
      surface(input.mesh.boundary_face_count()),
      outflow(surface),
      carried(surface) {}

void Results::read_diffusion(const LinearSolver& solver, const CellField& field, std::span<const double> diffusivity) {
  const Mesh& mesh = input.mesh;
  std::copy_n(field.values.begin(), energy.size(), energy.begin());
  for (Index cell = 0; cell < mesh.cell_count; ++cell) flux[cell] = -diffusivity[cell] * field.gradient[cell];
  mesh.halo.exchange(std::span(flux));
  std::copy_n(field.boundary_values.begin(), surface.size(), surface.begin());
  std::copy_n(solver.boundary_fluxes().begin(), outflow.size(), outflow.begin());
}

void Results::add_to(Outputs& outputs) const {
  const Mesh& mesh = input.mesh;
  const Index first = mesh.interior_face_count;
  const auto add_field = [&](const char* name, auto of) {
    outputs.fields.push_back({.name = name,
                              .in_cell = [this, of](Index cell) { return of(energy[cell]); },
                              .on_face = [this, of, first](Index face) { return of(surface[face - first]); },
                              .is_never_negative = true});
  };
  if (input.stores_energy) add_field("radiation_energy", [](double e) { return e; });
  if (!input.stores_energy) add_field("incident_radiation", [c = input.light_speed](double e) { return c * e; });
  add_field("radiation_temperature",
            [a = input.radiation_constant](double e) { return std::sqrt(std::sqrt(std::max(e, 0.0) / a)); });

  const auto flow = [this, first](Index face) { return outflow[face - first]; };
  const auto per_area = [&mesh, flow](Index face) {
    return mesh.face_area[face] > 0 ? flow(face) / mesh.face_area[face] : 0;
  };
  const auto flux_on_face = [this, &mesh, per_area](Index face) {
    const Point &inside = flux[mesh.owner[face]], &n = mesh.face_normal[face];
    return inside + (per_area(face) - dot(inside, n)) * n;
  };
  outputs.fields.push_back({"radiation_flux", mesh.dimension, [this](Index cell) { return flux[cell]; }, flux_on_face});

  const auto plus = [](const Reader& own, auto more) { return [own, more](Index i) { return own(i)[0] + more(i); }; };
  for (Field& field : outputs.fields) {
    if (field.name == "heat_flux") field.on_face = plus(field.on_face, per_area);
  }
  for (Total& total : outputs.totals) {
    if (total.name == "heat_flow") total.of_face = plus(total.of_face, flow);
    if (total.name == "energy_flow")
      total.of_face = plus(total.of_face, [this, flow, first](Index f) { return flow(f) + carried[f - first]; });
  }
  outputs.totals.push_back({"radiation_flow", 0, flow});
}

void count_in_balance(Outputs& outputs, const std::function<double(Index)>& amount) {
  for (Conserved& balance : outputs.balances) {
    if (balance.name == "energy")
      balance.in_cell = [own = balance.in_cell, amount](Index cell) { return own(cell)[0] + amount(cell); };
  }
}

Budget budget_of(const Mesh& mesh, std::span<const double> outflow, std::span<const double> source) {
  Budget budget;
  for (const double flow : outflow) budget += {-flow, 0, 0.5 * std::abs(flow)};
  for (std::size_t cell = 0; cell < source.size(); ++cell)
    budget += mesh.cell_volume[cell] * Budget{0, source[cell], 0.5 * std::abs(source[cell])};
  return budget;
}

}  // namespace facet::radiation
