#include "driver/setup.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/physics_table.hpp"
#include "facet/mesh/detail/forest.hpp"
#include "facet/mesh/parallel.hpp"
#include "results/topic.hpp"

namespace facet {
namespace {

constexpr Topic topic{"Iterations and time"};
constexpr double most_outputs = 99999, most_steps = 1e12;

const Setting<int> iteration_limit{topic, "solver.max_iterations", unset("set by the method"),
                                   "A steady run that has not converged by then stops, with exit status 3.",
                                   at_least(1)};
const Setting<double> settle{topic, "solver.settle", unset(),
                             "A steady run has also converged once its residual is below 0.01 and the forces or "
                             "flows in its history have changed by less than this share of the largest of their kind "
                             "during the last fifth of its iterations.",
                             positive.up_to(1)};
const Setting<double> time_limit{topic, "solver.max_seconds", unset(),
                                 "After this much wall time a run stops at the end of its step, with a checkpoint, "
                                 "results and exit status 3.",
                                 positive};
const Setting<double> output_interval{results_topic, "output.interval", unset("time.end"),
                                      "The simulated time between the states in series.pvd.", positive};
const Setting<double> checkpoint_interval{results_topic, "output.checkpoint", 600,
                                          "The seconds of wall time between checkpoints.", at_least(0)};
const Setting<double> average_from{results_topic, "output.average_from", unset(),
                                   "From this time on every field and total is averaged, as NAME_mean.", at_least(0)};

Schedule read_schedule(const Settings& settings, const Simulation& simulation, const Outputs& outputs) {
  Schedule schedule{is_transient(settings), settings.get(checkpoint_interval), settings.find(time_limit)};
  if (!schedule.is_transient) {
    schedule.tolerance = settings.get(solver_tolerance);
    schedule.iteration_limit = settings.get(iteration_limit, simulation.default_iteration_limit());
    schedule.settle = settings.find(settle);
    const auto is_unwatched = [](const Total& total) { return total.watched_patches.empty(); };
    if (schedule.settle && std::ranges::all_of(outputs.totals, is_unwatched)) {
      settings.refuse(settle, "this case has no force or flow to watch");
    }
    return schedule;
  }
  schedule.end = settings.get(end_time);
  schedule.interval = settings.find(output_interval).value_or(schedule.end);
  if (schedule.end > most_outputs * schedule.interval) {
    settings.refuse(output_interval, fmt::format("would give more than {} outputs", most_outputs));
  }
  if (settings.has(fixed_time_step) && schedule.end > most_steps * settings.get(fixed_time_step)) {
    settings.refuse(fixed_time_step, fmt::format("would need more than {:g} steps", most_steps));
  }
  schedule.average_from = settings.find(average_from);
  if (schedule.average_from > schedule.end)
    settings.warn(average_from, "is after time.end, so nothing is averaged yet");
  return schedule;
}

}  // namespace

const Setting<double> end_time{topic, "time.end", required, "The time at which a transient run ends.", positive};
const Setting<double> fixed_time_step{topic, "time.step", unset(),
                                      "The time step. Steps are shortened where needed to land on an output time.",
                                      positive};
const Setting<double> solver_tolerance{topic, "solver.tolerance", 1e-10,
                                       "A steady run has converged when its residual, over the largest of the first "
                                       "five iterations, is below this or at round-off.",
                                       between(0, 1)};

RunSetup::RunSetup(Settings of_case, Mesh whole, const Forest* forest)
    : settings(std::move(of_case)),
      physics(settings.get(physics_table().choice).name),
      given_mesh(std::move(whole)),
      simulation(settings.get(physics_table().choice).make(settings, given_mesh)),
      mesh(simulation->results_mesh() ? *simulation->results_mesh() : given_mesh),
      outputs(simulation->outputs()),
      vorticity(settings, mesh, outputs),
      schedule(read_schedule(settings, *simulation, outputs)),
      probes(settings, mesh),
      totals(settings, mesh),
      accounts(mesh, outputs.balances, schedule.is_transient) {
  if (forest) {
    simulation->describe_adaptation(adaptation);
    add_levels(*forest);
    defaults_.splice(defaults_.end(), settings.file().defaults);
    // The next mesh's simulation sets its patches aside for itself.
    std::erase_if(settings.file().sought, [](const Key& key) { return key.size() == 2 && key[0] == "boundary"; });
  }
  if (schedule.average_from) averages.emplace(mesh, outputs, *schedule.average_from);
}

void RunSetup::add_levels(const Forest& forest) {
  levels_.assign(forest.levels().begin(), forest.levels().end());
  levels_.resize(given_mesh.cell_count_with_ghosts());
  given_mesh.halo.exchange(std::span(levels_), 1);
  const bool is_taken = std::ranges::count(outputs.fields, "level", &Field::name) > 0;
  outputs.fields.push_back({is_taken ? "mesh_level" : "level", 0, [this](Index cell) { return levels_[cell]; }});

  const std::vector<double> state = forest.state();
  const std::span ids(given_mesh.cell_id.data(), given_mesh.cell_count);
  const GlobalIndex first = ids.empty() ? 0 : std::ranges::min(ids);
  constexpr std::size_t width = Forest::state_width;
  leaves.resize(width * ids.size());
  for (std::size_t cell = 0; cell < ids.size(); ++cell)
    std::copy_n(&state[width * cell], width, &leaves[width * (ids[cell] - first)]);
}

const Lines& RunSetup::lines() { return lines_ ? *lines_ : lines_.emplace(settings, mesh); }

const ExactSolutions& RunSetup::exact() {
  return exact_ ? *exact_ : exact_.emplace(settings, mesh, outputs.fields, schedule.end);
}

void RunSetup::refresh(Need need) {
  simulation->refresh(vorticity.need_of_physics(need));
  vorticity.refresh(need);
}

std::string RunSetup::describe() const {
  return fmt::format("{}, {}, {}, {} cells, {} rank{}", physics, schedule.is_transient ? "transient" : "steady",
                     mesh.axisymmetric ? "axisymmetric" : fmt::format("{}-D", mesh.dimension), mesh.global_cell_count,
                     parallel::size(), parallel::size() == 1 ? "" : "s");
}

}  // namespace facet
