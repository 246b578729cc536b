#include "common/passive_scalars.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/passive_scalars_explicit.hpp"
#include "common/passive_scalars_implicit.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/text.hpp"

namespace facet {

CarrierFlow inviscid_carrier(std::span<const BoundaryKind> kinds) {
  using Kind = CarrierFlow::Patch;
  CarrierFlow flow;
  for (const BoundaryKind kind : kinds) {
    const Kind open = kind == BoundaryKind::transmissive ? Kind::outflow : Kind::inflow;
    flow.patches.push_back(kind == BoundaryKind::symmetry ? Kind::symmetry
                           : kind == BoundaryKind::slip   ? Kind::slip
                                                          : open);
  }
  return flow;
}

std::shared_ptr<PassiveScalars> add_passive_scalars(March& march, CarrierFlow flow) {
  if (passive_scalar_names(march.settings()).empty()) return nullptr;
  auto scalars = std::make_shared<PassiveScalars>(march, std::move(flow));
  march.add_hook(scalars);
  return scalars;
}

PassiveScalars::PassiveScalars(March& march, CarrierFlow flow)
    : march_(march), mesh_(march.system().mesh()), flow_(std::move(flow)) {
  const Plan& plan = march.plan();
  for (const std::string& name : passive_scalar_names(march.settings())) {
    PassiveScalar& scalar = scalars_.emplace_back(march.settings().within(name), mesh_, flow_);
    if (plan.is_random_choice()) scalar.refuse("the random choice method has no fluxes to carry a scalar; use \"waf\"");
    if (plan.splitting != Splitting::none)
      scalar.refuse("a scalar is carried by whole steps; leave out time.splitting");
    if (plan.dual_time && plan.dual_time->is_crank_nicolson)
      scalar.refuse("an implicit scalar is carried by backward differences; use \"bdf2\", not \"crank-nicolson\"");
    if (plan.dual_time) scalar.previous.assign(scalar.field.values.begin(), scalar.field.values.end());
    if (scalar.source_means) march.follow(March::Given::amount, {{scalar.source_means->value()}}, owned_centres(mesh_));
    for (std::size_t p = 0; p < mesh_.patches.size(); ++p) {
      if (!scalar.on_patches[p]) continue;
      march.follow(March::Given::boundary_state, {{*scalar.on_patches[p]}}, face_centres(mesh_, mesh_.patches[p]));
    }
  }
  march.system().data().face_flow.resize(mesh_.face_count);
  if (plan.is_implicit()) {
    implicit_ = std::make_unique<ImplicitScalarTransport>(mesh_, plan.order);
  } else {
    explicit_ = std::make_unique<ExplicitScalarTransport>(mesh_, plan.order, flow_);
  }
  find_properties();
  if (plan.dual_time) earlier_density_ = properties_.density;
}

PassiveScalars::~PassiveScalars() = default;

void PassiveScalars::find_properties() {
  const std::size_t size = march_.system().size(), count = mesh_.cell_count;
  const std::vector<double>&w = march_.state(), &sources = march_.system().data().source;
  properties_.density.resize(count);
  properties_.viscosity.resize(flow_.is_viscous ? count : 0);
  properties_.eddy_viscosity.resize(flow_.is_turbulent ? count : 0);
  if (flow_.find_properties) {
    flow_.find_properties(w, properties_);
  } else {
    for (std::size_t cell = 0; cell < count; ++cell) properties_.density[cell] = w[size * cell];
  }
  properties_.mass_source.resize(sources.empty() ? 0 : count);
  for (std::size_t cell = 0; cell < properties_.mass_source.size(); ++cell) {
    properties_.mass_source[cell] = sources[size * cell];
  }
  if (parallel::any(std::ranges::any_of(properties_.mass_source, [](double rate) { return rate != 0; }))) {
    for (PassiveScalar& scalar : scalars_) scalar.is_bounded = false;
  }
}

void PassiveScalars::for_packs(const std::function<void(std::span<PassiveScalar>)>& visit) {
  for (std::size_t first = 0; first < scalars_.size(); first += short_pack_width) {
    visit(std::span(scalars_).subspan(first, std::min<std::size_t>(short_pack_width, scalars_.size() - first)));
  }
}

void PassiveScalars::begin_step() { old_density_ = properties_.density; }

void PassiveScalars::before_fluxes(const Attempt& /*attempt*/) {
  if (explicit_) face_mass_.assign(mesh_.face_count, 0.0);
}

void PassiveScalars::after_stage(const Stage& stage) {
  const std::span<const double> rates = mass_flow();
  const double kept = 1 - stage.share, step = stage.step;
  for (Index face = 0; face < mesh_.face_count; ++face) face_mass_[face] = kept * face_mass_[face] + step * rates[face];
}

void PassiveScalars::finish_step(const StepSpan& span, Step& step) {
  constexpr double loosest_tolerance = 1e-6;  // The bounds and the balance hold only as well as the step is solved.
  find_properties();
  time_ = span.time + span.length;
  for (PassiveScalar& scalar : scalars_) scalar.set_source(span);
  if (explicit_) {
    for_packs([&](auto pack) { explicit_->advance(pack, {span, face_mass_, old_density_, properties_}); });
    return;
  }
  implicit_->set_flow(mass_flow(), properties_);
  const double tolerance = std::min(march_.plan().dual_time->tolerance, loosest_tolerance);
  for (PassiveScalar& scalar : scalars_) {
    if (!implicit_->advance(scalar, span, {old_density_, earlier_density_}, tolerance)) step.inner_unconverged = true;
  }
  earlier_density_ = old_density_;
}

/// A scalar that fails stalls the run, whose residual is then the scalar's.
void PassiveScalars::solve_steady(const Goal& goal, Step& step) {
  find_properties();
  implicit_->set_flow(mass_flow(), properties_);
  const double reference =
      std::max({goal.largest_residual, step.starting_residual, std::numeric_limits<double>::min()});
  for (PassiveScalar& scalar : scalars_) {
    const auto failure = implicit_->solve_steady(scalar, goal.tolerance);
    if (!failure) continue;
    step.residual = std::max(step.residual, failure->residual * reference);
    step.at_round_off = false;
    step.stalled = true;
    step.stall_cause = failure->cause;
  }
}

void PassiveScalars::after_iteration(const Goal& goal, Step& step) {
  unsolved_ = goal;
  const double reference = std::max(goal.largest_residual, step.starting_residual);
  if (!step.at_round_off && step.residual > goal.tolerance * reference) return;
  solve_steady(goal, step);
  unsolved_.reset();
}

void PassiveScalars::conclude() {
  if (!unsolved_) return;
  Step step;
  solve_steady(*unsolved_, step);
  unsolved_.reset();
  if (step.stalled) march_.settings().warn(step.stall_cause);
}

void PassiveScalars::refresh(Need need) {
  if (need == Need::watched_totals) return;
  for (PassiveScalar& scalar : scalars_) mesh_.halo.exchange(scalar.field.values, 1);
  if (need != Need::everything) return;
  find_properties();
  for (PassiveScalar& scalar : scalars_) scalar.set_boundary(time_);
  if (explicit_) return for_packs([&](auto pack) { explicit_->measure(pack, mass_flow(), properties_); });
  implicit_->set_flow(mass_flow(), properties_);
  for (PassiveScalar& scalar : scalars_) {
    const Budget rates = implicit_->measure(scalar);
    if (march_.plan().is_steady()) scalar.supply = rates;
  }
}

void PassiveScalars::audit() {
  constexpr double of_range = 1e-3, of_size = 1e-9;
  for (const PassiveScalar& scalar : scalars_) {
    if (!scalar.is_bounded) continue;
    Extreme worst;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      const double value = scalar.field.values[cell];
      worst.offer(std::max(value - scalar.highest, scalar.lowest - value), value, mesh_.cell_centre[cell]);
    }
    worst.agree();
    if (worst.score <= of_range * (scalar.highest - scalar.lowest) + of_size * std::abs(worst.value)) continue;
    march_.settings().warn(
        fmt::format("the scalar {} is {:.6g} at {}, outside the range of its initial and boundary values, {:.6g} to "
                    "{:.6g}: that breaks the maximum principle; improve the mesh there",
                    scalar.settings.name(), worst.value, position_text(worst.position), scalar.lowest, scalar.highest));
  }
}

void PassiveScalars::add_outputs(Outputs& outputs) const {
  const Index first = mesh_.interior_face_count;
  for (const PassiveScalar& scalar : scalars_) {
    const std::string& name = scalar.settings.name();
    const auto has_name = [&](const Field& field) {
      const bool is_component = name == field.name + "_x" || name == field.name + "_y" || name == field.name + "_z";
      return name == field.name || (field.vector_size > 0 && is_component);
    };
    if (std::ranges::any_of(outputs.fields, has_name) || name == "cell_id" ||
        std::ranges::count(outputs.totals, name + "_flow", &Total::name) > 0 ||
        std::ranges::count(outputs.balances, name, &Conserved::name) > 0) {
      scalar.refuse("a result of the flow has this name already");
    }
    outputs.fields.push_back({name, 0, [&scalar](Index cell) { return scalar.field.values[cell]; },
                              [&scalar, first](Index face) { return scalar.field.boundary_values[face - first]; }});
    outputs.totals.push_back(
        {name + "_flow", 0, [&scalar, first](Index face) { return scalar.boundary_flow[face - first]; }});
    const auto amount = [this, &scalar](Index cell) {
      return mesh_.cell_volume[cell] * properties_.density[cell] * scalar.field.values[cell];
    };
    outputs.balances.push_back({name, amount, [&scalar] { return parallel::is_root() ? scalar.supply : Budget{}; }});
  }
}

void PassiveScalars::describe_adaptation(Adaptation& adaptation) const {
  const auto density = [this](Index cell) { return properties_.density[cell]; };
  const auto earlier_density = [this](Index cell) { return earlier_density_[cell]; };
  adaptation.transfers.push_back({"scalars.earlier_density"});
  for (const PassiveScalar& scalar : scalars_) {
    const std::string& name = scalar.settings.name();
    adaptation.transfers.push_back({.name = "scalars/" + name, .weight = density});
    adaptation.transfers.push_back({.name = "scalars/" + name + ".previous", .weight = earlier_density});
    adaptation.fields.push_back(name);
  }
}

/// A scalar that the checkpoint lacks starts from its initial values.
void PassiveScalars::checkpoint(State& state) {
  if (state.is_loading()) find_properties();
  state.number("scalars.time", time_);
  const bool has_past = march_.plan().dual_time.has_value();
  if (has_past && !state.cells("scalars.earlier_density", earlier_density_)) earlier_density_ = properties_.density;
  for (PassiveScalar& scalar : scalars_) {
    const std::string name = "scalars/" + scalar.settings.name();
    state.cells(name, scalar.field.values);
    std::array range{scalar.lowest, scalar.highest, scalar.is_bounded ? 1.0 : 0.0};
    const bool has_range = state.numbers(name + ".range", range);
    scalar.lowest = range[0];
    scalar.highest = range[1];
    scalar.is_bounded = scalar.is_bounded && range[2] != 0;
    if (!has_range) scalar.include_cells();
    if (!has_past) continue;
    if (!state.cells(name + ".previous", scalar.previous)) scalar.previous = scalar.field.values;
    std::array supply{scalar.supply.inflow, scalar.supply.source, scalar.supply.turnover};
    state.numbers(name + ".supply", supply);
    scalar.supply = {supply[0], supply[1], supply[2]};
  }
}

}  // namespace facet
