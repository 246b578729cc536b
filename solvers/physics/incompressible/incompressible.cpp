#include "incompressible/incompressible.hpp"

#include <numbers>

#include "common/lift_control.hpp"
#include "common/particles/particles.hpp"
#include "common/passive_scalars.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/centres.hpp"
#include "incompressible/audit.hpp"
#include "incompressible/magnitudes.hpp"
#include "incompressible/radiation.hpp"
#include "incompressible/solids.hpp"
#include "incompressible/stepping/plan.hpp"

namespace facet::incompressible {
namespace {

class FlowSimulation final : public March {
 public:
  /// `owned` is `equations`. `radiation` may be null.
  FlowSimulation(std::shared_ptr<FlowCase> flow, FlowSystem& equations, std::unique_ptr<System> owned,
                 std::vector<double> initial, std::shared_ptr<FlowRadiation> radiation)
      : March(flow->settings,
              radiation ? radiation->joined_to(read_flow_plan(*flow, equations)) : read_flow_plan(*flow, equations),
              std::move(owned), scales_of(flow->mesh, equations.problem()), std::move(initial)),
        flow_(std::move(flow)),
        radiation_(std::move(radiation)),
        equations_(equations),
        layout_(equations.problem().layout),
        results_(*flow_, equations_, state()),
        lift_control_(read_lift_control(settings(), results_.surface(), flow_->stream ? &flow_->stream->axes : nullptr,
                                        [this] { follow_axes(); })) {
    equations_.update_problem = [this](double time, FlowProblem&) { write_boundary(time, false); };
    follow_data();
    hold_what_is_free();
    if (plan().is_steady()) implicit_equations()->guessed_unknowns = layout_.turbulence_count;
    if (!plan().is_steady()) start_in_time(*this, *flow_, equations_);
    if (radiation_) {
      radiation_->watch(state());
      add_hook(radiation_);
    }
    add_passive_scalars(*this, carrier());
    add_particles(*this, carrier());
  }

  Step iterate(const Goal& goal) override {
    return lift_control_ ? lift_control_->iterate(goal, [&] { return iterate_flow(goal); }) : iterate_flow(goal);
  }

  Step advance(double time, double length) override {
    Step step = March::advance(time, length);
    if (!step.divergence && equations_.has_varying_properties()) equations_.check_properties();
    return step;
  }

  Outputs outputs() const override {
    Outputs all = results_.outputs();
    const double density = flow_->fluid.density;
    add_balance(all, "mass", 0, [density](const double*) { return density; });
    if (layout_.has_temperature) {
      const int heat = layout_.temperature();
      add_balance(all, "energy", heat,
                  [heat, capacity = equations_.capacity(heat)](const double* w) { return capacity * w[heat]; });
    }
    add_hook_outputs(all);
    return all;
  }

  void refresh(Need need) override {
    March::refresh(need);
    results_.refresh();
  }

  void audit() override {
    March::audit();
    const FlowAudit checks{*flow_, equations_, results_};
    checks.check_wall_resolution();
    checks.check_backflow();
    checks.check_radiation();
    checks.check_centrifugal_buoyancy();
    if (!plan().is_steady()) return;
    checks.check_torques();
    if (!radiation_) checks.check_temperature();
    if (const std::optional<UnstableLayer> layer = checks.unstable_layer()) layer->warn(settings(), "fluid");
  }

  std::vector<Figure> figures() const override {
    std::vector<Figure> all = March::figures();
    if (lift_control_) all.push_back(lift_control_->figure());
    if (equations_.problem().mean_velocity) {
      const Point& mean = *equations_.problem().mean_velocity;
      all.push_back({"driving_force", dot(equations_.driving_force(), mean) / norm(mean)});
    }
    return all;
  }

  // A state cannot be read into rows of another width, nor should one with other unknowns be.
  void checkpoint(State& state, double time) override {
    std::array unknowns{1.0 * layout_.components, layout_.has_temperature ? 1.0 : 0.0, 1.0 * layout_.turbulence_count};
    const std::array wanted = unknowns;
    state.numbers("incompressible.unknowns", unknowns);
    if (unknowns != wanted) {
      refuse_physics(settings(),
                     "the checkpoint has other unknowns, as swirl, a temperature or a turbulence model add; "
                     "start afresh, with initial values { from = ... } its results");
    }
    if (lift_control_) lift_control_->checkpoint(state);
    March::checkpoint(state, time);
    state.number("perturbations", perturbations_);
  }

  /// The next step makes the fluxes free of divergence again.
  void describe_adaptation(Adaptation& adaptation) const override {
    constexpr double noise = 1e-4;  // Of the typical speed.
    for (const char* name : {"primitive", "step-control.first_difference", "step-control.second_difference"})
      adaptation.transfers.push_back({name});
    for (const char* name : {"fractional-step.fluxes", "coupling.present", "coupling.previous"})
      adaptation.transfers.push_back({.name = name, .is_dropped = true});
    adaptation.fields = {"U", "T"};
    adaptation.scales = {{"U", noise * equations_.problem().typical.speed}};
    March::describe_adaptation(adaptation);
  }

 private:
  Step iterate_flow(const Goal& goal) {
    Step step = March::iterate(goal);
    if (step.at_round_off || step.residual <= goal.tolerance * goal.largest_residual) {
      equations_.check_properties();
      leave_unstable_rest(goal, step);
    }
    return step;
  }

  void write_boundary(double time, bool all) {
    const auto write = [&] { flow_->write_boundary(time, all, equations_.problem()); };
    radiation_ ? radiation_->change_boundary(write) : write();
  }

  void follow_axes() {
    write_boundary(0, true);
    rescale(scales_of(flow_->mesh, equations_.problem()));
  }

  void pose(const StepSpan& span) override {
    flow_->write_amounts(span, false, equations_.problem());
    if (flow_->sources.gravity_depends_on_time()) equations_.notice_gravity();
  }

  void follow_data() {
    const Mesh& mesh = flow_->mesh;
    follow(Given::amount, flow_->sources.values(), owned_centres(mesh));
    for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
      const FlowBoundary& boundary = flow_->boundaries[p];
      const std::span centres = face_centres(mesh, mesh.patches[p]);
      follow(Given::boundary_state, boundary.states(), centres);
      if (boundary.heat_flux) follow(Given::amount, {{boundary.heat_flux->value()}}, centres);
    }
  }

  /// Every trial state is given the mean velocity, if there is one. An insulated compartment keeps its mean
  /// temperature, which no steady equation fixes.
  void hold_what_is_free() {
    const FlowProblem& problem = equations_.problem();
    std::vector<bool> is_insulated;
    if (layout_.has_temperature && plan().is_steady())
      is_insulated = flow_->compartments->find_insulated(settings(), problem);
    const bool holds_heat = std::ranges::count(is_insulated, true) > 0;
    if (!holds_heat && !problem.mean_velocity) return;
    const auto temperatures = [this](std::span<const double> w) {
      return flow_->compartments->means(w, layout_.size(), layout_.temperature());
    };
    const std::vector<double> first = holds_heat ? temperatures(state()) : std::vector<double>();
    implicit_equations()->constrain = [=, this](std::span<double> w) {
      equations_.impose_mean_velocity(w);
      if (!holds_heat) return;
      const std::vector<double> now = temperatures(w);
      for (Index cell = 0; cell < flow_->mesh.cell_count; ++cell) {
        const Index piece = flow_->compartments->of_cell(cell);
        if (is_insulated[piece])
          w[std::size_t(layout_.size()) * cell + layout_.temperature()] += first[piece] - now[piece];
      }
    };
    equations_.impose_mean_velocity(state());
  }

  CarrierFlow carrier() const {
    using Kind = CarrierFlow::Patch;
    CarrierFlow flow{.patches = {}, .is_viscous = true, .is_turbulent = layout_.turbulence_count > 0};
    for (const PatchKind kind : flow_->patches) {
      flow.patches.push_back(kind == PatchKind::wall        ? Kind::no_slip
                             : kind == PatchKind::slip_wall ? Kind::slip
                             : kind == PatchKind::symmetry  ? Kind::symmetry
                             : kind == PatchKind::outlet    ? Kind::outflow
                                                            : Kind::inflow);
    }
    flow.find_properties = [this](std::span<const double>, FlowProperties& properties) {
      std::ranges::fill(properties.density, flow_->fluid.density);
      if (flow_->fluid.turbulence.wall_functions)
        properties.wall_transfer = [this](Index face, double schmidt) { return results_.wall_transfer(face, schmidt); };
      std::copy_n(equations_.viscosity().begin(), properties.viscosity.size(), properties.viscosity.begin());
      std::copy_n(equations_.eddy_viscosity().begin(), properties.eddy_viscosity.size(),
                  properties.eddy_viscosity.begin());
    };
    return flow;
  }

  /// A state of rest that may be unstable is perturbed, and the flow is solved again. If it returns to rest, rolls in
  /// another place are tried.
  void leave_unstable_rest(const Goal& goal, Step& step) {
    constexpr std::array shifts = {0.0, std::numbers::pi / 2, std::numbers::pi / 4};
    if (perturbations_ == std::ssize(shifts)) return;
    const std::optional<UnstableLayer> layer = FlowAudit{*flow_, equations_, results_}.unstable_layer();
    if (!layer) return;
    const double shift = shifts[perturbations_++];
    // Viscosity or drag may hold the fluid far below its speed of free fall.
    const double share = std::min(
        1.0, equations_.problem().typical.speed / std::sqrt(norm(layer->gravity) * layer->contrast * layer->height));
    for (Index cell = 0; cell < flow_->mesh.cell_count; ++cell) {
      const UnstableLayer::Roll roll = layer->roll_in(flow_->mesh, cell, shift);
      double* const row = &state()[std::size_t(layout_.size()) * cell];
      for (int i = 0; i < layout_.components; ++i) row[1 + i] += share * roll.velocity[i];
      row[layout_.temperature()] += roll.lightness / flow_->fluid.expansion;
    }
    // A run that began at rest has no reference for its residual yet.
    const Goal anew{goal.tolerance,
                    goal.largest_residual > 0 ? goal.largest_residual : std::numeric_limits<double>::max()};
    step.residual = start_again(scales_of(flow_->mesh, equations_.problem()), anew);
    step.at_round_off = step.stalled = false;
  }

  std::shared_ptr<FlowCase> flow_;
  std::shared_ptr<FlowRadiation> radiation_;
  FlowSystem& equations_;
  const Layout& layout_;
  FlowResults results_;
  std::optional<LiftControl> lift_control_;
  int perturbations_ = 0;
};

conjugate::Flow make_flow(const Settings& settings, const Mesh& mesh, const conjugate::Heating& of_solids) {
  const auto flow = std::make_shared<FlowCase>(settings, mesh, of_solids);
  FlowCase::Start start = flow->start();
  prepare_for_radiation(*flow, start.problem);
  std::unique_ptr<FlowSystem> system = discretise(mesh, std::move(start.problem));
  FlowSystem& equations = *system;
  const auto radiation =
      equations.problem().radiation ? std::make_shared<FlowRadiation>(*flow, equations, start.state) : nullptr;
  ConjugateFluid side = conjugate::has_solids(settings) ? open_to_solids(equations) : ConjugateFluid{};
  return {std::make_unique<FlowSimulation>(flow, equations, std::move(system), std::move(start.state), radiation),
          std::move(side)};
}

}  // namespace
}  // namespace facet::incompressible

namespace facet {

std::unique_ptr<Simulation> make_incompressible(const Settings& settings, const Mesh& mesh) {
  return conjugate::with_solids(settings, mesh, [&](const Mesh& fluid, const conjugate::Heating& of_solids) {
    return incompressible::make_flow(settings, fluid, of_solids);
  });
}

}  // namespace facet
