#include "adapt/adapter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "adapt/chosen.hpp"
#include "adapt/moving_state.hpp"
#include "adapt/remeshing.hpp"
#include "driver/stopwatch.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/text.hpp"
#include "results/checkpoint.hpp"

namespace facet {
namespace {

/// In steps. A new mesh costs about fifteen explicit steps or one implicit step, and should last a few times as long.
struct Cadence {
  int shortest_interval, longest_interval;  ///< Between looks, each of which costs two or three explicit steps.
  int lifetime;
};
constexpr Cadence explicit_cadence{4, 24, 48}, implicit_cadence{1, 1, 4};

/// Widths in the finest cells. The mesh must change once the solution comes within the margin of coarser cells.
constexpr int safety_margin = 2, narrowest_buffer = 4, first_buffer = 6, widest_buffer = 24;

/// A larger `Tracking::shortfall` cannot wait for the end of the mesh's lifetime.
constexpr double urgent_shortfall = 0.02;

/// One that is larger than this has been noticed too late.
constexpr double late_shortfall = 0.06;

/// A mesh that has fine cells enough is replaced only to save this share of them.
constexpr double worthwhile_saving = 0.1;

/// Each mesh of a steady run has half the error of the last, or gains less so as to reach its last level within the
/// limit on cells. A gain of less than `least_growth` is not worth a solve.
constexpr double slowest_growth = 1.25, least_growth = 1.03;

const std::string leaves_table = "adapt/leaves";

/// Two warnings say the same if only their numbers differ.
std::string without_numbers(std::string text) {
  std::erase_if(text, [](char c) { return std::string_view("0123456789.+-e").find(c) != std::string_view::npos; });
  return text;
}

/// Adds its lifetime to a sum.
struct Timed {
  double& seconds;
  Stopwatch watch{};
  ~Timed() { seconds += watch.seconds(); }
};

}  // namespace

Adapter::Adapter(AdaptOptions options, std::unique_ptr<Forest> forest, MemoryGauge memory,
                 std::unique_ptr<RunSetup>& setup)
    : options_(std::move(options)),
      forest_(std::move(forest)),
      memory_(memory),
      setup_(setup),
      file_(setup->settings.file()),
      show_warning_(file_.show_warning),
      most_held_(setup->mesh.global_cell_count),
      most_cells_(most_held_),
      buffer_(first_buffer) {
  refuse_unsuitable();
  file_.show_warning = [this](const std::string& message) {
    const auto earlier = std::span(file_.warnings).first(earlier_warnings_);
    if (std::ranges::count(earlier, without_numbers(message), without_numbers) > 0) return file_.warnings.pop_back();
    if (show_warning_) show_warning_(message);
  };
}

Adapter::~Adapter() { file_.show_warning = show_warning_; }

void Adapter::refuse_unsuitable() const {
  const Settings& settings = setup_->settings;
  const Adaptation& adaptation = setup_->adaptation;
  if (!adaptation.obstacle.empty()) settings.refuse(adapt_levels, "the mesh cannot adapt: " + adaptation.obstacle);
  if (const auto name = find_immovable(adaptation, [&](State& state) { setup_->simulation->checkpoint(state, 0); })) {
    settings.refuse(adapt_levels, "the mesh cannot adapt: this physics does not say how its array " + in_quotes(*name) +
                                      " is carried to a new mesh");
  }
  if (followed_fields().empty() && !options_.where && adaptation.size_limits.empty())
    settings.refuse(adapt_fields, "there is nothing to refine on; name a field, or give adapt.where");
  if (options_.max_cells && *options_.max_cells <= most_cells_)
    settings.refuse(adapt_max_cells, fmt::format("must be above the {} cells of the mesh as it is given", most_cells_));
  const auto is_unwatched = [](const Total& total) { return total.watched_patches.empty(); };
  if (options_.tolerance && std::ranges::all_of(setup_->outputs.totals, is_unwatched))
    settings.refuse(adapt_tolerance, "this case has no force or flow to watch");
}

std::vector<Field> Adapter::followed_fields() const {
  std::vector<Field> all = setup_->outputs.fields, followed;
  all.pop_back();  // The level.
  std::erase_if(all, [](const Field& field) { return !field.in_cell; });
  for (const std::string& name : options_.fields.value_or(setup_->adaptation.fields)) {
    const auto found = std::ranges::find(all, name, &Field::name);
    if (found != all.end()) followed.push_back(*found);
    if (found != all.end() || !options_.fields) continue;
    std::vector<std::string> names;
    std::ranges::transform(all, std::back_inserter(names), &Field::name);
    setup_->settings.refuse(adapt_fields, "the cells have no field " + in_quotes(name) + suggestion(name, names));
  }
  return followed;
}

Needs Adapter::find_needs(double time, std::span<const Field> fields, bool on_boundary) {
  const Mesh& mesh = setup_->given_mesh;
  const Adaptation& adaptation = setup_->adaptation;
  setup_->refresh(on_boundary ? Need::everything : Need::cells);
  Needs needs{*forest_, mesh, options_.levels, measure_roughness(setup_->mesh, fields, adaptation.scales, on_boundary),
              {},       {}};
  if (!adaptation.size_limits.empty()) {
    std::vector<double>& sizes = needs.oversize;
    sizes.assign(mesh.cell_count, HUGE_VAL);
    for (const auto& limit : adaptation.size_limits) limit(sizes);
    for (Index cell = 0; cell < mesh.cell_count; ++cell)
      sizes[cell] = std::pow(planar_volume(mesh, cell), 1.0 / mesh.dimension) / sizes[cell];
  }
  if (!options_.where) return needs;
  needs.chosen_cells_move = options_.where->depends_on_time();
  if (needs.chosen_cells_move || parallel::any(std::ssize(is_chosen_) != mesh.cell_count))
    is_chosen_ = cells_that_meet(mesh, *options_.where, time);
  needs.is_chosen = is_chosen_;
  return needs;
}

double Adapter::threshold_for(const Needs& needs) const {
  return options_.threshold ? *options_.threshold : matching_threshold(needs);
}

int Adapter::finest_level() const {
  const std::span levels = forest_->levels();
  return static_cast<int>(parallel::max(levels.empty() ? 0.0 : std::ranges::max(levels)));
}

double Adapter::cell_limit() const {
  const double affordable = std::floor(memory_.affordable_cells(most_held_));
  return options_.max_cells ? std::min<double>(*options_.max_cells, affordable) : affordable;
}

void Adapter::warn_of_limit(double limit) {
  const bool is_given = options_.max_cells && *options_.max_cells == limit;
  stopped_by_ = is_given ? "max_cells" : "memory";
  if (std::exchange(has_warned_of_limit_, true)) return;
  constexpr const char* consequence = "so only what matters most is refined";
  setup_->settings.warn(is_given ? adapt_max_cells : adapt_levels,
                        is_given ? fmt::format("the solution asks for more cells than this, {}", consequence)
                                 : fmt::format("the memory holds only about {:.2g} cells, {}", limit, consequence));
}

void Adapter::warn_of_dents(const Forest::Plan& plan) const {
  if (plan.unsplit == 0) return;
  setup_->settings.warn(
      adapt_levels, "some cells that need it are left whole, since they are so dented that a part would be inside out");
}

std::unique_ptr<RunSetup> Adapter::new_setup() {
  earlier_warnings_ = file_.warnings.size();
  is_chosen_.clear();
  // The values that follow from the mesh are those of the first.
  const std::vector<std::string> derived = file_.derived;
  auto setup = std::make_unique<RunSetup>(setup_->settings, forest_->build_mesh(), forest_.get());
  file_.derived = derived;
  most_held_ = std::max(most_held_, setup->mesh.global_cell_count);
  most_cells_ = std::max(most_cells_, most_held_);
  return setup;
}

void Adapter::move_to(const Forest::Plan& plan, double time) {
  setup_ = remeshed(*setup_, *forest_, plan, time, [this] { return new_setup(); });
  ++adaptations_;
}

void Adapter::start() {
  const Timed timed{seconds_};
  const bool is_in_time = setup_->schedule.is_transient;
  // A feature that one mesh shows for the first time has all its levels still to go.
  for (int round = 0; round < 4 * options_.levels; ++round) {
    const double limit = cell_limit();
    Needs needs = find_needs(0, is_in_time ? followed_fields() : std::vector<Field>(), is_in_time);
    Forest::Plan plan;
    if (is_in_time) {
      for (const Index cell : cells_that_hide_initial_values(file_, needs.mesh))
        needs.roughness.second_difference[cell] = 1;
      Tracking tracking{needs, threshold_for(needs), false};
      plan = tracking.plan(first_buffer, limit);
      restraint_ = tracking.restraint;
      if (restraint_ > 0) warn_of_limit(limit);
    } else {
      plan = refine_largest_errors(needs, limit, limit).plan;
    }
    warn_of_dents(plan);
    if (plan.changes_nothing()) break;
    forest_->adapt(needs.mesh, plan);
    setup_ = new_setup();
  }
  setup_->settings.record("adapt.first_cells", static_cast<double>(setup_->mesh.global_cell_count));
}

void Adapter::resume(const std::filesystem::path& checkpoint) {
  const Timed timed{seconds_};
  const std::optional<std::vector<double>> leaves =
      load_table(checkpoint, setup_->given_mesh, setup_->physics, leaves_table, Forest::state_width);
  if (!leaves) {
    throw InputError(checkpoint.string(),
                     "the checkpoint is of a run that did not adapt; to start from its solution, give [initial] values "
                     "such as { from = \"solution.vtu\", field = \"T\" }");
  }
  forest_->restore(*leaves, checkpoint.string());
  setup_ = new_setup();
}

void Adapter::count(const Step& step) {
  cell_steps_ += static_cast<double>(setup_->mesh.global_cell_count * step.iterations);
  is_implicit_ = step.inner_iterations > 0;
  ++steps_;
  if (is_implicit_) next_look_ = std::min(next_look_, steps_);
}

// The buffer finds its own width: it grows when the solution has crossed it too soon, and otherwise shrinks slowly.
void Adapter::follow(double time) {
  const Timed timed{seconds_};
  const Cadence& cadence = is_implicit_ ? implicit_cadence : explicit_cadence;
  const Needs needs = find_needs(time, followed_fields(), is_implicit_);
  Tracking tracking{needs, threshold_for(needs), true, restraint_};
  const double shortfall = tracking.shortfall(safety_margin);
  const bool is_old = steps_ >= cadence.lifetime;
  if (is_old || shortfall > late_shortfall) interval_ = shortfall > late_shortfall ? interval_ / 2 : 2 * interval_;
  interval_ = std::clamp(interval_, cadence.shortest_interval, cadence.longest_interval);
  next_look_ = steps_ + interval_;
  if (!is_old && shortfall <= urgent_shortfall) return;

  const double wider = shortfall > urgent_shortfall ? buffer_ + 1 : buffer_ - 0.5;
  const double buffer = std::clamp<double>(wider, narrowest_buffer, widest_buffer), limit = cell_limit();
  const Forest::Plan plan = tracking.plan(static_cast<int>(buffer), limit);
  warn_of_dents(plan);
  const double saving = 1 - static_cast<double>(plan.cell_count) / static_cast<double>(needs.mesh.global_cell_count);
  const bool is_relieved = std::exchange(restraint_, tracking.restraint) > tracking.restraint;
  if (restraint_ > 0) warn_of_limit(limit);
  if (plan.changes_nothing() || (shortfall == 0 && saving < worthwhile_saving && !is_relieved)) return;
  buffer_ = buffer;
  move_to(plan, time);
  steps_ = 0;
  next_look_ = interval_;
}

bool Adapter::refine() {
  const Timed timed{seconds_};
  const Needs needs = find_needs(0, followed_fields(), true);
  std::vector<Figure> totals;
  std::vector<std::string> kinds;
  setup_->totals.watch(setup_->outputs.totals, totals, kinds);
  const int finest = finest_level();
  sequence_.add(needs.mesh.global_cell_count, finest, totals, kinds);
  stopped_by_ = "tolerance";
  if (options_.tolerance && sequence_.has_settled(*options_.tolerance)) return false;

  const double limit = cell_limit(), cells = static_cast<double>(needs.mesh.global_cell_count);
  const double to_limit = options_.max_cells
                              ? std::pow(*options_.max_cells / cells, 1.0 / std::max(options_.levels - finest + 1, 1))
                              : HUGE_VAL;
  const double growth = std::clamp(to_limit, slowest_growth, std::exp2(needs.mesh.dimension / 2.0));
  const auto [plan, is_limited] = refine_largest_errors(needs, growth * cells, limit);
  warn_of_dents(plan);
  stopped_by_ = finest >= options_.levels ? "levels" : "no error";
  if (is_limited && static_cast<double>(plan.cell_count) < least_growth * cells) {
    warn_of_limit(limit);
    return false;
  }
  if (plan.changes_nothing()) return false;
  stopped_by_.clear();
  move_to(plan, 0);
  return true;
}

void Adapter::checkpoint(State& state) {
  if (!state.is_loading()) state.rows(leaves_table, setup_->leaves, Forest::state_width);
  state.number("adapt/most_cells", most_cells_);
  state.number("adapt/cell_steps", cell_steps_);
  state.number("adapt/adaptations", adaptations_);
  if (!setup_->schedule.is_transient) return sequence_.checkpoint(state);
  state.number("adapt/steps", steps_);
  state.number("adapt/next_look", next_look_);
  state.number("adapt/interval", interval_);
  state.number("adapt/buffer", buffer_);
  state.number("adapt/restraint", restraint_);
  state.number("adapt/is_implicit", is_implicit_);
}

void Adapter::summarise(Node& summary) const {
  Node adapt;
  adapt.set({"cell_steps"}, Node::of(cell_steps_));
  adapt.set({"most_cells"}, Node::of(static_cast<double>(most_cells_)));
  adapt.set({"adaptations"}, Node::of(static_cast<double>(adaptations_)));
  if (!setup_->schedule.is_transient && !stopped_by_.empty()) adapt.set({"stopped_by"}, Node::of(stopped_by_));
  sequence_.summarise(setup_->mesh.dimension, adapt);
  summary.set({"adapt"}, adapt);
  summary.set({"seconds", "adapt"}, Node::of(seconds_));
}

}  // namespace facet
