#include "facet/run/march.hpp"

#include <algorithm>
#include <utility>

#include "facet/fv/stepping/sequencing.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/text.hpp"
#include "march/implementation.hpp"

namespace facet {

March::Implementation::Implementation(March& march, Settings settings, Plan plan,
                                      std::unique_ptr<ExplicitSystem> system, std::vector<double> initial)
    : march(march),
      settings(std::move(settings)),
      plan(std::move(plan)),
      system(std::move(system)),
      w(march.w_),
      budgets(*this->system) {
  w = this->system->new_state();
  std::ranges::copy(std::exchange(initial, {}), w.begin());
  this->system->step_estimate = this->plan.step_estimate;
  if (!this->plan.explicit_scheme) return;
  stepper.emplace(*this->system, *this->plan.explicit_scheme, this->plan.fallback);
  stepper->after_stage = [this](const Stage& stage) {
    budgets.add_stage(stage);
    for (const auto& hook : hooks) hook->after_stage(stage);
  };
}

March::March(Settings settings, Plan plan, std::unique_ptr<ExplicitSystem> system, std::vector<double> initial)
    : self_(std::make_unique<Implementation>(*this, std::move(settings), std::move(plan), std::move(system),
                                             std::move(initial))) {
  if (self_->plan.is_implicit())
    refuse_time_scheme(self_->settings,
                       "this physics has no implicit method, so it needs [time] and an explicit scheme");
  if (self_->plan.explicit_scheme->splits_upwind_flux || self_->plan.splitting != Splitting::none)
    refuse_time_scheme(self_->settings, "this physics cannot take its fluxes in parts, as this scheme would");
}

March::March(Settings settings, Plan plan, std::unique_ptr<System> system, Scales scales, std::vector<double> initial) {
  System& linearisable = *system;
  self_ = std::make_unique<Implementation>(*this, std::move(settings), std::move(plan), std::move(system),
                                           std::move(initial));
  Implementation& self = *self_;
  self.split_stepper = make_split_stepper(self.settings, self.plan, linearisable);
  if (self.stepper) return;
  self.equations.emplace(linearisable, std::move(scales));
  self.make_methods();
}

void March::Implementation::make_methods() {
  dual_time.reset();
  method.reset();
  if (conjugate) {
    conjugate->set_scales(equations->scales);
    conjugate->data().held_limiter.clear();
    joint_equations.emplace(*conjugate, equations->scales);
    joint_equations->constrain = [this](std::span<double> joint) {
      if (equations->constrain) conjugate->constrain(equations->constrain, joint);
    };
  }
  method = plan.method(solved_equations(), plan.pseudo_courant);
  if (plan.dual_time) dual_time.emplace(solved_equations(), *method, *plan.dual_time);
}

void March::couple(ConjugateProblem problem, std::function<void(const StepSpan&)> pose_solids) {
  Implementation& self = *self_;
  if (!self.equations) throw std::logic_error("a flow with solids needs an implicit plan");
  const double least_rate = self.plan.is_steady() ? 0 : 1 / self.plan.step.value_or(self.settings.get(end_time));
  self.conjugate =
      detail::make_conjugate_system(self.equations->system, w_, std::move(problem), self.equations->scales, least_rate);
  self.pose_solids = std::move(pose_solids);
  self.joint_state = self.conjugate->new_state();
  self.budgets = StepBudgets(*self.conjugate);
  self.has_boundary_values = false;
  self.make_methods();
}

std::vector<double>& March::Implementation::solved_state() {
  if (!conjugate) return w;
  conjugate->join(w, joint_state);
  return joint_state;
}

void March::Implementation::split() {
  if (conjugate) conjugate->split(joint_state, w);
}

void March::Implementation::pose(const StepSpan& span) {
  march.pose(span);
  if (pose_solids) pose_solids(span);
}

March::~March() = default;

const Settings& March::settings() const { return self_->settings; }
const Plan& March::plan() const { return self_->plan; }
ExplicitSystem& March::system() const { return *self_->system; }
ImplicitEquations* March::implicit_equations() { return self_->equations ? &*self_->equations : nullptr; }
int March::default_iteration_limit() const { return self_->plan.iteration_limit; }
double March::longest_step(double time) { return self_->longest_step(time); }
Step March::advance(double time, double step) { return self_->advance(time, step); }

void March::notice_change() {
  self_->known_stable_step.reset();
  if (self_->method) self_->method->notice_change();
}

void March::add_hook(std::shared_ptr<StepHook> hook) {
  if (hook->replaces_fluxes()) self_->has_fluxes = false;
  self_->hooks.push_back(std::move(hook));
}

void March::rescale(Scales scales) {
  Implementation& self = *self_;
  System& linearisable = self.equations->system;
  auto constrain = std::move(self.equations->constrain);
  self.method.reset();
  self.equations.emplace(linearisable, std::move(scales));
  self.equations->constrain = std::move(constrain);
  self.system->data().held_limiter.clear();
  self.unfrozen_residual.reset();
  self.make_methods();
}

double March::start_again(Scales scales, const Goal& goal) {
  Implementation& self = *self_;
  rescale(std::move(scales));
  ImplicitEquations& equations = self.solved_equations();
  std::vector<double> residual = equations.system.new_residual();
  equations.evaluate(self.solved_state(), residual);
  self.split();
  const double norm = equations.norm(residual);
  self.residual_factor = std::min(1.0, goal.largest_residual / norm);
  return self.residual_factor * norm;
}

void March::add_balance(Outputs& outputs, std::string name, int equation,
                        const std::function<double(const double*)>& density) const {
  if (!self_->has_fluxes) return;
  const auto in_cell = [this, density, &mesh = system().mesh(), size = std::size_t(system().size())](Index cell) {
    return mesh.cell_volume[cell] * density(&w_[size * cell]);
  };
  outputs.balances.push_back({std::move(name), in_cell, [this, equation] { return self_->budgets.supply(equation); }});
}

void March::add_hook_outputs(Outputs& outputs) const {
  for (const auto& hook : self_->hooks) hook->add_outputs(outputs);
}

Step March::iterate(const Goal& goal) {
  Implementation& self = *self_;
  double cold_residual = 0;
  if (goal.largest_residual == 0 && self.plan.starts_coarse && !self.conjugate) {
    const auto coarse = start_on_coarser_meshes(*self.equations, w_).value_or(SequencingReport{});
    cold_residual = coarse.cold_residual;
    self.coarse_iterations = coarse.iterations;
  }
  const double factor = self.residual_factor;
  const IterationReport report =
      self.method->iterate(self.solved_state(), goal.tolerance * goal.largest_residual / factor);
  self.split();
  if (self.conjugate) self.conjugate->keep_solids(self.joint_state);
  self.has_boundary_values = true;
  if (report.unfrozen) {
    self.unfrozen_residual = factor * *report.unfrozen / goal.largest_residual;
    self.settings.warn("the limiter kept the run from converging and was frozen; see unfrozen_residual in the summary");
  }
  Step result{.residual = factor * report.after,
              .starting_residual = std::max(factor * report.before, cold_residual),
              .at_round_off = report.at_round_off,
              .stalled = report.stalled,
              .divergence = Implementation::implicit_failure(report.failed_at),
              .fallbacks = report.fallbacks,
              .inner_iterations = report.inner_iterations,
              .monitors = {{"cfl", report.courant}}};
  if (report.stalled_at)
    result.stall_cause = "the residual has stopped falling, and is largest at " + position_text(*report.stalled_at);
  if (report.returned_to_best) result.stall_cause += "; the results are those of the iteration at which it was lowest";
  for (const auto& hook : self.hooks) {
    if (!result.divergence) hook->after_iteration(goal, result);
  }
  return result;
}

std::optional<Divergence> March::Implementation::implicit_failure(const std::optional<Point>& place) {
  if (!place) return std::nullopt;
  return Divergence{"even the smallest step makes the residual grow without bound", *place};
}

std::vector<Figure> March::figures() const {
  const Implementation& self = *self_;
  std::vector<Figure> figures;
  if (self.coarse_iterations > 0) figures.push_back({"coarse_iterations", static_cast<double>(self.coarse_iterations)});
  if (self.unfrozen_residual) figures.push_back({"unfrozen_residual", *self.unfrozen_residual});
  for (const auto& hook : self.hooks) hook->add_figures(figures);
  return figures;
}

void March::refresh(Need need) {
  Implementation& self = *self_;
  if (need == Need::everything || !self.has_boundary_values) {
    ExplicitSystem& system = self.conjugate ? *self.conjugate : *self.system;
    std::vector<double>&w = self.solved_state(), residual = system.new_residual();
    self.pose({self.now});
    system.set_time(self.now);
    system.residual(w, residual, {});
    self.split();
    if (self.plan.is_steady() && need == Need::everything)
      self.budgets.take_steady_rates(self.solved_equations().system, w);
    self.has_boundary_values = true;
  } else if (need == Need::cells) {
    self.system->fill_ghosts(w_);
  }
  for (const auto& hook : self.hooks) hook->refresh(need);
}

void March::conclude() {
  for (const auto& hook : self_->hooks) hook->conclude();
}

void March::audit() {
  for (const auto& hook : self_->hooks) hook->audit();
}

void March::Implementation::visit_methods(State& state) {
  const MemoryVisitor visit = [&](const std::string& name, std::span<double> values, int width) {
    width == 0 ? state.numbers(name, values) : state.cells(name, values, width);
  };
  const bool memory_applies = !conjugate || conjugate->visit_memory(visit);
  if (dual_time) {
    dual_time->visit_memory(visit);
    if (!memory_applies) dual_time->forget();
    double last_step = previous_step();  // Dual time has its own copy, which is the one that is loaded.
    state.number("previous_step", last_step);
    budgets.checkpoint(state);
  } else if (method && !state.is_adapting()) {
    state.number("residual_factor", residual_factor);
    if (memory_applies) method->visit_memory(visit);
  }
}

void March::checkpoint_coupled(State& whole) { self_->visit_methods(whole); }

void March::checkpoint(State& state, double time) {
  Implementation& self = *self_;
  state.cells("primitive", w_, self.system->size());
  if (self.plan.starts_coarse) state.number("coarse_iterations", self.coarse_iterations);
  for (const auto& hook : self.hooks) hook->checkpoint(state);
  if (!self.conjugate) self.visit_methods(state);
  if (state.is_loading()) {
    self.now = time;
    self.known_stable_step.reset();
    self.has_boundary_values = false;
  }
}

void March::describe_adaptation(Adaptation& adaptation) const {
  if (self_->plan.line_scheme) adaptation.obstacle = "this time.scheme needs a line of equal cells";
  if (self_->plan.needs_lines) adaptation.obstacle = "ADI and time.splitting need lines of cells, which it would break";
  adaptation.transfers.push_back({.name = "dual-time.previous", .like = "primitive"});
  if (self_->conjugate) adaptation.transfers.push_back({.name = "solids"});
  for (const auto& hook : self_->hooks) hook->describe_adaptation(adaptation);
}

void March::take_over(const Simulation& old, const Remeshing& remeshing) {
  const auto& earlier = dynamic_cast<const March&>(old).self_->hooks;
  if (earlier.size() != self_->hooks.size()) throw std::logic_error("a march needs the same hooks on every mesh");
  for (std::size_t i = 0; i < earlier.size(); ++i) self_->hooks[i]->take_over(*earlier[i], remeshing);
}

}  // namespace facet
