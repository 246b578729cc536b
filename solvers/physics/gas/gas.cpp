#include "gas/gas.hpp"

#include <algorithm>

#include "common/gravity.hpp"
#include "common/lift_control.hpp"
#include "common/particles/particles.hpp"
#include "common/passive_scalars.hpp"
#include "common/radiation/case.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/centres.hpp"
#include "facet/run/march.hpp"
#include "gas/adaptation.hpp"
#include "gas/audit.hpp"
#include "gas/closed_domain.hpp"
#include "gas/covolume.hpp"
#include "gas/far_vortex.hpp"
#include "gas/fluxes/line.hpp"
#include "gas/gas_case.hpp"
#include "gas/piston.hpp"
#include "gas/radiation.hpp"
#include "gas/reference_scales.hpp"
#include "gas/scalar_slots.hpp"
#include "gas/solids.hpp"
#include "gas/stratification.hpp"
#include "gas/systems/build.hpp"

namespace facet {
namespace {

/// A steady flow has developed, and shows its speed, when its residual has fallen this far.
constexpr double developed = 1e-6;
constexpr int most_revisions = 3, most_perturbations = 1;
/// The share of its usual limit on iterations after which a stirred, insulated gas is given up.
constexpr double patience_with_stirring = 0.02;

/// What the flux and the methods are scaled by.
struct Scaling {
  ReferenceScales reference;
  std::function<void(const LowMachCutoff&)> set_cutoff;  ///< Unset unless the flux serves all speeds.
};

class GasSimulation final : public March {
 public:
  GasSimulation(const Settings& settings, const Plan& plan, std::shared_ptr<GasCase> gas,
                std::unique_ptr<System> discretised, const Scaling& scaling, std::vector<double> initial)
      : March(settings, plan, std::move(discretised), scaling.reference.of_equations(gas->model), std::move(initial)),
        gas_(std::move(gas)),
        model_(gas_->model),
        scaling_(scaling),
        first_speed_(scaling.reference.speed),
        results_(model_, gas_->boundaries, system(), state(), gas_->rotation ? &*gas_->rotation : nullptr),
        lift_control_(read_lift_control(settings, results_.surface(),
                                        model_.freestream ? &*gas_->model.freestream : nullptr,
                                        [this] { follow_axes(); })) {
    const Mesh& mesh = system().mesh();
    const auto gravity = add_gravity(*this, model_.dimension + 1, gas_->mirrors(), may_expand());
    has_gravity_ = gravity != nullptr;
    add_particles(*this, gas_->carrier(), gravity.get());
    follow_data();
    add_gas_radiation(*this, *gas_);
    if (std::optional<Reaction> reaction = gas_->sources.reaction(settings, plan, mesh, model_))
      add_hook(std::make_shared<Reaction>(std::move(*reaction)));
    add_passive_scalars(*this, gas_->eddies ? gas_->eddies->stirring(gas_->carrier(), system()) : gas_->carrier());
    if (const RandomChoice glimm = gas_random_choice(settings, plan, mesh, model_.gas, gas_->boundaries)) {
      if (gas_->sources.any() || has_gravity_)
        refuse_time_scheme(settings, "the random choice method takes no [source] and no gravity; use \"waf\"");
      add_hook(glimm);
    }
    if (plan.is_implicit()) {
      if (model_.turbulence.kind == turbulence::Kind::sst)
        implicit_equations()->guessed_unknowns = model_.turbulence.size();
      closed_.emplace(settings, system(), model_, gas_->boundaries, state(), gas_->depends_on_time());
      if (closed_->holds_anything())
        implicit_equations()->constrain = [this](std::span<double> w) { closed_->restore(w); };
    }
    const std::optional<Point> g = has_gravity_ ? conservative_gravity(settings, mesh) : std::nullopt;
    if (g && plan.is_steady()) {
      make_hydrostatic(mesh, model_, *g, state());
      closed_->restore(state());
    }
    if (g) {
      const ReferenceScales& scales = scaling.reference;
      const bool is_at_rest = scales.speed == scales.sound_speed;
      GasAudit{settings, model_, gas_->boundaries, system(), results_}.check_hydrostatic_patches(
          *g, gas_->ambient.rho, is_at_rest ? norm(gas_->ambient.v) : scales.speed);
    }
    if (std::ranges::any_of(gas_->boundaries, &GasBoundary::has_vortex))
      vortex_.emplace(mesh, model_, gas_->boundaries);
    if (lift_control_ && std::ranges::count(gas_->boundaries, GasBoundary::Type::state, &GasBoundary::type) > 0)
      refuse_lift(settings, "a \"state\" does not turn with the free stream; use a \"farfield\"");
  }

  Step iterate(const Goal& goal) override {
    return lift_control_ ? lift_control_->iterate(goal, [&] { return iterate_flow(goal); }) : iterate_flow(goal);
  }

  /// The last residual then records the mass flows through the faces.
  void conclude() override {
    March::conclude();
    system().data().face_flow.resize(system().mesh().face_count);
  }

  std::vector<Figure> figures() const override {
    std::vector<Figure> all = March::figures();
    if (lift_control_) all.push_back(lift_control_->figure());
    return all;
  }

  Outputs outputs() const override {
    Outputs all = results_.outputs(gas_->eddies.get());
    if (gas_->tube) gas_->tube->add_to(all.fields);
    add_balance(all, "mass", 0, [](const double* w) { return w[0]; });
    add_balance(all, "energy", model_.dimension + 1,
                [this](const double* w) { return Euler<3>{model_.gas}.total_energy(model_.state_of(w)); });
    if (plan().is_steady()) all.face_flow = [this](Index face) { return system().data().face_flow[face]; };
    add_hook_outputs(all);
    return all;
  }

  void refresh(Need need) override {
    March::refresh(need);
    if (gas_->eddies && need != Need::watched_totals) gas_->eddies->update(state());
  }

  void audit() override {
    March::audit();
    const GasAudit checks{settings(), model_, gas_->boundaries, system(), results_};
    checks.check_given_flows();
    checks.check_wall_resolution();
    if (scaling_.reference.temperatures && !radiation::is_wanted(settings()))
      checks.check_temperature(*scaling_.reference.temperatures, state());
    if (!plan().is_steady()) return;
    if (const std::optional<UnstableLayer> layer = unstable_layer()) layer->warn(settings(), "gas");
    if (!has_gravity_ && !gas_->sources.any() && !gas_->rotation) checks.check_wall_temperature();
    if (!scaling_.set_cutoff) checks.check_mach_number(fastest() / scaling_.reference.sound_speed);
  }

  void checkpoint(State& state, double time) override {
    ScalarSlots slots(state, system().mesh(), model_.size(), passive_scalar_names(settings()));
    describe(state.is_loading() && !state.is_adapting() && slots.applies() ? slots : state, time);
    if (state.is_loading() && closed_) closed_->resume(this->state(), plan().is_steady());
  }

  void describe_adaptation(Adaptation& adaptation) const override {
    describe_gas_adaptation(model_, scaling_.reference.sound_speed, adaptation);
    March::describe_adaptation(adaptation);
  }

 private:
  /// Only then do the equations keep their form in supercomoving variables.
  bool may_expand() const {
    const auto has = [this](const char* table) { return settings().has_table(table); };
    return !model_.transport && std::abs(model_.gas.gamma - 5.0 / 3) < 1e-4 &&
           std::ranges::none_of(std::array{"source", "rotation", "radiation"}, has);
  }

  Step iterate_flow(const Goal& goal) {
    if (closed_->match_given_flows(state())) notice_change();
    Step step = vortex_ ? iterate_with_vortex(goal) : March::iterate(goal);
    if (const std::optional<std::string> cause = closed_->stirring()) {
      step.stall_cause = *cause;
      step.stalled =
          step.stalled || step.divergence || ++stirred_iterations_ > patience_with_stirring * plan().iteration_limit;
      step.divergence.reset();
    }
    const auto has_fallen_to = [&](double level) {
      return step.at_round_off || step.residual <= std::max(level, goal.tolerance) * goal.largest_residual;
    };
    if (has_fallen_to(developed)) revise_speed(goal, step);
    if (has_fallen_to(0)) leave_unstable_rest(goal, step);
    return step;
  }

  void follow_axes() {
    gas_->follow_axes(system().data());
    rescale(scaling_.reference.of_equations(model_));
  }

  void describe(State& state, double time) {
    if (lift_control_) lift_control_->checkpoint(state);
    if (plan().is_steady() && scaling_.set_cutoff) {
      double speed = revisions_ > 0 ? scaling_.reference.speed : 0;
      state.number("revised_speed", speed);
      if (state.is_loading() && speed > 0) rescale(set_speed(speed));
    }
    March::checkpoint(state, time);
    if (has_gravity_ && plan().is_steady()) state.number("perturbations", perturbations_);
    if (vortex_) state.number("vortex_lift", vortex_lift_);
    if (vortex_ && state.is_loading()) vortex_->write(vortex_lift_, system().data().boundary);
  }

  void pose(const StepSpan& span) override { gas_->pose(span, system().data()); }

  void follow_data() {
    const Mesh& mesh = system().mesh();
    follow(Given::amount, gas_->sources.values(), owned_centres(mesh));
    for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
      const GasBoundary& boundary = gas_->boundaries[p];
      const std::span centres = face_centres(mesh, mesh.patches[p]);
      follow(Given::boundary_state, boundary.states(), centres);
      follow(Given::amount, {{boundary.mass_flow, boundary.heat_flux}, {}}, centres);
    }
  }

  Step iterate_with_vortex(const Goal& goal) {
    vortex_->write(vortex_lift_, system().data().boundary);
    notice_change();
    Step step = March::iterate(goal);
    // The vortex lags the lift, so the flow has converged only when a new vortex leaves the residual small too.
    step.residual = std::max(step.residual, step.starting_residual);
    vortex_lift_ = results_.surface().lift();
    return step;
  }

  double fastest() const {
    double speed = gas_->rotation ? gas_->rotation->tip_speed() : 0;
    for (std::size_t row = 0; row < system().owned_size(); row += model_.size()) {
      speed = std::max(speed, norm(model_.state_of(&state()[row]).v));
    }
    return parallel::max(speed);
  }

  /// The flux damps a flow at the speed that was expected of it. If the flow turns out far slower, it is solved again.
  void revise_speed(const Goal& goal, Step& step) {
    if (!scaling_.set_cutoff || revisions_ >= most_revisions || goal.largest_residual == 0) return;
    const std::optional<double> speed = scaling_.reference.revised_speed(fastest());
    if (!speed) return;
    step.residual = start_again(set_speed(*speed), goal);
    step.at_round_off = step.stalled = false;
  }

  std::optional<UnstableLayer> unstable_layer() {
    if (!has_gravity_) return std::nullopt;
    return find_unstable_layer(system(), model_, gas_->boundaries, state(), scaling_.reference.length);
  }

  /// A state of rest that may be unstable is perturbed, and the flow is solved again.
  void leave_unstable_rest(const Goal& goal, Step& step) {
    if (perturbations_ == most_perturbations || goal.largest_residual == 0) return;
    const std::optional<UnstableLayer> layer = unstable_layer();
    if (!layer) return;
    ++perturbations_;
    perturb(*layer, system().mesh(), model_, state());
    closed_->restore(state());
    step.residual =
        start_again(scaling_.set_cutoff ? set_speed(first_speed_) : scaling_.reference.of_equations(model_), goal);
    step.at_round_off = step.stalled = false;
  }

  Scales set_speed(double speed) {
    ++revisions_;
    scaling_.reference.speed = speed;
    scaling_.set_cutoff(scaling_.reference.low_mach_cutoff(plan()));
    settings().record("reference.speed", speed);
    return scaling_.reference.of_equations(model_);
  }

  std::shared_ptr<GasCase> gas_;
  const GasModel& model_;
  Scaling scaling_;
  double first_speed_;
  GasResults results_;
  std::optional<LiftControl> lift_control_;
  std::optional<ClosedDomain> closed_;  ///< In an implicit run.
  std::optional<FarVortex> vortex_;
  bool has_gravity_ = false;
  double vortex_lift_ = 0;
  int revisions_ = 0, perturbations_ = 0, stirred_iterations_ = 0;
};

conjugate::Flow make_gas(const Settings& settings, const Mesh& mesh, bool is_viscous,
                         const conjugate::Heating& heating) {
  if (has_covolume(settings, is_viscous)) return {simulate_covolume_gas(settings, mesh), {}};
  const GasModel model = read_gas_model(settings, mesh, is_viscous);
  SchemeTraits traits = flux_traits(settings);
  traits.has_line_schemes = mesh.dimension == 1 && !is_viscous;
  if (model.turbulence.has_wall_cells())
    traits.needs_newton = model.turbulence.wall_functions ? "a gas with wall functions" : "k-omega-sst";
  traits.is_coupled = conjugate::has_solids(settings);
  traits.can_be_split =
      !is_viscous && std::ranges::none_of(std::array{"gravity", "rotation", "radiation", "particles"},
                                          [&](const char* table) { return settings.has_table(table); });
  const bool is_piston = has_piston(settings, mesh), faces_move = is_piston || settings.has_table("rotation");
  const Plan plan = read_plan(settings, is_viscous || faces_move, traits);  // Not Hancock's.
  const ChosenFlux flux = read_flux(settings, plan, mesh, model);
  std::vector<double> initial = read_initial_state(settings, mesh, model);
  const auto gas = std::make_shared<GasCase>(settings, mesh, model, initial);
  if (is_piston) check_piston(settings, plan, *gas, flux.context != nullptr);
  const ReferenceScales scales = reference_scales(settings, plan, *gas, initial, heating);
  settings.record("reference.speed", scales.speed);
  gas->model.eddy_scales = {scales.speed, scales.nu};

  GasProblem problem{gas->model, {}, flux.make, {}, plan};
  for (const GasBoundary& boundary : gas->boundaries) problem.boundaries.push_back(boundary.type);
  gas->write_boundary(0, true, problem.data);
  problem.data.source = gas->sources.rows(model, {});
  problem.update_data = [gas](double time, ProblemData& data) { gas->write_boundary(time, false, data); };
  problem.flux_context = flux.context;
  if (gas->rotation) add_frame(settings, mesh, *gas->rotation, plan, flux.context != nullptr, problem.data);
  if (gas->eddies) {
    gas->eddies->start(settings, plan.is_steady(), initial);
    gas->eddies->write(problem.data);
  }
  if (flux.is_all_speed) problem.cutoff = scales.low_mach_cutoff(plan);
  const bool resolves_sound = !plan.is_steady() && !Euler<1>{model.gas, problem.cutoff}.is_preconditioned();
  if (resolves_sound && !flux.upwinds_sound && !plan.line_scheme) problem.far_flux = non_reflecting_flux();

  constexpr std::array builders{build_gas_system<1>, build_gas_system<2>, build_gas_system<3>};
  Scaling scaling{scales, {}};
  GasSystem built = builders[mesh.dimension - 1](mesh, std::move(problem));
  if (is_piston) return {simulate_piston(settings, plan, gas, std::move(built.system), std::move(initial)), {}};
  if (flux.is_all_speed) scaling.set_cutoff = built.set_cutoff;
  ConjugateFluid side = gas_beside_solids(*built.system, gas->model);
  return {std::make_unique<GasSimulation>(settings, plan, gas, std::move(built.system), scaling, std::move(initial)),
          std::move(side)};
}

}  // namespace

std::unique_ptr<Simulation> make_euler(const Settings& settings, const Mesh& mesh) {
  if (conjugate::has_solids(settings))
    conjugate::refuse_solids(settings, "an inviscid gas conducts no heat; use physics = \"navier-stokes\"");
  return make_gas(settings, mesh, false, {}).march;
}

std::unique_ptr<Simulation> make_navier_stokes(const Settings& settings, const Mesh& mesh) {
  return conjugate::with_solids(settings, mesh, [&](const Mesh& fluid, const conjugate::Heating& heating) {
    return make_gas(settings, fluid, true, heating);
  });
}

}  // namespace facet
