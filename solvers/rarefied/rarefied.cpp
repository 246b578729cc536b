#include "rarefied/rarefied.hpp"

#include <fmt/core.h>

#include "facet/mesh/detail/memory.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "rarefied/grid_choice.hpp"
#include "rarefied/outputs.hpp"
#include "rarefied/steady.hpp"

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
const Setting<double> courant{
    topic, "time.cfl", 0.8, "The Courant number of the fastest molecules, summed over directions.", positive.up_to(1)};

SchemeOptions read_scheme(const Settings& settings) {
  return {settings.get(flux_choice), settings.get(order),
          settings.get(limiter).value_or(is_transient(settings) ? Limiter::venkatakrishnan : Limiter::smooth)};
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

  const double on_machine = detail::sum_on_this_machine(needed), memory = detail::machine_memory();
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

class RarefiedSimulation final : public Simulation {
 public:
  RarefiedSimulation(const Settings& settings, const Mesh& mesh)
      : settings_(settings), mesh_(mesh), conditions_(settings, mesh), plan_(choose_grid(settings, mesh, conditions_)) {
    allocate();
    if (!(parallel::max(scheme_->misfit()) < 0.5)) {
      settings.refuse(declared("velocity_grid.points"),
                      "the grid of velocities cannot hold the gas at the start; "
                      "change this, or velocity_grid.max_speed");
    }
    check_cover();
  }

  Step iterate(const Goal& goal) override {
    Step step = steady_->iterate(goal);
    has_boundary_values_ = true;
    if (step.residual < 1e-2 * goal.largest_residual || step.residual < 1e-2 * step.starting_residual) check_cover();
    return step;
  }

  double longest_step(double /*time*/) override { return step_; }

  Step advance(double time, double step) override {
    if (conditions_.depends_on_time()) scheme_->surroundings = conditions_.surroundings(time + 0.5 * step);
    Step result;
    std::optional<Point> failure = scheme_->advance(step, scheme_->options.order);
    if (failure) {
      result.fallbacks = 1;
      failure = scheme_->advance(step, safest_order);
    }
    if (failure) {
      result.divergence = Divergence{"the density or the temperature is not positive", *failure};
    } else {
      time_ = time + step;
    }
    has_boundary_values_ = true;
    check_cover();
    return result;
  }

  Outputs outputs() const override { return outputs_of(*scheme_, conditions_); }

  void refresh(Need need) override {
    if (need == Need::watched_totals && has_boundary_values_) return;
    scheme_->observe();
    if (need == Need::cells && has_boundary_values_) return scheme_->find_gradients();
    if (conditions_.depends_on_time()) scheme_->surroundings = conditions_.surroundings(time_);
    scheme_->stream(steady_ ? std::nullopt : std::optional(step_), scheme_->options.order);
    has_boundary_values_ = true;
  }

  std::vector<Figure> figures() const override { return {{"velocities", plan_.velocity_count()}}; }

  void checkpoint(State& state, double time) override {
    if (plan_.checkpoint(settings_, state)) allocate();
    state.cells("distribution", scheme_->f.first(mesh_.cell_count), grid_->width());
    if (steady_) steady_->checkpoint(state);
    if (state.is_loading()) {
      time_ = time;
      has_boundary_values_ = false;
    }
  }

 private:
  /// Builds what depends on the grid. The scheme keeps its address, to which the outputs refer.
  void allocate() {
    const Molecules gas = conditions_.molecules();
    const int history = plan_memory(settings_, mesh_, plan_, gas.freedoms);
    steady_.reset();
    grid_.emplace(plan_.build(gas.freedoms));
    scheme_.emplace(mesh_, gas, *grid_, read_scheme(settings_), conditions_.surroundings(0), conditions_.initial());
    if (is_transient(settings_)) return choose_step();
    steady_.emplace(*scheme_, plan_.density, history);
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

  void check_cover() const {
    constexpr double tolerable_misfit = 5e-3;
    if (parallel::max(scheme_->misfit()) < tolerable_misfit) return;
    settings_.warn(
        "the grid of velocities does not cover the distribution, or is too coarse for it; raise "
        "velocity_grid.max_speed or velocity_grid.points");
  }

  Settings settings_;
  const Mesh& mesh_;
  Conditions conditions_;
  GridPlan plan_;
  std::optional<VelocityGrid> grid_;
  std::optional<Scheme> scheme_;
  std::optional<SteadyMethod> steady_;
  double step_ = 0, time_ = 0;
  bool has_boundary_values_ = false;
};

}  // namespace
}  // namespace facet::rarefied

std::unique_ptr<facet::Simulation> facet::make_rarefied(const Settings& settings, const Mesh& mesh) {
  return std::make_unique<rarefied::RarefiedSimulation>(settings, mesh);
}
