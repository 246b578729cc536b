#include "scalar/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "common/conduction/extremes.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/text.hpp"

namespace facet::scalar {
namespace {

const Default start_by_default = unset("0 in a transient run, else the mean of the boundary values");
const Setting<ScalarValue> initial_temperature{topic, "initial.T", start_by_default, "The temperature at the start."};
const Setting<ScalarValue> initial_phi{topic, "initial.phi", start_by_default, "The value at the start."};
const Setting<ScalarValue> initial_fraction{topic, "initial.liquid_fraction",
                                            unset("1 if the body is being cooled, else 0"),
                                            "The molten share of what starts at a sharp melting point.", between(0, 1)};

}  // namespace

Problem::Problem(const Settings& settings, const Mesh& mesh, bool convects)
    : settings(settings),
      mesh(mesh),
      name(convects ? "phi" : "T"),
      numerics(settings, convects),
      boundaries(settings, mesh),
      carrier(convects ? std::make_optional<Carrier>(settings, mesh, boundaries) : std::nullopt),
      field(mesh),
      scale(start(convects)),
      medium(convects ? read_fluid(settings, mesh, carrier->density()) : read_solids(settings, mesh),
             convects ? std::vector<Contact>() : read_contacts(settings, mesh), field, scale),
      loads(settings, medium.materials(), boundaries, field),
      solver(mesh, numerics.solver),
      reaction_(loads.reaction()) {
  if (!convects && radiation::is_wanted(settings)) admit_light();
  if (!medium.is_linear() || loads.reacts() || boundaries.radiate() || light) newton_.emplace(solver, scale);
  match_liquid_fractions();
  const bool has_phases = medium.enthalpy.can_melt && numerics.is_transient;
  const bool has_fraction_field =
      has_phases && settings.has(initial_fraction) && settings.get(initial_fraction).depends_on_position();
  if (has_fraction_field) take_given_fractions();
  look_at(0);
  if (light && !numerics.is_transient && !loads.reacts()) light->require_anchor();
  if (has_phases && !has_fraction_field) choose_phase_at_melting_point();
}

double Problem::start(bool convects) {
  boundaries.impose(field, 0);
  if (const auto initial = settings.find(convects ? initial_phi : initial_temperature)) {
    std::ranges::copy(initial->at(owned_centres(mesh)), field.values.begin());
  } else if (!numerics.is_transient) {
    std::ranges::fill(field.values, typical_boundary_value(field));
  }
  double size = 0;
  for (const double value : field.values) size = std::max(size, std::abs(value));
  for (const FaceCondition& face : field.boundary) size = std::max({size, std::abs(face.value), face.surroundings});
  size = parallel::max(size);
  return size > 0 ? size : 1;
}

void Problem::match_liquid_fractions() {
  Enthalpy& enthalpy = medium.enthalpy;
  for (Index c = 0; c < mesh.cell_count && enthalpy.can_melt; ++c) {
    double& fraction = enthalpy.liquid_fraction[c];
    const auto [solidus, liquidus] = enthalpy.range(c);
    if (!enthalpy.melts(c)) {
      fraction = 0;
    } else if (field.values[c] != std::lerp(solidus, liquidus, fraction)) {  // If so, the fraction has more digits.
      fraction = enthalpy.fraction_at(c, field.values[c], fraction);
    }
  }
}

// Two fields that were interpolated apart, as from another mesh, disagree beside a front: solid a little above its
// melting point. There the enthalpy of the two is kept, and decides both.
void Problem::take_given_fractions() {
  constexpr double nearness = 0.05;  // Of the initial field's range.
  Enthalpy& enthalpy = medium.enthalpy;
  const std::vector<double> fractions = settings.get(initial_fraction).at(owned_centres(mesh));
  const auto [low, high] = extremes(field);
  for (Index c = 0; c < mesh.cell_count; ++c) {
    const auto [solidus, liquidus] = enthalpy.range(c);
    double& value = field.values[c];
    if (!enthalpy.melts(c) || solidus != liquidus) continue;
    if (std::abs(value - solidus) > nearness * (high.value - low.value) + 1e-9 * scale) continue;
    const double molten = fractions[c] + enthalpy.rise(c, solidus, value) / enthalpy.latent[c];
    enthalpy.liquid_fraction[c] = std::clamp(molten, 0.0, 1.0);
    const double sensible = (molten - enthalpy.liquid_fraction[c]) * enthalpy.latent[c];
    value = solidus + sensible / enthalpy.slope(c, std::midpoint(solidus, value));
  }
}

// The temperature does not tell the phase there. Whoever starts so means the phase that is about to change.
void Problem::choose_phase_at_melting_point() {
  Enthalpy& enthalpy = medium.enthalpy;
  std::vector<Index> cells;
  Extreme first;
  for (Index c = 0; c < mesh.cell_count; ++c) {
    const auto [solidus, liquidus] = enthalpy.range(c);
    if (!enthalpy.melts(c) || solidus != liquidus || field.values[c] != solidus) continue;
    cells.push_back(c);
    first.offer(-static_cast<double>(mesh.cell_id[c]), solidus, mesh.cell_centre[c]);
  }
  first.agree();
  if (!first.is_found()) {
    if (settings.has(initial_fraction)) settings.refuse(initial_fraction, "no cell starts at a sharp melting point");
    return;
  }
  const std::vector<double> gains = solver.gains();
  double gain = 0;
  for (const Index c : cells) gain += gains[c] * mesh.cell_volume[c];
  const bool is_cooled = parallel::sum(gain) < 0;
  const std::optional<ScalarValue> given = settings.find(initial_fraction);
  const auto fractions = given.value_or(ScalarValue(is_cooled ? 1.0 : 0.0)).at(picked(mesh.cell_centre, cells));
  for (std::size_t i = 0; i < cells.size(); ++i) enthalpy.liquid_fraction[cells[i]] = fractions[i];
  if (given) return;
  settings.warn(
      fmt::format("T starts at the melting point, as at {}, and is taken to be {} there; "
                  "initial.liquid_fraction says which it is",
                  position_text(first.position), is_cooled ? "liquid" : "solid"));
}

Equation Problem::equation(const Terms& local) {
  Terms terms = local - medium.diffusion(numerics.diffusion);
  if (carrier) terms = terms + convection(carrier->mass_flux(), field, numerics.convection);
  if (!loads.given_sources().empty()) terms = terms - source(loads.given_sources());
  if (!newton_) return {terms};
  return {terms, [this] {
            medium.follow();
            return true;
          }};
}

void Problem::impose(double time) {
  time_ = time;
  if (light) light->withdraw(field.boundary);
  boundaries.impose(field, time);
}

void Problem::look_at(double time) {
  impose(time);
  medium.set_times(time, time);
  if (carrier) carrier->set_time(time);
  loads.set_time(time);
  loads.follow();
  if (light) {
    posed_ = {equation({}), &medium.conductivity(), reaction_, {}};
    return refresh_light();
  }
  balance = newton_ ? newton_->prepare({equation({}), &medium.conductivity(), reaction_, {}}, field)
                    : solver.prepare(equation({}), field);
}

SolveReport Problem::iterate(double reduction) {
  const SolveReport report = light     ? iterate_with_light(reduction)
                             : newton_ ? newton_->iterate(reduction)
                                       : solver.iterate(field, reduction);
  if (std::isfinite(report.balance.residual)) balance = report.balance;
  loads.follow();
  match_liquid_fractions();
  return report;
}

SolveReport Problem::solve(const Storage& storage, std::span<const double> more) {
  base_.assign(more.begin(), more.end());
  if (light) {
    posed_ = {equation(-source(base_)), &medium.conductivity(), reaction_, storage};
    return solve_with_light();
  }
  if (newton_) return newton_->solve({equation(-source(base_)), &medium.conductivity(), reaction_, storage}, field);
  const std::vector<double>& capacity = medium.enthalpy.capacity;
  for (Index c = 0; c < mesh.cell_count; ++c) base_[c] = storage.values[c] + more[c] / (storage.weight * capacity[c]);
  return solver.solve(equation({.field = &field, .local = {{storage.weight, capacity, true, base_}}}), field);
}

bool Problem::ramp_sources() {
  if (!loads.reacts() || loads.ramp_width > 0) return false;
  loads.ramp_width = Loads::ramp_share * scale;
  reaction_ = loads.reaction();
  if (light) add_light_to_reaction();
  return true;
}

void Problem::checkpoint(State& state) {
  state.cells(name, field.values);
  if (medium.enthalpy.can_melt) state.cells("liquid_fraction", medium.enthalpy.liquid_fraction);
  if (light) light->checkpoint(state);
  bool has_ramps = loads.ramp_width > 0;
  state.number("scalar.has_ramps", has_ramps);
  if (has_ramps) ramp_sources();
  if (state.is_loading()) match_liquid_fractions();
}

Budget Problem::supply() const {
  Budget supply = loads.supply();
  if (light) supply += light->supply();
  for (const double outflow : solver.boundary_fluxes()) {
    supply.inflow -= outflow;
    supply.turnover += 0.5 * std::abs(outflow);
  }
  return supply;
}

double Problem::least_turnover(Index first_face) const {
  constexpr double noise = 1e-11;
  double sum = 0;
  for (Index f = first_face; f < mesh.face_count; ++f) {
    const Index c = mesh.owner[f];
    const double area = mesh.face_area[f], flow = carrier ? carrier->mass_flux()[f] : 0;
    const Point& normal = mesh.face_normal[f];
    const double conductance = -dot(medium.diffusive_flux(c, normal), normal) * area * area / mesh.cell_volume[c];
    sum += (conductance + std::abs(flow)) * std::abs(field.values[c]);
  }
  return noise * sum;
}

Divergence Problem::runaway(const std::string& cause) const {
  const auto [low, high] = extremes(field);
  const Extreme& largest = high.score >= low.score ? high : low;
  return {fmt::format("{}; {} has reached {:.6g}", cause, name, largest.value), largest.position};
}

}  // namespace facet::scalar
