#include "incompressible/system.hpp"

#include <array>
#include <numeric>

#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "incompressible/turbulence_model.hpp"

namespace facet::incompressible {
namespace {

template <Entry Row>
std::vector<Row> coarsened_rows(const std::vector<Row>& rows, const LinearisedSystem::Coarsen& means) {
  constexpr int width = sizeof(Row) / sizeof(double);
  const std::vector<double> reals = means({reinterpret_cast<const double*>(rows.data()), width * rows.size()}, width);
  const Row* const first = reinterpret_cast<const Row*>(reals.data());
  return {first, first + reals.size() / width};
}

}  // namespace

std::unique_ptr<FlowSystem> discretise(const Mesh& mesh, FlowProblem problem) {
  return (problem.layout.components == 2 ? discretise_in<2> : discretise_in<3>)(mesh, std::move(problem));
}

FlowSystem::FlowSystem(const Mesh& mesh, FlowProblem problem)
    : mesh_(mesh), problem_(std::move(problem)), viscosity_(mesh.cell_count_with_ghosts()) {
  const Fluid& fluid = problem_.fluid;
  fluxes.mass.resize(mesh.face_count + pack_width);
  if (fluid.conductivity) conductivity_.resize(viscosity_.size());
  if (fluid.turbulence.is_on()) eddy_viscosity_.resize(viscosity_.size());
  if (fluid.viscosity.depends_on_unknown()) shear_rate_.resize(mesh.cell_count);
  if (has_varying_properties() || problem_.heating_law) temperature_.resize(mesh.cell_count);
  volume_ = parallel::sum(std::accumulate(mesh.cell_volume.begin(), mesh.cell_volume.begin() + mesh.cell_count, 0.0));
}

std::vector<double> FlowSystem::new_state() const {
  return std::vector<double>(std::size_t(size()) * mesh_.cell_count_with_ghosts());
}

void FlowSystem::set_time(double time) {
  problem_.time = time;
  if (update_problem) update_problem(time, problem_);
}

void FlowSystem::fill_ghosts(std::span<double> w) const {
  const std::size_t width = size();
  mesh_.halo.exchange(w.first(width * mesh_.cell_count_with_ghosts()), size());
  for (const Halo::RotationalGhost& ghost : mesh_.halo.rotational_ghosts()) {
    double* const row = &w[width * ghost.row];
    const Point turned = ghost.rotation * problem_.layout.velocity(row);
    std::copy_n(turned.begin(), problem_.layout.components, row + 1);
  }
}

std::vector<double> FlowSystem::face_flow() const {
  std::vector<double> flow(mesh_.face_count);
  for (Index face = 0; face < mesh_.face_count; ++face) flow[face] = mesh_.face_area[face] * fluxes.convecting()[face];
  return flow;
}

bool FlowSystem::has_varying_properties() const {
  const auto varies = [](const ScalarValue& value) { return value.depends_on_unknown() || value.depends_on_time(); };
  return problem_.radiation || varies(problem_.fluid.viscosity) ||
         (problem_.fluid.conductivity && varies(*problem_.fluid.conductivity));
}

std::vector<double> FlowSystem::viscosity_arguments() const {
  std::vector<double> both = temperature_;
  both.insert(both.end(), shear_rate_.begin(), shear_rate_.end());
  return both;
}

void FlowSystem::find_properties() {
  const auto find = [&](const ScalarValue& property, std::span<const double> arguments, std::vector<double>& values) {
    property.evaluate(owned_centres(mesh_), problem_.time, arguments, values);
    mesh_.halo.exchange(values, 1);
  };
  find(problem_.fluid.viscosity, viscosity_arguments(), viscosity_);
  if (problem_.fluid.conductivity) find(*problem_.fluid.conductivity, temperature_, conductivity_);
  for (std::size_t cell = 0; problem_.radiation && cell < problem_.radiation->conductivity.size(); ++cell)
    conductivity_[cell] += problem_.radiation->conductivity[cell];
}

void FlowSystem::check_properties() const {
  const std::span centres = owned_centres(mesh_);
  const Fluid& fluid = problem_.fluid;
  fluid.viscosity.check(centres, problem_.time, viscosity_arguments(), viscosity_);
  if (fluid.conductivity) fluid.conductivity->check(centres, problem_.time, temperature_, conductivity_);
  if (problem_.heating_law) problem_.heating_law->check(centres, problem_.time, temperature_, problem_.heating);
}

void FlowSystem::find_heating() {
  if (problem_.heating_law) follow_heating_law();
  if (!problem_.radiation) return;
  if (!problem_.heating_law) heating_slope_.assign(mesh_.cell_count, 0.0);
  radiant_heating_.resize(mesh_.cell_count);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double t = temperature_[cell], loss = problem_.radiation->emission[cell] * t * t * std::abs(t);
    radiant_heating_[cell] = problem_.radiation->absorbed[cell] - loss * t;
    heating_slope_[cell] -= 4 * loss;
  }
}

void FlowSystem::follow_heating_law() {
  const double step = 1e-6 * problem_.typical.temperature_change;
  std::vector<double> warmer = temperature_;
  for (double& each : warmer) each += step;
  problem_.heating.resize(mesh_.cell_count);
  heating_slope_.resize(mesh_.cell_count);
  problem_.heating_law->evaluate(owned_centres(mesh_), problem_.time, temperature_, problem_.heating);
  problem_.heating_law->evaluate(owned_centres(mesh_), problem_.time, warmer, heating_slope_);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    heating_slope_[cell] = std::min(0.0, (heating_slope_[cell] - problem_.heating[cell]) / step);
}

double FlowSystem::share_of_mean_velocity(std::span<const double> w) const {
  const Point wanted = problem_.mean_velocity.value_or(Point{});
  double sum = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    sum += mesh_.cell_volume[cell] * dot(problem_.layout.velocity(&w[std::size_t(size()) * cell]), wanted);
  return parallel::sum(sum) / (volume_ * dot(wanted, wanted));
}

// A factor keeps the velocity free of divergence, and at rest on the walls.
void FlowSystem::impose_mean_velocity(std::span<double> w) const {
  if (!problem_.mean_velocity) return;
  const double share = share_of_mean_velocity(w);
  const bool is_near = share > 0.5;
  for (std::size_t row = 0; row < owned_size(); row += size()) {
    for (int i = 0; i < problem_.layout.components; ++i) {
      double& u = w[row + 1 + i];
      u = is_near ? u / share : u + (1 - share) * (*problem_.mean_velocity)[i];
    }
  }
}

// The force balances the drag, and more by what the mean lacks. The residuals then add up to that lack, so the flow has
// the mean once they vanish.
void FlowSystem::add_driving_force(std::span<const double> w, std::span<double> r) {
  if (!problem_.mean_velocity) return;
  const double speed = norm(*problem_.mean_velocity);
  const Point along = *problem_.mean_velocity / speed;
  const std::size_t width = size();
  double drag = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) drag += dot(problem_.layout.velocity(&r[width * cell]), along);
  const Magnitudes& typical = problem_.typical;
  const double stiffness =
      (problem_.fluid.density * speed + typical.viscosity / typical.length) * speed / typical.length;
  driving_force_ = (parallel::sum(drag) / volume_ + stiffness * (1 - share_of_mean_velocity(w))) * along;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    for (int i = 0; i < problem_.layout.components; ++i)
      r[width * cell + 1 + i] -= mesh_.cell_volume[cell] * driving_force_[i];
  }
}

// Heat is counted from the typical temperature. As no mass is stored, that changes nothing but the round-off.
std::vector<Budget> FlowSystem::budgets() const {
  constexpr double least_turnover = 1e-7;  // Of the typical flow: a boundary at rest has the solver's noise.
  const Magnitudes& typical = problem_.typical;
  const double least_flux = least_turnover * problem_.fluid.density * typical.speed;
  const int heat = problem_.layout.has_temperature ? problem_.layout.temperature() : 0;
  std::vector<Budget> all(size());
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    const BoundaryValues values = on_boundary(face);
    const double area = mesh_.face_area[face], mass = values.convective[0];
    all[0] += area * Budget{-mass, 0, 0.5 * std::abs(mass) + least_flux};
    if (heat == 0) continue;
    const double c = problem_.fluid.specific_heat;
    const double flux = values.convective[heat] - c * typical.temperature * mass + values.diffusive[heat];
    all[heat] += area * Budget{-flux, 0, 0.5 * std::abs(flux) + least_flux * c * typical.temperature_change};
  }
  for (std::size_t cell = 0; cell < problem_.heating.size(); ++cell)
    all[heat] += mesh_.cell_volume[cell] * Budget{0, problem_.heating[cell], 0.5 * std::abs(problem_.heating[cell])};
  if (problem_.radiation) all[heat] += problem_.radiation->supply;
  return all;
}

Point FlowSystem::relative_velocity(const double* row, Index cell) const {
  return problem_.layout.velocity(row) - (problem_.has_frame ? problem_.frame_velocity[cell] : Point{});
}

double FlowSystem::pseudo_speed(const double* row, Index cell) const {
  return norm(relative_velocity(row, cell)) + least_speed_share * problem_.typical.speed;
}

double FlowSystem::largest_diffusivity(Index cell) const {
  const double of_heat = conductivity_.empty() ? 0 : conductivity_[cell] / problem_.fluid.specific_heat;
  return std::max(viscosity_[cell], of_heat) / problem_.fluid.density;
}

// A step in pseudo-time is as long as the fluid takes to cross the length of the cell, and somewhat shorter where it
// crosses a thin one. Diffusion is linear, and needs no such restraint.
void FlowSystem::wave_rates(std::span<const double> w, bool in_pseudo_time, std::span<double> rates) const {
  if (!in_pseudo_time && explicit_rates) return explicit_rates(w, rates);
  const std::vector<double>& inverse = sizes().inverse_length;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    rates[cell] = mesh_.cell_volume[cell] * pseudo_speed(&w[std::size_t(size()) * cell], cell) * inverse[cell];
  constexpr double share_of_crossing = 0.1;
  for (Index cell = 0; const Tensor& thinness : sizes().thinness) {
    const Point u = relative_velocity(&w[std::size_t(size()) * cell], cell);
    rates[cell] += share_of_crossing * mesh_.cell_volume[cell] * std::sqrt(std::abs(dot(u, thinness * u)));
    ++cell;
  }
}

double FlowSystem::capacity(int unknown) const {
  const bool is_heat = problem_.layout.has_temperature && unknown == problem_.layout.temperature();
  return unknown == 0 ? 0 : problem_.fluid.density * (is_heat ? problem_.fluid.specific_heat : 1);
}

double FlowSystem::compressibility(const double* row, Index cell) const {
  constexpr double sound_over_speed = 3;
  const double nu = problem_.typical.viscosity / problem_.fluid.density, speed = pseudo_speed(row, cell);
  return 1 / (square(sound_over_speed) * speed * (speed + nu * sizes().inverse_length[cell]));
}

void FlowSystem::add_conserved(double factor, std::span<const double> w, std::span<double> sum) const {
  const std::size_t width = size();
  for (std::size_t k = 1; k < width; ++k) {
    const double weight = factor * capacity(static_cast<int>(k));
    for (Index cell = 0; cell < mesh_.cell_count; ++cell)
      sum[width * cell + k] += weight * mesh_.cell_volume[cell] * w[width * cell + k];
  }
}

void FlowSystem::add_mass_matrix_product(std::span<const double> w, std::span<const double> pseudo,
                                         std::span<const double> change, std::span<double> sum) const {
  const std::size_t width = size();
  std::array<double, JacobianBlocks::largest_size> capacities{};
  for (int k = 1; k < size(); ++k) capacities[k] = capacity(k);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const std::size_t row = width * cell;
    capacities[0] = compressibility(&w[row], cell);
    for (std::size_t k = 0; k < width; ++k) sum[row + k] += pseudo[cell] * capacities[k] * change[row + k];
  }
}

// While any update is limited, the eddy viscosity and the separated flow that feeds it swing about each other. Under-
// relaxation damps that at any Courant number.
void FlowSystem::add_limited_update(std::span<const double> w, double share, std::span<const double> change,
                                    std::span<double> result, std::span<double> relative_update) const {
  constexpr double relaxation = 0.7;
  limit_update(w, share, change, result, relative_update);
  if (problem_.layout.turbulence_count == 0) return;
  if (parallel::any(std::ranges::any_of(relative_update, [](double update) { return update > 1; })))
    limit_update(w, relaxation * share, change, result, relative_update);
}

// The pressure is never limited, nor is a temperature on which nothing depends.
void FlowSystem::limit_update(std::span<const double> w, double share, std::span<const double> change,
                              std::span<double> result, std::span<double> relative_update) const {
  constexpr double largest_share = 0.5;
  const Layout& layout = problem_.layout;
  const std::size_t width = size(), heat = layout.temperature();
  const bool limits_heat = layout.has_temperature && (problem_.has_buoyancy || !temperature_.empty());
  std::array<double, 2> sizes{problem_.typical.speed, problem_.typical.temperature_change};
  for (std::size_t row = 0; row < owned_size(); row += width) {
    sizes[0] = std::max(sizes[0], norm(layout.velocity(&w[row])));
    if (limits_heat) sizes[1] = std::max(sizes[1], std::abs(w[row + heat] - problem_.typical.temperature));
  }
  parallel::max(sizes);

  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const std::size_t row = width * cell;
    std::array<double, JacobianBlocks::largest_size> relative{};
    std::fill_n(&relative[1], layout.components,
                share * norm(layout.velocity(&change[row])) / (largest_share * sizes[0]));
    if (limits_heat) relative[heat] = share * std::abs(change[row + heat]) / (largest_share * sizes[1]);
    with_turbulence_model(problem_, [&](const auto& model) {
      const auto wanted = share * variables_in(model, layout, &change[row]);
      std::ranges::copy(model.relative_update(variables_in(model, layout, &w[row]), wanted),
                        &relative[layout.first_turbulent()]);
    });
    for (std::size_t k = 0; k < width; ++k)
      result[row + k] = w[row + k] + share * change[row + k] / std::max(relative[k], 1.0);
    relative_update[cell] = std::ranges::max(relative);
  }
}

std::unique_ptr<System> FlowSystem::coarsened(const Mesh& coarse, const Coarsen& means) const {
  if (problem_.has_frame) return nullptr;  // Its fluxes belong to this mesh.
  FlowProblem problem = problem_;
  problem.force = coarsened_rows(problem_.force, means);
  problem.gravity = coarsened_rows(problem_.gravity, means);
  problem.drag = coarsened_rows(problem_.drag, means);
  problem.heating = means(problem_.heating, 1);
  if (const std::optional<RadiantHeating>& fine = problem_.radiation)
    problem.radiation = {means(fine->absorbed, 1), means(fine->emission, 1)};
  problem.wall_distance = means(problem_.wall_distance, 1);
  problem.zone.clear();
  return discretise(coarse, std::move(problem));
}

}  // namespace facet::incompressible
