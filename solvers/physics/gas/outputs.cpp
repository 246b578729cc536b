#include "gas/outputs.hpp"

#include "gas/boundary_conditions.hpp"

namespace facet {

std::vector<PatchKind> patch_kinds(std::span<const GasBoundary> boundaries) {
  std::vector<PatchKind> kinds;
  for (const GasBoundary& boundary : boundaries) {
    kinds.push_back(boundary.is_no_slip()  ? PatchKind::wall
                    : boundary.is_wall()   ? PatchKind::slip_wall
                    : boundary.is_closed() ? PatchKind::symmetry
                    : boundary.is_inlet()  ? PatchKind::inlet
                    : boundary.is_outlet() ? PatchKind::outlet
                                           : PatchKind::open);
  }
  return kinds;
}

GasResults::GasResults(const GasModel& model, std::span<const GasBoundary> boundaries, ExplicitSystem& system,
                       const std::vector<double>& state, const Rotation* rotation)
    : model_(model), system_(system), mesh_(system.mesh()), state_(state), surface_{mesh_, patch_kinds(boundaries)} {
  surface_.density = [this](Index face) { return on_face(face).rho; };
  surface_.pressure = [this](Index face) { return on_face(face).p; };
  surface_.total_pressure = [this](Index face) { return total_pressure(on_face(face)); };
  surface_.mass_flux = [this](Index face) { return flux(face, 0); };
  surface_.temperature = [this](Index face) { return model_.temperature(on_face(face)); };
  surface_.heat_flux = [this](Index face) { return heat_flux(face); };
  surface_.rotation = rotation;
  surface_.moment_origin = model.moment_origin;
  if (model.transport) {
    surface_.viscous_stress = [this](Index face) { return momentum(system_.on_boundary(face).diffusive); };
    surface_.kinematic_viscosity = [this](Index face) { return model_.kinematic_viscosity(on_face(face)); };
  }
  if (!model.freestream) return;
  surface_.ambient_pressure = model.freestream->state.p;
  surface_.axes = &*model.freestream;
  surface_.dynamic_pressure = model.freestream->dynamic_pressure();
}

/// On a wall, the pressure is the one that the flux applied, so that the surface's values add up to its force.
GasState GasResults::on_face(Index face) const {
  const BoundaryValues values = system_.on_boundary(face);
  const GasState state = model_.state_of(values.surface);
  const double applied = dot(momentum(values.convective), mesh_.face_normal[face]);
  if (!is_closed(surface_.patches[patch_holding(mesh_, face)]) || !(applied > 0)) return state;
  return {state.rho * applied / state.p, state.v, applied};
}

double GasResults::flux(Index face, int equation) const {
  const BoundaryValues values = system_.on_boundary(face);
  return values.convective[equation] + values.diffusive[equation];
}

/// Conducted out of the gas: the diffusive flux of energy, less the work of the stress.
double GasResults::heat_flux(Index face) const {
  const BoundaryValues values = system_.on_boundary(face);
  return values.diffusive[model_.dimension + 1] - dot(momentum(values.diffusive), model_.state_of(values.surface).v);
}

double GasResults::total_pressure(const GasState& w) const {
  const double heating = 1 + 0.5 * dot(w.v, w.v) / (model_.gas.cp() * model_.temperature(w));
  return w.p * std::pow(heating, model_.gas.gamma / (model_.gas.gamma - 1));
}

void GasResults::add_fields(std::vector<Field>& fields) const {
  const auto add = [&](const char* name, int vector_size, auto of_state) {
    fields.push_back({name, vector_size, [this, of_state](Index cell) { return of_state(model_.state_of(row(cell))); },
                      [this, of_state](Index face) { return of_state(on_face(face)); }});
  };
  add("rho", 0, [](const GasState& w) { return w.rho; });
  add("U", model_.dimension, [](const GasState& w) { return w.v; });
  add("p", 0, [](const GasState& w) { return w.p; });
  add("T", 0, [this](const GasState& w) { return model_.temperature(w); });
  add("Mach", 0, [this](const GasState& w) { return norm(w.v) / model_.sound_speed(w); });
  fields.back().is_never_negative = true;
}

Outputs GasResults::outputs(const GasEddies* eddies) const {
  Outputs outputs;
  add_fields(outputs.fields);
  if (eddies != nullptr) eddies->add_fields(system_, state_, outputs.fields);
  surface_.add_outputs(outputs);
  const auto energy_flow = [this](Index face) { return mesh_.face_area[face] * flux(face, model_.dimension + 1); };
  outputs.totals.insert(std::ranges::find(outputs.totals, "heat_flow", &Total::name), {"energy_flow", 0, energy_flow});
  return outputs;
}

}  // namespace facet
