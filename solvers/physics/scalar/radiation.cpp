// How a `Problem` is solved together with the radiation of a participating medium.
#include <algorithm>
#include <numeric>

#include "facet/run/simulation.hpp"
#include "scalar/problem.hpp"

namespace facet::scalar {

void Problem::admit_light() {
  using Type = BoundaryType;
  using Kind = radiation::Surface::Kind;
  std::vector<radiation::Surface> surfaces(mesh.patches.size());
  for (const Index p : boundaries.patches_of({Type::fixed, Type::inflow})) surfaces[p].kind = Kind::held;
  for (const Index p : boundaries.patches_of({Type::flux, Type::convective, Type::radiation}))
    surfaces[p].kind = Kind::wall;
  light.emplace(settings, mesh, radiation::Case::Host::solid, surfaces, std::span(field.values).first(mesh.cell_count));
  add_light_to_reaction();
  if (!light->input().stores_energy) return;
  if (!numerics.time_step)
    settings.refuse(radiation::light_speed_key, "needs a time.step, since chosen steps follow T alone");
  if (numerics.time_scheme == ImplicitScheme::crank_nicolson)
    settings.refuse(radiation::light_speed_key, "would make Crank-Nicolson ring; use time.scheme = \"bdf2\"");
}

void Problem::add_light_to_reaction() {
  const Reaction own = loads.reaction();
  std::vector<bool> has_own(mesh.cell_count);
  for (const Index cell : own.cells) has_own[cell] = true;
  reaction_.cells.resize(mesh.cell_count);
  std::iota(reaction_.cells.begin(), reaction_.cells.end(), 0);
  reaction_.in_cells = [this, own](std::span<const double> values, std::span<double> sources) {
    std::ranges::fill(sources, 0.0);
    if (own.in_cells) own.in_cells(values, sources);
    for (Index cell = 0; cell < mesh.cell_count; ++cell) sources[cell] += light->heating(cell, values[cell]);
  };
  reaction_.at = [this, at = own.at, has_own](Index cell, double value) {
    return light->heating(cell, value) + (has_own[cell] ? at(cell, value) : 0);
  };
}

radiation::Medium::Matter Problem::matter() const {
  radiation::Medium::Matter matter{{field.values.begin(), field.values.begin() + mesh.cell_count},
                                   std::vector<double>(mesh.cell_count),
                                   field.boundary_values};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    for (int i = 0; i < mesh.dimension; ++i) {
      const double along = -medium.diffusive_flux(cell, identity_tensor[i])[i];
      matter.conductivity[cell] = std::max(matter.conductivity[cell], along);
    }
  }
  return matter;
}

radiation::Medium::Response Problem::response() const {
  constexpr double nudge = 1e-7;  // Of the field's scale.
  radiation::Medium::Response response{solver.gains(), std::vector<double>(mesh.cell_count)};
  const Storage& storage = posed_->storage;
  for (Index cell = 0; storage.enthalpy && cell < mesh.cell_count; ++cell) {
    const Enthalpy& enthalpy = *storage.enthalpy;
    double capacity = enthalpy.slope(cell, field.values[cell]);
    if (enthalpy.melts(cell) && enthalpy.liquid_fraction[cell] > 0 && enthalpy.liquid_fraction[cell] < 1) {
      const auto [solidus, liquidus] = enthalpy.range(cell);
      capacity += enthalpy.latent[cell] / std::max(liquidus - solidus, nudge * scale);
    }
    response.damping[cell] = storage.weight * capacity;
  }
  if (!loads.reacts()) return response;
  std::vector<double> warmer(field.values), sources(warmer.size()), nudged(sources);
  for (double& value : warmer) value += nudge * scale;
  reaction_.in_cells(field.values, sources);
  reaction_.in_cells(warmer, nudged);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double emitted = light->heating(cell, field.values[cell]) - light->heating(cell, warmer[cell]);
    response.damping[cell] += std::max(sources[cell] - nudged[cell] - emitted, 0.0) / (nudge * scale);
  }
  return response;
}

void Problem::prepare_with_light() {
  light->impose(field.boundary);
  balance = newton_->prepare(*posed_, field);
}

// The walls' temperatures move with the radiation, so it takes a few turns.
void Problem::refresh_light() {
  constexpr int most_turns = 4;
  prepare_with_light();
  for (int turn = 0; turn < most_turns && std::isfinite(balance.residual); ++turn) {
    const bool has_changed = light->refresh(time_, matter());
    prepare_with_light();
    if (!has_changed) break;
  }
}

bool Problem::follow_light() {
  if (!std::isfinite(balance.residual) || !light->follow(time_, matter())) return false;
  prepare_with_light();
  return std::isfinite(balance.residual);
}

// It ends with the radiation solved for, so the residual is that of the whole energy.
SolveReport Problem::iterate_with_light(double reduction) {
  constexpr double useful_reduction = 1e-3;
  light->anticipate(matter(), response());
  prepare_with_light();
  SolveReport report = newton_->iterate(std::min(reduction, useful_reduction));
  const bool has_worked = std::isfinite(report.balance.residual) && follow_light();
  report.balance = has_worked ? balance : Balance{.residual = std::numeric_limits<double>::infinity()};
  return report;
}

SolveReport Problem::solve_with_light() {
  const ScalarSolverOptions& options = numerics.solver;
  prepare_with_light();
  SolveReport report{.balance = {.residual = std::numeric_limits<double>::infinity()}};
  if (follow_light()) report.balance = balance;
  Convergence convergence;
  while (std::isfinite(report.balance.residual)) {
    convergence.observe(report.balance, options);
    report.converged = convergence.converged;
    report.residual = convergence.largest > 0 ? report.balance.residual / convergence.largest : 0;
    if (convergence.converged || convergence.stalled || report.iterations >= options.max_iterations) break;
    const SolveReport last = iterate_with_light(1);
    ++report.iterations;
    report.linear_iterations += last.linear_iterations;
    report.balance = last.balance;
  }
  return report;
}

}  // namespace facet::scalar
