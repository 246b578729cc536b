#include "common/passive_scalars_implicit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"

namespace facet {

ImplicitScalarTransport::ImplicitScalarTransport(const Mesh& mesh, int order)
    : mesh_(mesh),
      scheme_(order > 1 ? ConvectionScheme::van_leer : ConvectionScheme::uds),
      solver_(mesh),
      pieces_(find_connected_pieces(mesh)),
      diffusivity_(mesh.cell_count),
      rate_(diffusivity_),
      base_(diffusivity_) {}

void ImplicitScalarTransport::set_flow(std::span<const double> mass_flow, const FlowProperties& flow) {
  flow_ = &flow;
  mass_flow_.assign(mass_flow.begin(), mass_flow.begin() + mesh_.face_count);
}

void ImplicitScalarTransport::find_diffusivity(PassiveScalar& scalar) {
  for (std::size_t cell = 0; cell < flow_->viscosity.size(); ++cell) {
    const double eddy_viscosity = flow_->eddy_viscosity.empty() ? 0 : flow_->eddy_viscosity[cell];
    diffusivity_[cell] = flow_->viscosity[cell] / scalar.schmidt + eddy_viscosity / scalar.turbulent_schmidt;
  }
  if (flow_->wall_transfer) apply_wall_functions(scalar);
}

/// An exchange adds the resistance that the law of the wall has beyond that of the cell's own diffusivity.
void ImplicitScalarTransport::apply_wall_functions(PassiveScalar& scalar) const {
  constexpr double least_share = 1e-3;
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    if (!scalar.is_held(face - mesh_.interior_face_count)) continue;
    const Index cell = mesh_.owner[face];
    const double of_cell =
        dot(mesh_.face_centre[face] - mesh_.cell_centre[cell], mesh_.face_normal[face]) / diffusivity_[cell];
    FaceCondition& condition = scalar.field.boundary[face - mesh_.interior_face_count];
    condition.kind = FaceCondition::Kind::exchange;
    condition.transfer = 1 / std::max(1 / flow_->wall_transfer(face, scalar.schmidt) - of_cell, least_share * of_cell);
  }
}

Equation ImplicitScalarTransport::equation(const PassiveScalar& scalar, const FaceField& mass_flow) {
  mass_defect_ = flow_->mass_source;
  mass_defect_.resize(mesh_.cell_count);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    double outflow = 0;
    for (const Index face : mesh_.cell_faces[cell]) outflow += (mesh_.owner[face] == cell ? 1 : -1) * mass_flow[face];
    mass_defect_[cell] -= outflow / mesh_.cell_volume[cell];
  }
  const CellField& phi = scalar.field;
  const DiffusionOptions smooth{.face_diffusivity = FaceDiffusivity::linear, .finds_jumps = false};
  return convection(mass_flow, phi, scheme_) - diffusion(diffusivity_, phi, smooth) +
             implicit_source(rate_, phi, base_) + implicit_source(mass_defect_, phi) ==
         (scalar.source_means ? source(scalar.source) : source(0.0));
}

/// A residual is a change in φ. One that starts small, as on resuming, is measured against a change by a hundredth of
/// the range of the values in every cell.
auto ImplicitScalarTransport::solve(const Equation& equation, PassiveScalar& scalar, double tolerance)
    -> std::optional<Failure> {
  constexpr double least_change = 0.01;
  constexpr int most_iterations = 100;
  std::array most{-scalar.lowest, scalar.highest};
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    most = {std::max(most[0], -scalar.field.values[cell]), std::max(most[1], scalar.field.values[cell])};
  }
  parallel::max(most);
  Convergence convergence;
  convergence.largest = least_change * (most[0] + most[1]) * std::sqrt(static_cast<double>(mesh_.global_cell_count));
  Balance balance = solver_.prepare(equation, scalar.field);
  for (int iteration = 0; iteration < most_iterations && std::isfinite(balance.residual); ++iteration) {
    convergence.observe(balance, {.relative_tolerance = tolerance});
    if (convergence.converged || convergence.stalled) break;
    balance = solver_.iterate(scalar.field, convergence.next_reduction(tolerance)).balance;
  }
  if (convergence.converged) return std::nullopt;
  return Failure{fmt::format("the equation of the scalar {} has not converged", scalar.settings.name()),
                 convergence.latest > 0 ? convergence.latest / convergence.largest : 1};
}

Budget ImplicitScalarTransport::read_flows(PassiveScalar& scalar) const {
  std::ranges::copy(solver_.boundary_fluxes(), scalar.boundary_flow.begin());
  Budget rates;
  for (const double flow : scalar.boundary_flow) {
    rates.inflow -= flow;
    rates.turnover += 0.5 * std::abs(flow);
  }
  for (std::size_t cell = 0; cell < scalar.source.size(); ++cell) {
    rates.source += mesh_.cell_volume[cell] * scalar.source[cell];
    rates.turnover += 0.5 * mesh_.cell_volume[cell] * std::abs(scalar.source[cell]);
  }
  return summed(rates);
}

Budget ImplicitScalarTransport::measure(PassiveScalar& scalar) {
  find_diffusivity(scalar);
  solver_.prepare(equation(scalar, mass_flow_), scalar.field);
  for (Index b = 0; b < mesh_.boundary_face_count(); ++b) {
    if (scalar.field.boundary[b].transfer > 0) scalar.field.boundary_values[b] = scalar.field.boundary[b].value;
  }
  return read_flows(scalar);
}

/// The steady equation does not fix the level of a scalar in a piece of the mesh whose boundary imposes no value and
/// that gains no mass. If the scalar diffuses, it mixes and keeps its amount. If not, it is left as it is.
auto ImplicitScalarTransport::hold_isolated_pieces(PassiveScalar& scalar, FaceField& mass_flow)
    -> std::optional<Failure> {
  enum { anchors, sources, mass, amount, width };
  std::vector<double> sums(std::size_t{width} * pieces_.count());
  const auto of = [&](Index cell) { return &sums[std::size_t{width} * pieces_.of_cell[cell]]; };
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
    if (scalar.is_imposed(face - mesh_.interior_face_count, mass_flow[face])) of(mesh_.owner[face])[anchors] = 1;
  }
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    if (!flow_->mass_source.empty() && flow_->mass_source[cell] > 0) of(cell)[anchors] = 1;
    if (!scalar.source.empty() && scalar.source[cell] != 0) of(cell)[sources] = 1;
    of(cell)[mass] += mesh_.cell_volume[cell] * flow_->density[cell];
    of(cell)[amount] += mesh_.cell_volume[cell] * flow_->density[cell] * scalar.field.values[cell];
  }
  parallel::sum(sums);
  for (Index piece = 0; piece < pieces_.count(); ++piece) {
    const double* const sum = &sums[std::size_t{width} * piece];
    if (sum[anchors] > 0 || sum[sources] == 0) continue;
    return Failure{
        fmt::format("the scalar {} has a source, and no boundary gives it a value in the piece of the mesh at {}",
                    scalar.settings.name(), position_text(pieces_.position[piece]))};
  }
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    if (of(cell)[anchors] > 0) continue;
    if (diffusivity_[cell] > 0) scalar.field.values[cell] = of(cell)[amount] / of(cell)[mass];
    base_[cell] = scalar.field.values[cell];
    rate_[cell] = 1;  // Any will do, since the cell has no other term.
    diffusivity_[cell] = 0;
    for (const Index face : mesh_.cell_faces[cell]) mass_flow[face] = 0;
  }
  return std::nullopt;
}

auto ImplicitScalarTransport::solve_steady(PassiveScalar& scalar, double tolerance) -> std::optional<Failure> {
  scalar.include_boundary(mass_flow_);
  find_diffusivity(scalar);
  std::ranges::fill(rate_, 0.0);
  FaceField mass_flow = mass_flow_;
  if (auto failure = hold_isolated_pieces(scalar, mass_flow)) return failure;
  return solve(equation(scalar, mass_flow), scalar, tolerance);
}

/// BDF2 is a backward Euler step, which is bounded, from an extrapolated value, which at a front is not. What lies
/// beyond the range of the data goes to the other cells that are changing, so that the amount is kept: the "clip and
/// assured sum" of Bradley et al. (2019). Returns what no cell has room for, per unit time. That is inflow which was
/// extrapolated into a domain that is already full.
double ImplicitScalarTransport::bound_extrapolation(const PassiveScalar& scalar) {
  const auto mass = [&](Index cell) { return mesh_.cell_volume[cell] * rate_[cell]; };
  double excess = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double bounded = std::clamp(base_[cell], scalar.lowest, scalar.highest);
    excess += mass(cell) * (base_[cell] - bounded);
    base_[cell] = bounded;
  }
  excess = parallel::sum(excess);
  for (const bool only_changing : {true, false}) {
    const auto room = [&](Index cell) {
      const double to_bound = excess > 0 ? scalar.highest - base_[cell] : base_[cell] - scalar.lowest;
      return only_changing ? std::min(to_bound, std::abs(scalar.field.values[cell] - scalar.previous[cell])) : to_bound;
    };
    if (excess == 0) break;
    double total = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) total += mass(cell) * room(cell);
    total = parallel::sum(total);
    if (total <= 0) continue;
    const double placed = std::clamp(excess, -total, total);
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) base_[cell] += placed / total * room(cell);
    excess -= placed;
  }
  return excess;
}

bool ImplicitScalarTransport::advance(PassiveScalar& scalar, const StepSpan& span, const Past& past, double tolerance) {
  constexpr double least_density = 1e-3;  // Of the present one. BDF2 extrapolates a fall to a quarter below zero.
  const double carried = span.carried(), length = span.share() * span.length;
  scalar.set_boundary(span.sampled(span.time + span.length));
  scalar.include_boundary(mass_flow_);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double rho = past.density[cell], earlier = past.earlier_density[cell], phi = scalar.field.values[cell];
    const double extrapolated = std::max(rho + carried * (rho - earlier), least_density * rho);
    rate_[cell] = extrapolated / length;
    base_[cell] = phi + carried * earlier / extrapolated * (phi - scalar.previous[cell]);
  }
  const double turned_away = scalar.is_bounded ? bound_extrapolation(scalar) : 0;
  std::copy_n(scalar.field.values.begin(), mesh_.cell_count, scalar.previous.begin());
  std::ranges::copy(base_, scalar.field.values.begin());
  find_diffusivity(scalar);
  const bool converged = !solve(equation(scalar, mass_flow_), scalar, tolerance);

  const Budget rates = read_flows(scalar), last = scalar.supply;
  scalar.supply = {carried * last.inflow + length * (rates.inflow - turned_away),
                   carried * last.source + length * rates.source, carried * last.turnover + length * rates.turnover};
  return converged;
}

}  // namespace facet
