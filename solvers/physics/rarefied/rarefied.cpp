#include "rarefied/rarefied.hpp"

#include <fmt/core.h>

#include "facet/mesh/error.hpp"
#include "facet/mesh/memory.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/text.hpp"
#include "rarefied/audit.hpp"
#include "rarefied/grid_choice.hpp"
#include "rarefied/openings.hpp"
#include "rarefied/outputs.hpp"
#include "rarefied/steady.hpp"
#include "rarefied/transfer.hpp"

namespace facet::rarefied {
namespace {

const Choice<bool> flux_choice{
    topic,
    "numerics.flux",
    "auto",
    "The distribution on a face.",
    {{"auto", true, "ugks."},
     {"ugks", true, "Molecules fly and collide, so cells and steps may span many free paths."},
     {"discrete-ordinate", false, "Molecules only fly, which is too viscous unless cells resolve the free path."}}};
const Setting<int> order{topic, "numerics.order", 2, "The order of accuracy.", between(1, 2)};
using Limiter = SchemeOptions::Limiter;
const Choice<std::optional<Limiter>> limiter{
    topic,
    "numerics.limiter",
    "auto",
    "How the slopes of the distribution are limited.",
    {{"auto", std::nullopt, "venkatakrishnan in a transient run, and smooth in a steady one."},
     {"none", Limiter::none, "For smooth flow."},
     {"smooth", Limiter::smooth, "Fades all of a cell's slopes out where the flow jumps."},
     {"venkatakrishnan", Limiter::venkatakrishnan, "For each velocity, wherever density or temperature vary."}}};
const Choice<bool> prandtl_model{
    topic,
    "gas.prandtl_model",
    "shakhov",
    "How the gas gets its Prandtl number.",
    {{"shakhov", false, "Collisions keep a part of the heat flux. It holds at any Knudsen number."},
     {"heat-flux", true,
      "BGK, with the heat flux through each face divided by gas.prandtl. Near the continuum only."}}};
const Setting<double> courant{
    topic, "time.cfl", 0.8, "The Courant number of the fastest molecules, summed over directions.", positive.up_to(1)};

SchemeOptions read_scheme(const Settings& settings) {
  return {settings.get(flux_choice), settings.get(order),
          settings.get(limiter).value_or(is_transient(settings) ? Limiter::venkatakrishnan : Limiter::smooth),
          settings.get(prandtl_model)};
}

/// Molecules in free flight know no Prandtl number, but the fix would divide their heat flux too. It also magnifies the
/// explicit transport of heat, which the time step does not allow for.
void check_heat_flux_fix(const Settings& settings, const Mesh& mesh, const Conditions& conditions) {
  constexpr double largest_knudsen = 0.1, least_prandtl = 0.5;
  if (!settings.get(prandtl_model)) return;
  const Molecules gas = conditions.molecules();
  if (gas.transport.prandtl < least_prandtl)
    settings.refuse(prandtl_model, fmt::format("this needs a gas.prandtl of at least {}", least_prandtl));
  double path = 0;
  for (const Flow& w : conditions.initial()) path = std::max(path, gas.free_path(w));
  const double knudsen = parallel::max(path) / mesh_extent(mesh);
  if (knudsen <= largest_knudsen) return;
  settings.refuse(prandtl_model, fmt::format("this holds only near the continuum, but the free path is {:.3g} of the "
                                             "mesh's size, above {}; use \"shakhov\"",
                                             knudsen, largest_knudsen));
}

/// How many of its latest corrections the steady method mixes: as many as fit in about 2 GB over all ranks.
int history_for(double bytes_of_f) { return static_cast<int>(std::clamp(1e9 / bytes_of_f, 3.0, 15.0)); }

/// States the memory that the distributions will take, and refuses a case in which they cannot fit.
/// Returns the steady method's history.
int plan_memory(const Settings& settings, const Mesh& mesh, const GridPlan& plan, double freedoms) {
  const double parts = 1 + static_cast<double>(plan.transverse.size()) + (freedoms > mesh.dimension + 1e-14 ? 1 : 0);
  const double row = sizeof(double) * parts * plan.velocity_count();
  const int history = history_for(row * static_cast<double>(mesh.global_cell_count));
  const int copies = 2 + mesh.dimension + (is_transient(settings) ? 0 : SteadyMethod::copies + 2 * history);
  const double needed = row * copies * (mesh.cell_count_with_ghosts() + 2), total = parallel::sum(needed);
  settings.record("velocity_grid.velocities", plan.velocity_count());
  settings.record("velocity_grid.megabytes", std::ceil(total / 1e6));

  const double on_machine = parallel::sum_on_this_machine(needed), memory = machine_memory();
  parallel::agree_on_errors([&] {
    const bool can_number = row * mesh.dimension < std::numeric_limits<int>::max();
    if (on_machine <= memory && can_number) return;
    settings.refuse(
        declared("velocity_grid.points"),
        fmt::format("{:.0f} velocities in each of {} cells need {:.3g} GB of memory on this machine, which has "
                    "{:.3g} GB; use fewer points or cells, or more machines",
                    plan.velocity_count(), mesh.global_cell_count, on_machine / 1e9, memory / 1e9));
  });
  if (parallel::any(on_machine > 0.25 * memory)) {
    settings.warn(fmt::format("the distributions take {:.3g} GB of memory in all", total / 1e9));
  }
  return history;
}

/// Of the gas in the cells and from the boundaries, as the scheme last saw it.
Coverage coverage_of(const Scheme& scheme) {
  const Mesh& mesh = scheme.mesh;
  Coverage reached;
  const auto include = [&](const Flow& w) {
    if (w.is_physical()) reached.include(w);
  };
  for (Index cell = 0; cell < mesh.cell_count; ++cell) include(scheme.bulk(cell).flow);
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) include(scheme.on_boundary(face).emitted);
  reached.share();
  return reached;
}

constexpr double harmless_misfit = 5e-4;

class RarefiedSimulation final : public Simulation {
 public:
  RarefiedSimulation(const Settings& settings, const Mesh& mesh)
      : settings_(settings),
        mesh_(mesh),
        conditions_(settings, mesh),
        case_plan_(choose_grid(settings, mesh, conditions_)) {
    check_heat_flux_fix(settings, mesh, conditions_);
    allocate(case_plan_);
    require_cover(scheme_->misfit());
    start_method();
  }

  Step iterate(const Goal& goal) override {
    constexpr double nearly_steady = 1e-2, gross_misfit = 0.05;
    Step step = steady_->iterate(goal);
    has_boundary_values_ = true;
    // A flow that is far from steady may overshoot for a while.
    const bool is_near = step.residual < nearly_steady * std::max(goal.largest_residual, step.starting_residual);
    if (step.stalled) {
      if (const auto unmet = unmet_cooling(*scheme_))
        step.stall_cause = unmet->cause + " at " + position_text(unmet->position);
    }
    if (step.divergence || !is_outgrown(is_near ? misfit_allowed_ : std::max(misfit_allowed_, gross_misfit)))
      return step;
    refresh_boundary();
    const std::optional<GridPlan> wider = grown_plan();
    if (!wider) return step;
    change_grid(*wider);
    Step again = iterate({goal.tolerance, std::max(goal.largest_residual, step.starting_residual)});
    again.starting_residual = step.starting_residual;
    again.inner_iterations += step.inner_iterations;
    return again;
  }

  double longest_step(double time) override {
    return settings_.has(fixed_time_step) ? step_ : conditions_.longest_step(time, step_);
  }

  Step advance(double time, double step) override {
    if (conditions_.depends_on_time()) scheme_->surroundings = conditions_.surroundings(time, time + step);
    Step result;
    std::optional<Point> failure = scheme_->advance(step, scheme_->options.order);
    if (failure) {
      result.fallbacks = 1;
      failure = scheme_->advance(step, safest_order);
    }
    has_boundary_values_ = true;
    if (is_outgrown(misfit_allowed_)) {
      scheme_->observe();
      if (const std::optional<GridPlan> wider = grown_plan()) {
        if (!failure) scheme_->take_back_step();
        change_grid(*wider);
        const double shorter = std::min(step, step_);
        Step again = advance(time, shorter);
        again.taken = again.taken.value_or(shorter);
        return again;
      }
    }
    if (failure) {
      result.divergence = Divergence{"the density or the temperature is not positive", *failure};
    } else if ((result.divergence = unmet_cooling(*scheme_))) {
      scheme_->take_back_step();
    } else {
      time_ = time + step;
      last_step_ = step;
    }
    if (!has_warned_of_misfit_ && is_outgrown(tolerable_misfit)) {
      scheme_->observe();
      has_warned_of_misfit_ = warn_of_misfit(settings_, *scheme_);
    }
    return result;
  }

  Outputs outputs() const override { return outputs_of(*scheme_, conditions_, last_step_); }

  void refresh(Need need) override {
    if (need == Need::watched_totals && has_boundary_values_) return;
    if (need != Need::cells || !has_boundary_values_) return refresh_boundary();
    scheme_->observe();
    scheme_->find_gradients();
  }

  void audit() override {
    if (!has_warned_of_misfit_) warn_of_misfit(settings_, *scheme_);
    rarefied::audit(settings_, *scheme_);
  }

  std::vector<Figure> figures() const override { return {{"velocities", plan_.velocity_count()}}; }

  /// The case's initial state sets the mass of a closed piece in a steady run, whatever the checkpoint holds.
  void checkpoint(State& state, double time) override {
    const std::vector<double> masses = steady_ ? steady_->kept_masses() : std::vector<double>();
    save_or_load(state, time);
    if (steady_ && state.is_loading()) steady_->keep_masses(masses);
  }

  /// Each velocity's share stays within those of the neighbours, and so is never negative.
  void describe_adaptation(Adaptation& adaptation) const override {
    constexpr double least_mach_number = 1e-4;  // Of a motion that is worth following.
    adaptation.transfers.push_back({"distribution"});
    adaptation.fields = {"rho", "T", "U"};
    adaptation.scales = {{"rho", 0, true}, {"T", 0, true}, {"U", least_mach_number * std::sqrt(plan_.theta)}};
  }

 private:
  void save_or_load(State& state, double time) {
    GridPlan stored = plan_;
    stored.checkpoint(state);
    GridPlan::Signature asked = state.is_loading() ? stored.signature() : case_plan_.signature();
    state.numbers("velocity_grid/of_case", asked);
    Molecules gas = conditions_.molecules();
    state.number("velocity_grid/freedoms", gas.freedoms);
    if (!state.is_loading()) {
      state.cells("distribution", scheme_->f.first(mesh_.cell_count), grid_->width());
    } else {
      time_ = time;
      const VelocityGrid grid = stored.build(gas.freedoms);
      Rows f(mesh_.cell_count, grid.width());
      state.cells("distribution", f.all(), grid.width());
      const bool is_other_grid = !state.is_adapting() && !are_alike(asked, case_plan_.signature());
      if (is_other_grid || gas.freedoms != conditions_.molecules().freedoms) {
        return resume_changed_case(stored, grid, gas, f);
      }
      if (stored.coverage.hot == 0) stored.coverage = case_plan_.coverage;
      allocate(stored);
      std::ranges::copy(f.all(), scheme_->f[0]);
      start_method();
    }
    state.number("velocity_grid/misfit_allowed", misfit_allowed_);
    if (steady_ && !state.is_adapting()) steady_->checkpoint(state);
  }

  /// Builds what depends on the grid, with the case's initial state. The scheme keeps its address, to which the outputs
  /// refer.
  void allocate(const GridPlan& plan) {
    const Molecules gas = conditions_.molecules();
    history_ = plan_memory(settings_, mesh_, plan, gas.freedoms);
    plan_ = plan;
    plan_.record(settings_);
    steady_.reset();
    grid_.emplace(plan_.build(gas.freedoms));
    scheme_.emplace(mesh_, gas, *grid_, read_scheme(settings_), conditions_.surroundings(time_), conditions_.initial());
    has_boundary_values_ = false;
  }

  void start_method() {
    if (is_transient(settings_)) return choose_step();
    steady_.emplace(*scheme_, conditions_.pieces(), plan_.density, history_);
  }

  void refresh_boundary() {
    scheme_->observe();
    if (conditions_.depends_on_time()) scheme_->surroundings = conditions_.surroundings(time_);
    scheme_->stream(steady_ ? std::nullopt : std::optional(step_), scheme_->options.order);
    has_boundary_values_ = true;
  }

  void require_cover(double misfit) const {
    constexpr double hopeless_misfit = 0.5;
    if (parallel::max(misfit) < hopeless_misfit) return;
    settings_.refuse(
        declared("velocity_grid.points"),
        "the grid of velocities cannot hold the gas at the start; change this, or velocity_grid.max_speed");
  }

  bool is_outgrown(double misfit) const { return parallel::max(scheme_->misfit()) > misfit; }

  /// A grid for the gas that the scheme last saw, if the present one is not meant for that and another is affordable.
  /// If there is none, the question is not raised again until the misfit has doubled.
  std::optional<GridPlan> grown_plan() {
    constexpr double greatest_growth = 16, always_affordable = 4096;
    if (!is_grid_given(settings_)) {
      GridPlan wider = choose_grid(settings_, mesh_, conditions_, plan_.coverage.grown_for(coverage_of(*scheme_)));
      wider.include_transverse(plan_);
      const double affordable = std::max(greatest_growth * case_plan_.velocity_count(), always_affordable);
      if (!are_alike(wider.signature(), plan_.signature()) && wider.velocity_count() <= affordable) return wider;
    }
    misfit_allowed_ = std::max(misfit_allowed_, 2 * parallel::max(scheme_->misfit()));
    return std::nullopt;
  }

  void change_grid(const GridPlan& plan) {
    const VelocityGrid grid = *grid_;
    const Rows f = std::move(scheme_->f);
    allocate(plan);
    Transfer transfer(grid, *grid_, scheme_->gas);
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) transfer.move(f[cell], scheme_->f[cell]);
    misfit_allowed_ = harmless_misfit;
    start_method();
  }

  /// In time, the grid must hold the old gas as well as the new case. A steady state does not depend on the old gas,
  /// so there the grid is the new case's own, and gas that it does not cover starts from the nearest that it does.
  void resume_changed_case(const GridPlan& stored, const VelocityGrid& grid, const Molecules& gas, const Rows& f) {
    std::vector<Flow> flows;
    Coverage reached = stored.coverage;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      reached.include(flows.emplace_back(gas.flow(moments(grid, f[cell]))));
    }
    reached.share();
    GridPlan plan = steady_ ? case_plan_ : choose_grid(settings_, mesh_, conditions_, reached);
    plan.include_transverse(stored);
    const bool is_steady = steady_.has_value(), is_same_gas = gas.freedoms == conditions_.molecules().freedoms;
    const bool is_same_grid = is_same_gas && plan.signature() == stored.signature();
    allocate(plan);

    Transfer transfer(grid, *grid_, gas);
    Equilibrium equilibrium(*grid_);
    double misfit = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
      equilibrium.set(flows[cell]);
      const bool is_lost = is_steady && !(equilibrium.misfit() < tolerable_misfit);
      if (is_lost) equilibrium.set(plan.coverage.nearest(flows[cell]));
      misfit = std::max(misfit, equilibrium.misfit());
      if (is_lost || !is_same_gas) {
        equilibrium.write(scheme_->f[cell]);
      } else if (is_same_grid) {
        std::copy_n(f[cell], grid.width(), scheme_->f[cell]);
      } else {
        transfer.move(f[cell], scheme_->f[cell]);
      }
    }
    require_cover(misfit);
    start_method();
  }

  void choose_step() {
    double stable = std::numeric_limits<double>::max();
    for (Index cell = 0; cell < mesh_.cell_count; ++cell) stable = std::min(stable, scheme_->stable_step(cell));
    stable = parallel::min(stable);
    const std::optional<double> given = settings_.find(fixed_time_step);
    if (given && settings_.has(courant)) settings_.refuse(courant, "give time.step or time.cfl, not both");
    step_ = given && *given <= stable ? *given : settings_.get(courant) * stable;
    if (given && *given > stable) {
      settings_.warn(fixed_time_step,
                     "the fastest molecules would cross a cell in this step, so shorter ones are taken");
    }
  }

  Settings settings_;
  const Mesh& mesh_;
  Conditions conditions_;
  GridPlan case_plan_, plan_{};  ///< What the case alone asks for, and what is in use.
  std::optional<VelocityGrid> grid_;
  std::optional<Scheme> scheme_;
  std::optional<SteadyMethod> steady_;
  double step_ = 0, time_ = 0;
  std::optional<double> last_step_;
  double misfit_allowed_ = harmless_misfit;  ///< Beyond this, a wider grid is sought.
  int history_ = 0;
  bool has_boundary_values_ = false, has_warned_of_misfit_ = false;
};

}  // namespace
}  // namespace facet::rarefied

std::unique_ptr<facet::Simulation> facet::make_rarefied(const Settings& settings, const Mesh& mesh) {
  return std::make_unique<rarefied::RarefiedSimulation>(settings, mesh);
}
