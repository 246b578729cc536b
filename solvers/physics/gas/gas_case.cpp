#include "gas/gas_case.hpp"

#include <algorithm>

#include "common/crosswind.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

/// The free stream, or else the mean of the initial state.
GasState ambient_state(const Mesh& mesh, const GasModel& model, std::span<const double> initial) {
  if (model.freestream) return model.freestream->state;
  Vector<double, 6> sums{};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    sums += mesh.cell_volume[cell] *
            join(as_vector<double>(model.state_of(&initial[std::size_t(model.size()) * cell])), 1.0);
  }
  parallel::sum(sums.entries);
  return from_vector<GasState>(slice<5>(sums) / sums[5]);
}

}  // namespace

GasCase::GasCase(const Settings& settings, const Mesh& mesh, const GasModel& model, std::span<const double> initial)
    : mesh(mesh),
      model(model),
      ambient(ambient_state(mesh, model, initial)),
      boundaries(read_gas_boundaries(settings, mesh, model, ambient)),
      rotation(read_gas_rotation(settings, mesh, model, boundaries)),
      boundary_data(settings, mesh, this->model, boundaries),
      sources(settings, mesh),
      tube(read_shock_tube(settings, mesh, model, initial)) {
  for (const GasBoundary& boundary : boundaries) {
    this->model.stefan_boltzmann = std::max(this->model.stefan_boltzmann, boundary.exchange.stefan_boltzmann);
  }
  if (model.turbulence.is_on()) eddies = std::make_unique<GasEddies>(mesh, this->model, boundaries);
  if (model.has_coefficients() && std::ranges::count(boundaries, GasBoundary::Type::farfield, &GasBoundary::type) > 0)
    warn_of_crosswind(settings, mesh, *model.freestream, mirrors());
}

void GasCase::pose(const StepSpan& span, ProblemData& data) {
  posed = span;
  boundary_data.pose(span);
  if (!span.is_instant() && sources.depends_on_time()) data.source = sources.rows(model, span);
}

void GasCase::write_boundary(double time, bool all, ProblemData& data) const {
  data.boundary.resize(std::size_t(model.size()) * mesh.boundary_face_count());
  boundary_data.write(posed.sampled(time), all, data.boundary);
  if (rotation) turn_walls(mesh, model, *rotation, boundaries, data.boundary);
}

void GasCase::follow_axes(ProblemData& data) {
  Freestream& stream = *model.freestream;
  stream.state.v = stream.mach * model.sound_speed(stream.state) * stream.drag_axis;
  for (GasBoundary& boundary : boundaries) {
    if (boundary.type == GasBoundary::Type::farfield) boundary.state = GivenState(stream);
  }
  write_boundary(0, true, data);
}

bool GasCase::depends_on_time() const {
  return sources.depends_on_time() || std::ranges::any_of(boundaries, &GasBoundary::depends_on_time);
}

CarrierFlow GasCase::carrier() const {
  using Kind = CarrierFlow::Patch;
  CarrierFlow flow{{}, model.transport.has_value()};
  for (const GasBoundary& boundary : boundaries) {
    Kind kind = boundary.is_inlet() || boundary.has_state() ? Kind::inflow : Kind::outflow;
    if (boundary.is_wall()) kind = boundary.is_no_slip() ? Kind::no_slip : Kind::slip;
    flow.patches.push_back(boundary.type == GasBoundary::Type::symmetry ? Kind::symmetry : kind);
  }
  if (!flow.is_viscous) return flow;
  flow.find_properties = [model = model](std::span<const double> w, FlowProperties& found) {
    for (std::size_t cell = 0; cell < found.density.size(); ++cell) {
      const std::span row = w.subspan(cell * model.size(), model.size());
      const double mu = model.transport->viscosity(model.temperature(model.state_of(row.data())));
      found.density[cell] = row[0];
      found.viscosity[cell] = mu;
    }
  };
  return flow;
}

std::vector<bool> GasCase::mirrors() const {
  std::vector<bool> flags(boundaries.size());
  for (std::size_t p = 0; p < flags.size(); ++p) flags[p] = boundaries[p].type == GasBoundary::Type::symmetry;
  return flags;
}

}  // namespace facet
