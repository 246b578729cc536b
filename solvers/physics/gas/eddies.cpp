#include "gas/eddies.hpp"

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "gas/boundary_data.hpp"
#include "gas/laws/reynolds_averaged.hpp"
#include "gas/stratification.hpp"
#include "gas/wall_functions.hpp"

namespace facet {
namespace {

/// The distance to a wall that is not there: far, but differentiable.
constexpr double no_wall = 1e30;

template <std::invocable<turbulence::Sst> Visit>
auto with_closure(const GasModel& model, Visit visit) {
  if (model.turbulence.kind == turbulence::Kind::sst) return visit(turbulence::Sst{model.eddy_scales});
  return visit(turbulence::SpalartAllmaras{model.eddy_scales});
}

template <turbulence::Model Closure>
Vector<double, Closure::size> variables_at(const Closure& /*closure*/, const double* first) {
  return tabulate<Closure::size>([&](int k) { return first[k]; });
}

}  // namespace

void write_entering(const GasModel& model, const turbulence::Inflow& inflow, std::span<const Point> points, double time,
                    double* rows) {
  const std::vector<double> given = inflow.at(points, time);
  with_closure(model, [&](const auto& closure) {
    for (std::size_t i = 0; i < points.size(); ++i, rows += model.size()) {
      const GasState w = model.state_of(rows);
      const auto row = variables_at(closure, &given[i * closure.size]);
      std::ranges::copy(closure.entering(row, norm(w.v), model.kinematic_viscosity(w)), rows + model.gas_size());
    }
  });
}

void scale_eddies(const GasModel& model, double mass_flux, Scales& scales) {
  if (!model.turbulence.is_on()) return;
  with_closure(model, [&](const auto& closure) {
    std::ranges::copy(closure.typical(), scales.unknowns.begin() + model.gas_size());
    std::ranges::copy(mass_flux * closure.typical_in_fluxes(), scales.fluxes.begin() + model.gas_size());
  });
}

GasEddies::GasEddies(const Mesh& mesh, const GasModel& model, std::span<const GasBoundary> boundaries)
    : mesh_(mesh), model_(model), eddy_ratio_(mesh.cell_count_with_ghosts()), is_wall_cell_(mesh.cell_count) {
  wall_distance_ = distance_to_walls(mesh, boundaries, no_wall);
  is_enclosed_ = std::ranges::all_of(boundaries, &GasBoundary::is_closed);
  for (std::size_t p = 0; p < boundaries.size(); ++p) {
    if (!boundaries[p].is_no_slip() || !model.turbulence.has_wall_cells()) continue;
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) is_wall_cell_[mesh.owner[face]] = true;
  }
}

/// Gas that starts at rest is given the turbulence of the speed that it will reach. Where none enters, as in a periodic
/// pipe, turbulence would spread from the walls by a cell in a step, so a steady run starts with it developed.
void GasEddies::start(const Settings& settings, bool is_steady, std::span<double> rows) const {
  constexpr double intensity = 0.04, core_share = 0.2;  // The intensity stands for u_τ over the speed too.
  const double deepest = parallel::max(wall_distance_.empty() ? 0 : std::ranges::max(wall_distance_));
  const bool is_developed = is_steady && is_enclosed_ && model_.turbulence.has_wall_cells() && deepest < no_wall;
  const double speed = model_.eddy_scales.speed, nu = model_.eddy_scales.nu;
  std::vector<double> given = model_.turbulence.ambient.at(std::array{Point{}}, 0);
  with_closure(model_, [&](const auto& closure) {
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      double* const row = &rows[std::size_t(model_.size()) * cell];
      if (is_developed) {
        given.front() = intensity;
        given.back() =
            turbulence::kappa * intensity * speed * std::min(wall_distance_[cell], core_share * deepest) / nu;
      }
      const auto ambient = closure.entering(variables_at(closure, given.data()), speed,
                                            model_.kinematic_viscosity(model_.state_of(row)));
      std::ranges::copy(closure.starting(ambient, wall_distance_[cell]), row + model_.gas_size());
    }
  });
  gas_turbulence.read_initial(settings, model_.turbulence, owned_centres(mesh_), model_.gas_size(), rows);
}

void GasEddies::write(ProblemData& data) const {
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    if (model_.turbulence.kind == turbulence::Kind::sst) {
      data.auxiliary.insert(data.auxiliary.end(), {wall_distance_[cell], is_wall_cell_[cell] ? wall_cell_mark : 1});
    } else {
      data.parameter.push_back(is_wall_cell_[cell] ? wall_cell_mark : wall_distance_[cell]);
    }
  }
}

/// By Green and Gauss. It only limits SST's eddy viscosity in the results and for passive scalars.
std::vector<double> GasEddies::strain_rates(std::span<const double> rows) const {
  std::vector<double> strains(mesh_.cell_count);
  if (model_.turbulence.kind != turbulence::Kind::sst) return strains;
  std::vector<Point> velocity(mesh_.cell_count_with_ghosts());
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    velocity[cell] = model_.state_of(&rows[std::size_t(model_.size()) * cell]).v;
  mesh_.halo.exchange(std::span(velocity));
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    if (is_wall_cell_[cell]) continue;
    Tensor gradient{};
    for (const Index face : mesh_.cell_faces[cell]) {
      if (mesh_.is_boundary(face)) continue;
      const Index other = mesh_.across(face, cell);
      const Point n = (mesh_.owner[face] == cell ? 1.0 : -1.0) * mesh_.face_normal[face];
      const auto depth = [&](Index of) { return std::abs(dot(mesh_.face_centre[face] - mesh_.cell_centre[of], n)); };
      const double weight =
          depth(cell) / (depth(cell) + depth(other)) * mesh_.face_area[face] / mesh_.cell_volume[cell];
      gradient += outer(weight * (velocity[other] - velocity[cell]), n);
    }
    const double hoop_strain = mesh_.axisymmetric ? velocity[cell][1] / mesh_.cell_centre[cell][1] : 0;
    strains[cell] = turbulence::mean_flow(0.0, 0.0, gradient, hoop_strain).strain;
  }
  return strains;
}

double GasEddies::eddy_ratio_of(const double* row, double wall_distance, double strain) const {
  const turbulence::MeanFlow<double> flow{model_.kinematic_viscosity(model_.state_of(row)), wall_distance, strain, 0};
  return with_closure(model_, [&](const auto& closure) {
    return closure.eddy_viscosity(variables_at(closure, row + model_.gas_size()), flow) / flow.nu;
  });
}

void GasEddies::update(std::span<const double> rows) {
  const std::vector<double> strains = strain_rates(rows);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    eddy_ratio_[cell] = eddy_ratio_of(&rows[std::size_t(model_.size()) * cell], wall_distance_[cell], strains[cell]);
  mesh_.halo.exchange(eddy_ratio_, 1);
}

CarrierFlow GasEddies::stirring(CarrierFlow laminar, ExplicitSystem& system) {
  laminar.is_turbulent = true;
  laminar.find_properties = [this, &system, molecular = laminar.find_properties](std::span<const double> rows,
                                                                                 FlowProperties& found) {
    molecular(rows, found);
    update(rows);
    for (Index cell = 0; cell < mesh_.cell_count; ++cell)
      found.eddy_viscosity[cell] = eddy_ratio_[cell] * found.viscosity[cell];
    if (!model_.turbulence.wall_functions) return;
    std::vector<GasState> inside;
    for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face)
      inside.push_back(model_.state_of(&rows[std::size_t(model_.size()) * mesh_.owner[face]]));
    found.wall_transfer = [this, &system, inside = std::move(inside)](Index face, double schmidt) {
      const Point& n = mesh_.face_normal[face];
      const GasState &cell = inside[face - mesh_.interior_face_count],
                     wall = model_.state_of(system.on_boundary(face).surface);
      return wall_transfer(model_, wall.rho > 0 ? wall : cell, cell, n,
                           dot(mesh_.face_centre[face] - mesh_.cell_centre[mesh_.owner[face]], n),
                           roughness_on(mesh_, model_, system.data().boundary, face), schmidt);
    };
  };
  return laminar;
}

void GasEddies::add_fields(const ExplicitSystem& system, const std::vector<double>& state,
                           std::vector<Field>& fields) const {
  with_closure(model_, [&](const auto& closure) {
    for (int k = 0; k < closure.size; ++k) {
      const auto of_row = [closure, k, first = model_.gas_size()](const double* row) {
        return closure.reported(variables_at(closure, row + first))[k];
      };
      fields.push_back(
          {closure.names[k], 0,
           [of_row, &state, size = model_.size()](Index cell) { return of_row(&state[std::size_t(size) * cell]); },
           [of_row, &system](Index face) { return of_row(system.on_boundary(face).surface); }});
      fields.back().is_never_negative = model_.turbulence.kind == turbulence::Kind::sst;
    }
  });
  fields.push_back({"eddy_viscosity_ratio", 0, [this](Index cell) { return eddy_ratio_[cell]; },
                    [this, &system](Index face) {
                      return eddy_ratio_of(system.on_boundary(face).surface, wall_distance_[mesh_.owner[face]], 0);
                    }});
  fields.push_back({"wall_distance", 0, [this](Index cell) { return wall_distance_[cell]; }});
}

}  // namespace facet
