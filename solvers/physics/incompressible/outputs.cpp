#include "incompressible/outputs.hpp"

#include "incompressible/turbulence_model.hpp"

namespace facet::incompressible {

FlowResults::FlowResults(const FlowCase& flow, const FlowSystem& system, const std::vector<double>& state)
    : flow_(flow),
      system_(system),
      mesh_(flow.mesh),
      layout_(system.problem().layout),
      state_(state),
      surface_{flow.mesh, flow.patches} {
  describe_surface();
}

void FlowResults::refresh() {
  pressure_levels_ = flow_.compartments->means(state_, layout_.size(), 0);
  const auto with_ghosts = [&](std::vector<double> values) {
    values.resize(mesh_.cell_count_with_ghosts());
    mesh_.halo.exchange(values, 1);
    return values;
  };
  if (flow_.fluid.turbulence.is_on()) eddy_viscosity_ = with_ghosts(system_.eddy_viscosity());
  if (flow_.fluid.viscosity.depends_on_unknown()) shear_rate_ = with_ghosts(system_.shear_rate());
}

double FlowResults::level_in(Index cell) const {
  const Compartments& compartments = *flow_.compartments;
  return compartments.is_sealed(cell) ? pressure_levels_[compartments.of_cell(cell)]
                                      : -system_.problem().pressure_level;
}

double FlowResults::pressure_on(Index face) const {
  return system_.on_boundary(face).surface[0] - level_in(mesh_.owner[face]);
}

double FlowResults::wall_transfer(Index face, double schmidt) const {
  const FlowProblem& problem = system_.problem();
  const Index cell = mesh_.owner[face], at = face - mesh_.interior_face_count;
  const Point &n = mesh_.face_normal[face], slip = layout_.velocity(row(cell)) - problem.flow_conditions[at].velocity;
  const double depth = std::abs(dot(mesh_.face_centre[face] - mesh_.cell_centre[cell], n)),
               mu = system_.viscosity()[cell];
  const auto layer =
      turbulence::wall_layer(norm(slip - dot(slip, n) * n), depth, mu / problem.fluid.density, problem.roughness[at]);
  return turbulence::conductivity_ratio(layer, schmidt) * mu / (schmidt * depth);
}

void FlowResults::describe_surface() {
  const double density = flow_.fluid.density;
  surface_.density = [density](Index) { return density; };
  surface_.pressure = [this](Index face) { return pressure_on(face); };
  surface_.total_pressure = [this, density](Index face) {
    return pressure_on(face) + 0.5 * density * square(norm(layout_.velocity(system_.on_boundary(face).surface)));
  };
  surface_.mass_flux = [this](Index face) { return system_.fluxes.convecting()[face]; };
  surface_.viscous_stress = [this](Index face) { return layout_.velocity(system_.on_boundary(face).diffusive); };
  surface_.kinematic_viscosity = [this, density](Index face) {
    return system_.viscosity()[mesh_.owner[face]] / density;
  };
  surface_.moment_origin = read_moment_origin(flow_.settings);
  if (flow_.rotation) surface_.rotation = &*flow_.rotation;
  if (flow_.stream) {
    surface_.axes = &flow_.stream->axes;
    surface_.dynamic_pressure = 0.5 * density * square(flow_.stream->speed);
  }
  if (!layout_.has_temperature) return;
  const int heat = layout_.temperature();
  surface_.temperature = [this, heat](Index face) { return system_.on_boundary(face).surface[heat]; };
  surface_.heat_flux = [this, heat](Index face) { return system_.on_boundary(face).diffusive[heat]; };
  for (Index p = 0; const FlowBoundary& boundary : flow_.boundaries) {
    if (is_wall(boundary.kind) && (boundary.temperature || boundary.exchange)) surface_.heated_patches.push_back(p);
    ++p;
  }
}

void FlowResults::add_turbulence(std::vector<Field>& fields) const {
  with_turbulence_model(system_.problem(), [&]<turbulence::Model Model>(const Model& model) {
    for (int k = 0; k < Model::size; ++k) {
      const auto of_row = [this, model, k](const double* w) {
        return model.reported(variables_in(model, layout_, w))[k];
      };
      fields.push_back({Model::names[k], 0, [this, of_row](Index cell) { return of_row(row(cell)); },
                        [this, of_row](Index face) { return of_row(system_.on_boundary(face).surface); }});
    }
    fields.push_back(
        {"eddy_viscosity_ratio", 0, [this](Index cell) { return eddy_viscosity_[cell] / system_.viscosity()[cell]; }});
    fields.push_back({"wall_distance", 0, [this](Index cell) { return system_.problem().wall_distance[cell]; }});
  });
}

Outputs FlowResults::outputs() const {
  Outputs all;
  all.fields.push_back({"U", layout_.components, [this](Index cell) { return layout_.velocity(row(cell)); },
                        [this](Index face) { return layout_.velocity(system_.on_boundary(face).surface); }});
  all.fields.push_back({"p", 0, [this](Index cell) { return row(cell)[0] - level_in(cell); }, surface_.pressure});
  if (layout_.has_temperature) {
    const int heat = layout_.temperature();
    all.fields.push_back({"T", 0, [this, heat](Index cell) { return row(cell)[heat]; }, surface_.temperature});
    all.totals.push_back({"energy_flow", 0, [this, heat](Index face) {
                            const BoundaryValues values = system_.on_boundary(face);
                            return mesh_.face_area[face] * (values.convective[heat] + values.diffusive[heat]);
                          }});
  }
  if (flow_.fluid.viscosity.depends_on_unknown()) {
    all.fields.push_back({"viscosity", 0, [this](Index cell) { return system_.viscosity()[cell]; }});
    all.fields.push_back({"shear_rate", 0, [this](Index cell) { return shear_rate_[cell]; }});
  }
  add_turbulence(all.fields);
  surface_.add_outputs(all);
  all.face_flow = [this](Index face) { return mesh_.face_area[face] * system_.fluxes.convecting()[face]; };
  all.uniform_density = flow_.fluid.density;
  return all;
}

}  // namespace facet::incompressible
