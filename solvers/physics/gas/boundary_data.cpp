#include "gas/boundary_data.hpp"

#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/patches.hpp"
#include "gas/eddies.hpp"

namespace facet {
namespace {

using Type = GasBoundary::Type;

/// Unit vectors, which must point into the domain.
std::vector<Point> inlet_directions(const GasBoundary& inlet, const Patch& patch, const Mesh& mesh, double time) {
  std::vector<Point> directions = inlet.direction.value_or(VectorValue()).at(face_centres(mesh, patch), time);
  bool points_out = false;
  for (Index face = patch.begin; face < patch.end; ++face) {
    Point& inward = directions[face - patch.begin];
    inward = inlet.direction ? inward / norm(inward) : -mesh.face_normal[face];
    points_out = points_out || !(dot(inward, mesh.face_normal[face]) < -1e-3);
  }
  if (parallel::any(points_out) && inlet.direction) {
    throw InputError(inlet.direction->place(), "this must point into the domain on all of the patch " + patch.name);
  }
  return directions;
}

}  // namespace

BoundaryData::BoundaryData(const Settings& settings, const Mesh& mesh, const GasModel& model,
                           std::span<const GasBoundary> boundaries)
    : mesh_(mesh), model_(model), boundaries_(boundaries) {
  const auto warn = [settings](const std::string& message) { settings.warn(message); };
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    const GasBoundary& boundary = boundaries[p];
    Means<double> given(boundary.fixes_mass_flow() ? boundary.mass_flow : boundary.heat_flux,
                        Elements::faces(mesh, mesh.patches[p]), warn);
    std::vector<double> rates = given.at(0);
    amounts_.push_back({std::move(given), std::move(rates)});
    varies_.push_back(boundary.depends_on_time());
    areas_.push_back(total_area(mesh, mesh.patches[p]));
  }
}

void BoundaryData::pose(const StepSpan& span) {
  for (Amount& amount : amounts_) {
    if (amount.given.value().depends_on_time()) amount.rates = span.rate_of(amount.given);
  }
}

std::vector<GasRow> BoundaryData::convective_rows(std::size_t p, double time) const {
  const WallExchange& exchange = boundaries_[p].exchange;
  const std::span centres = face_centres(mesh_, mesh_.patches[p]);
  const std::vector<double> h = exchange.transfer_coefficient.at(centres, time),
                            ambient = exchange.ambient.at(centres, time);
  const std::vector<double> emissivity = exchange.emissivity.at(centres, time);
  const std::vector<double> surroundings = exchange.surroundings.at(centres, time);
  const std::vector<Point> velocity = boundaries_[p].velocity.value_or(VectorValue()).at(centres, time);
  std::vector<GasRow> rows;
  for (std::size_t i = 0; i < centres.size(); ++i) {
    const double absorbed = emissivity[i] * exchange.stefan_boltzmann * square(square(surroundings[i]));
    const ConvectiveWall<> wall{velocity[i], h[i], emissivity[i], amounts_[p].rates[i] + h[i] * ambient[i] + absorbed};
    rows.push_back(wall.row(mesh_.face_normal[mesh_.patches[p].begin + i]));
  }
  return rows;
}

std::vector<GasRow> BoundaryData::rows_of(std::size_t p, double time) const {
  const GasBoundary& boundary = boundaries_[p];
  if (boundary.type == Type::convective_wall) return convective_rows(p, time);
  const Patch& patch = mesh_.patches[p];
  const std::span centres = face_centres(mesh_, patch);
  const bool is_reservoir = boundary.is_inlet() && !boundary.velocity;
  const std::vector<double> pressure = (is_reservoir ? boundary.total_pressure : boundary.pressure).at(centres, time);
  const std::vector<double> temperature =
      (is_reservoir ? boundary.total_temperature : boundary.temperature).at(centres, time);
  const std::vector<Point> vectors = is_reservoir ? inlet_directions(boundary, patch, mesh_, time)
                                                  : boundary.velocity.value_or(VectorValue()).at(centres, time);
  const std::vector<double>& amounts = amounts_[p].rates;
  const auto row = [&](std::size_t i) -> GasRow {
    switch (boundary.type) {
      case Type::wall:
        return HeatFluxWall<>{vectors[i], amounts[i]}.row();
      case Type::isothermal_wall:
        return IsothermalWall<>{vectors[i], temperature[i]}.row();
      case Type::velocity_inlet:
        return VelocityInlet<>{vectors[i], temperature[i]}.row();
      case Type::total_inlet:
        return TotalPressureInlet<>{pressure[i], vectors[i], temperature[i]}.row();
      case Type::mass_flow_inlet:
        return MassFlowInlet<>{amounts[i] / areas_[p], vectors[i], temperature[i]}.row();
      case Type::mass_flow_outlet:
        return MassFlowOutlet<>{amounts[i] / areas_[p], 0}.row();
      case Type::outlet:
        return PressureOutlet<>{pressure[i], pressure[i] / (model_.gas.gas_constant * temperature[i])}.row();
      default:
        return {};
    }
  };
  std::vector<GasRow> rows(centres.size());
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = row(i);
  return rows;
}

void BoundaryData::write(double time, bool all, std::span<double> rows) const {
  const std::size_t size = model_.size();
  for (std::size_t p = 0; p < boundaries_.size(); ++p) {
    const GasBoundary& boundary = boundaries_[p];
    if (!all && !varies_[p]) continue;
    double* const first = rows.data() + size * (mesh_.patches[p].begin - mesh_.interior_face_count);
    if (boundary.has_state()) {
      model_.write_each(boundary.state.at(face_centres(mesh_, mesh_.patches[p]), time), first);
    } else {
      for (double* row = first; const GasRow& given : rows_of(p, time)) {
        write_boundary_row(given, row, model_.dimension);
        row += size;
      }
    }
    if (model_.turbulence.is_on()) write_turbulence(p, time, first);
  }
}

void BoundaryData::write_turbulence(std::size_t p, double time, double* rows) const {
  const GasBoundary& boundary = boundaries_[p];
  const std::span centres = face_centres(mesh_, mesh_.patches[p]);
  if (boundary.has_state()) return write_entering(model_, boundary.inflow, centres, time, rows);
  const std::vector<double> given =
      boundary.is_inlet() ? boundary.inflow.at(centres, time) : boundary.roughness.at(centres);
  for (std::size_t i = 0; i < centres.size(); ++i) {
    const std::size_t width = given.size() / centres.size();
    std::copy_n(&given[width * i], width, rows + i * model_.size() + model_.gas_size());
  }
}

double roughness_on(const Mesh& mesh, const GasModel& model, std::span<const double> rows, Index face) {
  return rows[std::size_t(model.size()) * (face - mesh.interior_face_count) + model.gas_size()];
}

GasRow given_on(const Mesh& mesh, const GasModel& model, std::span<const double> rows, Index face) {
  return read_boundary_row(&rows[std::size_t(model.size()) * (face - mesh.interior_face_count)], model.dimension);
}

}  // namespace facet
