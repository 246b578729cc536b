#include "conjugate/conduction.hpp"

#include <algorithm>
#include <limits>

#include "facet/mesh/parallel.hpp"

namespace facet::detail {

Conduction::Conduction(ConjugateSolids& solids)
    : solids_(solids),
      field_(solids.temperature),
      mesh_(field_.mesh),
      first_interface_face_(mesh_.patches.back().begin),
      departures_(mesh_.cell_count_with_ghosts() + mesh_.boundary_face_count_with_ghosts()),
      factors_(mesh_.cell_count_with_ghosts(), 1.0),
      slopes_(factors_),
      sources_(mesh_.cell_count) {
  field_.gradient.resize(factors_.size());
  field_.boundary_values.resize(mesh_.boundary_face_count());
  solids_.heat_flows.resize(mesh_.boundary_face_count());
  mesh_.halo.exchange(field_.values, 1);
  find_factors();
  diffusion_.emplace(mesh_, solids_.diffusion);
  std::vector<double> conductivities;
  const scalar::Enthalpy& enthalpy = solids_.enthalpy;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    double sum = 0, least = std::numeric_limits<double>::max();
    for (const Index face : mesh_.cell_faces[cell]) {
      const scalar::Diffusion::Side side = diffusion_->side_of(face, cell);
      sum += mesh_.face_area[face] * side.diffusivity / (2 * side.depth);
      least = std::min(least, side.diffusivity);
    }
    conductivities.push_back(factors_[cell] * least);
    typical_conductances_.push_back(factors_[cell] * sum);
    typical_capacities_.push_back(mesh_.cell_volume[cell] * enthalpy.slope(cell, field_.values[cell]));
    if (enthalpy.can_melt)
      latent_rises_.push_back(enthalpy.latent[cell] / enthalpy.slope(cell, enthalpy.range(cell).solidus));
  }
  bodies_.emplace(mesh_, conductivities);
  for (Index cell = 0; cell < mesh_.cell_count_with_ghosts(); ++cell)
    zones_.push_back(mesh_.cell_region[cell] + static_cast<Index>(mesh_.regions.size()) * bodies_->of_cell(cell));
  update();
}

// The gradient must be a fixed linear map. So a condition or a refraction that depends on the temperature is left out
// of its fit, as the interface is, and the cells beside it take theirs from one side.
void Conduction::update() {
  const scalar::Property& conductivity = solids_.conductivity;
  diffusion_.emplace(mesh_, solids_.diffusion);
  laws_.resize(conductivity.varies() ? 0 : mesh_.interior_face_count);
  for (Index face = 0; face < std::ssize(laws_); ++face) laws_[face] = diffusion_->interior_law(face);

  std::vector<double>&shares = wall_shares_, &data = wall_data_;
  shares.assign(mesh_.boundary_face_count_with_ghosts(), 0.0);
  data = shares;
  std::vector<Point> reaches(data.size());
  for (Index face = mesh_.interior_face_count; face < first_interface_face_; ++face) {
    const Index row = face - mesh_.interior_face_count;
    const FaceCondition& condition = field_.boundary[row];
    radiates_ = radiates_ || condition.emission > 0;
    if (conductivity.varies(mesh_.owner[face]) && (condition.flux != 0 || condition.transfer != 0)) continue;
    const auto [equation, datum] = diffusion_->boundary_equation(face, condition, 0, 1);
    shares[row] = equation.share;
    reaches[row] = equation.reach;
    data[row] = datum;
  }
  mesh_.boundary_halo.exchange(shares, 1);
  mesh_.boundary_halo.exchange(reaches);
  mesh_.boundary_halo.exchange(data, 1);
  scalar::GradientConditions conditions{diffusion_->materials(), {}, diffusion_->refractions()};
  for (std::size_t row = 0; row < data.size(); ++row) conditions.walls.push_back({shares[row], reaches[row]});
  conditions.materials.regions = zones_;
  refracting_faces_.clear();
  for (scalar::Refraction& bend : conditions.interfaces) {
    refracting_faces_.push_back(bend.face);
    if (conductivity.varies(mesh_.owner[bend.face]) || conductivity.varies(mesh_.neighbour[bend.face]))
      bend.owner_reach = bend.neighbour_reach = {};
  }
  if (!gradient_ || !gradient_->serves(conditions)) gradient_.emplace(mesh_, GradientOptions{}, std::move(conditions));

  radiates_ = parallel::any(radiates_);
  is_linear_ = !radiates_ && !conductivity.varies() && !solids_.sources_depend_on_temperature &&
               !solids_.enthalpy.factor.varies();
}

double Conduction::value_of(Index cell) const {
  const double rise = latent_rise(cell);
  return field_.values[cell] + (rise > 0 ? rise * solids_.enthalpy.liquid_fraction[cell] : 0);
}

double Conduction::fraction_of(Index cell, double value) const {
  if (latent_rise(cell) == 0) return 0;
  const auto [solidus, liquidus] = solids_.enthalpy.range(cell);
  return std::clamp((value - solidus) / (liquidus - solidus + latent_rise(cell)), 0.0, 1.0);
}

double Conduction::temperature_of(Index cell, double value) const {
  return value - latent_rise(cell) * fraction_of(cell, value);
}

double Conduction::enthalpy_of(Index cell, double value) const {
  const scalar::Enthalpy& enthalpy = solids_.enthalpy;
  const double latent = enthalpy.can_melt ? enthalpy.latent[cell] * fraction_of(cell, value) : 0;
  return mesh_.cell_volume[cell] *
         (enthalpy.capacity[cell] * enthalpy.factor.integral(cell, temperature_of(cell, value)) + latent);
}

void Conduction::find_factors() {
  const scalar::Property& conductivity = solids_.conductivity;
  for (Index cell = 0; cell < std::ssize(factors_) && conductivity.varies(); ++cell)
    factors_[cell] = std::max(conductivity.at(cell, field_.values[cell]), conductivity.negligible(cell));
}

void Conduction::load(std::span<const double> unknowns) {
  levels_ = bodies_->split(unknowns, departures_);
  if (scalar::Enthalpy& enthalpy = solids_.enthalpy; enthalpy.can_melt) {
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const double fraction = enthalpy.liquid_fraction[cell] = fraction_of(cell, departures_[cell]);
      departures_[cell] = temperature_of(cell, departures_[cell]);
      const double width = enthalpy.range(cell).liquidus - enthalpy.range(cell).solidus;
      slopes_[cell] = fraction > 0 && fraction < 1 ? width / (width + latent_rise(cell)) : 1;
    }
    mesh_.halo.exchange(enthalpy.liquid_fraction, 1);
    mesh_.halo.exchange(slopes_, 1);
  }
  const Index count = mesh_.cell_count_with_ghosts();
  mesh_.halo.exchange(std::span(departures_).first(count), 1);
  for (Index cell = 0; cell < count; ++cell) field_.values[cell] = level_in(cell) + departures_[cell];
  for (Index row = 0; row < std::ssize(wall_data_); ++row)
    departures_[count + row] =
        wall_data_[row] - wall_shares_[row] * level_in(mesh_.owner[mesh_.interior_face_count + row]);
  shifts_.clear();
  for (const Index face : refracting_faces_) {
    const double rise = level_in(mesh_.neighbour[face]) - level_in(mesh_.owner[face]);
    shifts_.insert(shifts_.end(), {rise, -rise});
  }
  gradient_->compute(departures_, field_.gradient, shifts_);
  find_factors();
}

// A body that melts gets no stretch, since its values are not its temperatures.
void Conduction::choose_stretches(std::vector<double> outer) {
  const std::vector<double> own = own_derivatives(0);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    outer[cell] += latent_rise(cell) > 0 ? std::numeric_limits<double>::infinity() : own[cell];
  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const Index owner = mesh_.owner[face], neighbour = mesh_.neighbour[face];
    if (bodies_->of_cell(owner) == bodies_->of_cell(neighbour)) continue;
    const double across = law_of(face).conductance / cells_in_series;
    outer[owner] += across;
    if (face < mesh_.local_face_count) outer[neighbour] += across;
  }
  bodies_->choose_stretches(typical_conductances_, outer);
}

double Conduction::conductance(Index face) const {
  const Index body = bodies_->of_cell(mesh_.owner[face]);
  return law_of(face).conductance / (body == bodies_->of_cell(mesh_.neighbour[face]) ? bodies_->stretches[body] : 1);
}

Conduction::Backing Conduction::behind(Index face) const {
  const Index cell = mesh_.owner[face];
  const scalar::Diffusion::Side side = diffusion_->side_of(face, cell);
  return {field_.values[cell] + dot(side.arm(), field_.gradient[cell]),
          side.depth / (factors_[cell] * side.diffusivity)};
}

scalar::FaceCoefficients Conduction::law_of(Index face) const {
  if (!laws_.empty()) return laws_[face];
  return diffusion_->interior_law(face, {factors_[mesh_.owner[face]], factors_[mesh_.neighbour[face]]});
}

scalar::BoundaryCoefficients Conduction::wall_law(Index face) const {
  const Index cell = mesh_.owner[face];
  const FaceCondition linear = diffusion_->linear_condition(face, field_.boundary[face - mesh_.interior_face_count],
                                                            field_.values[cell], field_.gradient[cell], factors_[cell]);
  return diffusion_->wall_law(face, linear, 0, factors_[cell]);
}

void Conduction::find_residuals(std::span<const double> interface_inflows, std::span<double> residuals) {
  const std::vector<Point>& gradients = field_.gradient;
  if (solids_.find_sources) solids_.find_sources(std::span(field_.values).first(mesh_.cell_count), sources_);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) residuals[cell] = -mesh_.cell_volume[cell] * sources_[cell];
  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const Index owner = mesh_.owner[face], neighbour = mesh_.neighbour[face];
    const scalar::FaceCoefficients law = law_of(face);
    const double drop = (departures_[owner] - departures_[neighbour]) + (level_in(owner) - level_in(neighbour));
    const double flow =
        law.conductance * drop + (dot(law.of_owner, gradients[owner]) + dot(law.of_neighbour, gradients[neighbour]));
    residuals[owner] += flow;
    if (face < mesh_.local_face_count) residuals[neighbour] -= flow;
  }
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    const Index row = face - mesh_.interior_face_count, cell = mesh_.owner[face];
    double &flow = solids_.heat_flows[row], &on_face = field_.boundary_values[row];
    if (face < first_interface_face_) {
      const scalar::BoundaryCoefficients law = wall_law(face);
      const double given = field_.boundary[row].value, gap = given - field_.values[cell];
      flow = law.diffusive(gap, gradients[cell]);
      on_face = law.rise.of_gap == 1 ? given : field_.values[cell] + law.rise(gap, gradients[cell]);
    } else {
      const auto [temperature, resistance] = behind(face);
      flow = -interface_inflows[face - first_interface_face_];
      on_face = temperature - resistance * flow / mesh_.face_area[face];
    }
    residuals[cell] += flow;
  }
}

Budget Conduction::budget() const {
  constexpr double least_turnover = 1e-11;  // In a uniform field the flows are nothing but round-off.
  Budget budget;
  for (const double flow : solids_.heat_flows) budget += {-flow, 0, 0.5 * std::abs(flow)};
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double released = mesh_.cell_volume[cell] * sources_[cell];
    budget += {0, released,
               0.5 * std::abs(released) + least_turnover * typical_conductances_[cell] * std::abs(field_.values[cell])};
  }
  return budget;
}

std::vector<double> Conduction::own_derivatives(double physical) const {
  std::vector<double> derivatives(mesh_.cell_count);
  if (solids_.sources_depend_on_temperature) {
    constexpr double relative_step = 1e-7;
    double largest = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) largest = std::max(largest, std::abs(field_.values[cell]));
    largest = parallel::max(largest);
    const double step = relative_step * (largest > 0 ? largest : 1);
    std::vector<double> raised(field_.values.begin(), field_.values.begin() + mesh_.cell_count);
    for (double& temperature : raised) temperature += step;
    solids_.find_sources(raised, derivatives);
    for (Index cell = 0; cell < mesh_.cell_count; ++cell)
      derivatives[cell] = mesh_.cell_volume[cell] * std::fmax((sources_[cell] - derivatives[cell]) / step, 0.0);
  }
  for (Index face = mesh_.interior_face_count; face < first_interface_face_; ++face)
    derivatives[mesh_.owner[face]] -= wall_law(face).diffusive.of_gap;
  const scalar::Enthalpy& enthalpy = solids_.enthalpy;
  // Only a body's level stores in full. Where that would outweigh its conduction, the matrix serves the rest, and the
  // Krylov method is left to find the level.
  std::vector<double> rates = bodies_->sums(typical_capacities_);
  for (Index body = 0; body < bodies_->count(); ++body) {
    const double stretch = bodies_->stretches[body];
    rates[body] = std::clamp(bodies_->stiffness(body) / (stretch * rates[body]), physical / stretch, physical);
  }
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double slope = slopes_[cell];
    const double latent = slope < 1 ? (1 - slope) * enthalpy.latent[cell] / latent_rise(cell) : 0;
    derivatives[cell] = slope * derivatives[cell] + rates[bodies_->of_cell(cell)] * mesh_.cell_volume[cell] *
                                                        (slope * enthalpy.slope(cell, field_.values[cell]) + latent);
  }
  return derivatives;
}

}  // namespace facet::detail
