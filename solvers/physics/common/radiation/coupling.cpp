#include "common/radiation/coupling.hpp"

#include <algorithm>

#include "facet/mesh/parallel.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/extreme.hpp"

namespace facet::radiation {

Coupling::Coupling(March& march, const Gas& gas, std::unique_ptr<Case> input)
    : input_(std::move(input)),
      mesh_(input_->mesh),
      is_closed_(gas.is_closed),
      results_(*input_),
      march_(march),
      gamma_(gas.gas.gamma),
      specific_heat_(gas.gas.gas_constant / (gamma_ - 1)),
      components_(gas.components) {
  load(march.state(), matter_);
  kept_.energy = input_->initial_energy(temperatures(matter_));
  if (input_->model == Model::m1) kept_.flux = input_->initial_flux(kept_.energy);
  for (Point& flux : kept_.flux) flux = flux / input_->light_speed;
  find_opacities(0);
}

void Coupling::load(std::span<const double> w, Matter& matter) const {
  const std::size_t size = march_.system().size();
  matter.density.resize(mesh_.cell_count);
  matter.heat.resize(mesh_.cell_count);
  matter.velocity.resize(mesh_.cell_count);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double* const row = &w[size * cell];
    matter.density[cell] = row[0];
    matter.velocity[cell] = tabulate<3>([&](int i) { return i < components_ ? row[1 + i] : 0.0; });
    matter.heat[cell] = row[1 + components_] / (gamma_ - 1);
  }
}

void Coupling::store(const Attempt& attempt, const std::optional<std::string>& failure) {
  const std::size_t size = attempt.system.size();
  Extreme worst;
  bool is_unphysical = false;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    double* const row = &attempt.w[size * cell];
    std::copy_n(matter_.velocity[cell].begin(), components_, row + 1);
    row[1 + components_] = (gamma_ - 1) * matter_.heat[cell];
    if (matter_.heat[cell] > 0 && std::isfinite(matter_.heat[cell] + light_.energy[cell])) continue;
    worst.offer(std::numeric_limits<double>::max(), 0, mesh_.cell_centre[cell]);
    is_unphysical = true;
  }
  if (!parallel::any(is_unphysical) && !failure) return;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) worst.offer(light_.energy[cell], 0, mesh_.cell_centre[cell]);
  worst.agree();
  attempt.result.divergence = {failure.value_or("radiation leaves the gas with no positive pressure"), worst.position};
}

std::vector<double> Coupling::temperatures(const Matter& matter) const {
  std::vector<double> values(mesh_.cell_count);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    values[cell] = matter.heat[cell] / (specific_heat_ * matter.density[cell]);
  return values;
}

void Coupling::find_opacities(double time) {
  input_->find_opacities(time, temperatures(matter_), matter_.density, input_->emitters(time), opacities_);
}

// Radiation that is trapped in a cell adds 4E/9ρ to the square of the speed of sound.
double Coupling::longest_step() const {
  Matter matter;
  Opacities opacities;
  load(march_.state(), matter);
  input_->find_opacities(time_, temperatures(matter), matter.density, {}, opacities);
  std::vector<double> stiffened = march_.state();
  const std::size_t size = march_.system().size();
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const double width = std::pow(planar_volume(mesh_, cell), 1.0 / mesh_.dimension);
    const double trapped = std::min(1.0, opacities.extinction[cell] * width) * kept_.energy[cell];
    stiffened[size * cell + 1 + components_] += 4 * trapped / (9 * gamma_);
  }
  const Plan& plan = march_.plan();
  return (plan.step ? plan.stable_courant : plan.courant) * stable_step(march_.system(), stiffened);
}

void Coupling::before_fluxes(const Attempt& attempt) {
  light_ = kept_;
  supplied_ = {};
  deficits_ = solves_ = 0;
  load(attempt.w, matter_);
  begin(attempt.span);
  store(attempt, {});
}

void Coupling::after_fluxes(const Attempt& attempt) {
  load(attempt.w, matter_);
  store(attempt, advance(attempt.span));
  attempt.supplied[1 + components_] += supplied_;
  attempt.result.fallbacks += parallel::sum(deficits_);
  attempt.result.inner_iterations += solves_;
}

void Coupling::finish_step(const StepSpan& span, Step& /*result*/) {
  kept_ = light_;
  time_ = span.time + span.length;
}

void Coupling::refresh(Need need) {
  if (need == Need::watched_totals) return;
  light_ = kept_;
  load(march_.state(), matter_);
  find_opacities(time_);
  measure(time_);
}

void Coupling::add_outputs(Outputs& outputs) const {
  results_.add_to(outputs);
  count_in_balance(outputs, [this](Index cell) { return mesh_.cell_volume[cell] * kept_.energy[cell] / slowing_; });
}

void Coupling::checkpoint(State& state) {
  state.number("radiation.time", time_);
  state.cells("radiation.energy", kept_.energy);
  if (input_->model == Model::m1)
    state.cells("radiation.flux", {reinterpret_cast<double*>(kept_.flux.data()), 3 * kept_.flux.size()}, 3);
}

void Coupling::describe_adaptation(Adaptation& adaptation) const {
  const auto if_positive = [](Index, std::span<const double> densities, std::span<double> row) {
    return (row[0] = densities[0]) >= 0;
  };
  const auto same = [](Index, std::span<const double> row, std::span<double> densities) { densities[0] = row[0]; };
  adaptation.transfers.push_back({.name = "radiation.energy", .conserved = same, .primitive = if_positive});
  adaptation.transfers.push_back({.name = "radiation.flux"});
  adaptation.fields.emplace_back("radiation_energy");
}

}  // namespace facet::radiation
