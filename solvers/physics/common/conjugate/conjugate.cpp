#include "common/conjugate/conjugate.hpp"

#include <algorithm>

#include "common/conjugate/results.hpp"
#include "common/conjugate/settings.hpp"
#include "common/conjugate/step_control.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/vorticity.hpp"

namespace facet::conjugate {
namespace {

/// The checkpoint of the whole mesh, as one of its parts sees it.
class PartState final : public State {
 public:
  PartState(State& whole, const Mesh& whole_mesh, const Submesh& part)
      : whole_(whole), whole_mesh_(whole_mesh), part_(part) {}

  bool is_loading() const override { return whole_.is_loading(); }
  bool is_adapting() const override { return whole_.is_adapting(); }
  bool numbers(const std::string& name, std::span<double> values) override { return whole_.numbers(name, values); }
  bool rows(const std::string& name, std::vector<double>& table, int width) override {
    return whole_.rows(name, table, width);
  }

  bool cells(const std::string& name, std::span<double> rows, int width) override {
    const std::size_t size = width, count = part_.mesh.cell_count;
    const std::vector<Index>& parents = part_.parent_cell;
    std::vector<double> all(size * whole_mesh_.cell_count);
    for (std::size_t cell = 0; cell < count; ++cell) std::copy_n(&rows[size * cell], size, &all[size * parents[cell]]);
    const bool is_found = whole_.cells(name, all, width);
    for (std::size_t cell = 0; cell < count; ++cell) std::copy_n(&all[size * parents[cell]], size, &rows[size * cell]);
    return is_found;
  }

 private:
  State& whole_;
  const Mesh& whole_mesh_;
  const Submesh& part_;
};

/// Makes a rule of the fluid's mesh one of the whole, under which a solid's rows are plain densities. `fluid_cell` is
/// negative in a solid.
void extend_to_solids(TransferRule& rule, const std::shared_ptr<const std::vector<Index>>& fluid_cell) {
  if (rule.weight) {
    rule.weight = [own = rule.weight, fluid_cell](Index cell) {
      return (*fluid_cell)[cell] < 0 ? 1 : own((*fluid_cell)[cell]);
    };
  }
  if (!rule.conserved) return;
  rule.conserved = [own = rule.conserved, fluid_cell](Index cell, std::span<const double> row, std::span<double> q) {
    if ((*fluid_cell)[cell] >= 0) return own((*fluid_cell)[cell], row, q);
    std::ranges::copy(row, q.begin());
  };
  rule.primitive = [own = rule.primitive, fluid_cell](Index cell, std::span<const double> q, std::span<double> row) {
    if ((*fluid_cell)[cell] >= 0) return own((*fluid_cell)[cell], q, row);
    std::ranges::copy(q, row.begin());
    return true;
  };
}

double mean_temperature(const Flow& flow) {
  const ExplicitSystem& system = flow.march->system();
  const Mesh& mesh = system.mesh();
  Vector<double, 2> sums{};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double temperature = flow.side.temperature(&flow.march->state()[std::size_t(system.size()) * cell]);
    sums += mesh.cell_volume[cell] * Vector<double, 2>{temperature, 1};
  }
  parallel::sum(sums.entries);
  return sums[0] / sums[1];
}

class ConjugateSimulation final : public Simulation {
 public:
  ConjugateSimulation(const Settings& settings, const Mesh& mesh, const MakeFlow& make_flow)
      : settings_(settings), parts_(settings, mesh), solids_(settings, parts_) {
    const Heating heating = solids_.survey();
    flow_ = make_flow(parts_.fluid.mesh, heating);
    if (flow_.side.has_absolute_temperature && heating.lowest < 0)
      refuse_solids(settings, "a gas needs absolute temperatures, and one that is given for a solid is negative");
    solids_.couple(flow_, mean_temperature(flow_));
    if (is_transient(settings) && march().plan().chooses_step()) {
      step_control_ = std::make_shared<SolidStepControl>(settings, flow_, solids_.temperature());
      march().add_hook(step_control_);
    }
    Outputs of_flow = march().outputs();
    vorticity_.emplace(settings, parts_.fluid.mesh, of_flow);
    results_.emplace(parts_, solids_, std::move(of_flow));
    settings.record("mesh.solid_cells", static_cast<double>(parts_.solid.mesh.global_cell_count));
  }

  Step iterate(const Goal& goal) override {
    Step step = march().iterate(goal);
    const bool may_end = step.stalled || step.at_round_off || step.residual <= goal.tolerance * goal.largest_residual;
    if (may_end && !step.divergence) step.divergence = solids_.medium().fault();
    return step;
  }

  Step advance(double time, double length) override {
    Step step = march().advance(time, length);
    if (!step.divergence) step.divergence = solids_.medium().fault();
    return step;
  }

  int default_iteration_limit() const override { return march().default_iteration_limit(); }
  void conclude() override { march().conclude(); }
  double longest_step(double time) override { return march().longest_step(time); }
  Outputs outputs() const override { return results_->outputs(); }
  const Mesh* results_mesh() const override { return &parts_.both.mesh; }
  void audit() override { march().audit(); }
  std::vector<Figure> figures() const override { return march().figures(); }

  void refresh(Need need) override {
    march().refresh(vorticity_->need_of_physics(need));
    vorticity_->refresh(need);
    results_->refresh(need);
  }

  void checkpoint(State& state, double time) override {
    const GlobalIndex own = parts_.solid.mesh.global_cell_count;
    GlobalIndex stored = state.is_loading() ? 0 : own;
    state.number("solid_cells", stored);
    if (stored != own && !state.is_adapting()) {
      refuse_solids(settings_,
                    "the checkpoint has other solids, or none; to start from its solution, give [initial] values "
                    "such as { from = \"solution.vtu\", field = \"T\" }");
    }
    PartState of_fluid(state, parts_.whole, parts_.fluid), of_solids(state, parts_.whole, parts_.solid);
    march().checkpoint(of_fluid, time);
    march().checkpoint_coupled(state);
    if (step_control_) step_control_->checkpoint_solids(of_solids);
  }

  void describe_adaptation(Adaptation& adaptation) const override {
    march().describe_adaptation(adaptation);
    const auto fluid_cell = std::make_shared<std::vector<Index>>(parts_.whole.cell_count, -1);
    for (Index cell = 0; cell < parts_.fluid.mesh.cell_count; ++cell)
      (*fluid_cell)[parts_.fluid.parent_cell[cell]] = cell;
    for (TransferRule& rule : adaptation.transfers) extend_to_solids(rule, fluid_cell);
    for (auto& limit : adaptation.size_limits) {
      limit = [this, own = limit](std::span<double> largest) {
        const std::span parents = std::span(parts_.fluid.parent_cell).first(parts_.fluid.mesh.cell_count);
        std::vector<double> of_fluid = scalar::picked(largest, parents);
        own(of_fluid);
        for (std::size_t cell = 0; cell < parents.size(); ++cell) largest[parents[cell]] = of_fluid[cell];
      };
    }
    adaptation.transfers.push_back({"solid-steps.past"});
    if (std::ranges::count(adaptation.fields, "T") == 0) adaptation.fields.emplace_back("T");
    // It is the solids' temperature that is carried, so their heat is kept only where its capacity is even.
    adaptation.resamples_amounts = std::ranges::any_of(solids_.medium().materials(), [](const scalar::Material& solid) {
      return !solid.density.is_constant() || !solid.specific_heat.is_constant();
    });
  }

 private:
  March& march() const { return *flow_.march; }

  Settings settings_;
  Parts parts_;
  Solids solids_;
  Flow flow_;
  std::shared_ptr<SolidStepControl> step_control_;
  std::optional<VorticityFields> vorticity_;  ///< On the fluid alone, so that no fit reaches into a solid.
  std::optional<JointResults> results_;
};

}  // namespace

bool has_solids(const Settings& settings) { return !settings.names(solid_settings.conductivity).empty(); }

bool is_interface(const Settings& patch) { return patch.name() == interface_patch && has_solids(patch); }

void refuse_solids(const Settings& settings, const std::string& cause) {
  const std::string place =
      settings.within(settings.names(solid_settings.conductivity).front()).place(solid_settings.conductivity);
  throw InputError(place.substr(0, place.rfind('.')), cause);
}

std::unique_ptr<Simulation> with_solids(const Settings& settings, const Mesh& mesh, const MakeFlow& make_flow) {
  if (!has_solids(settings)) return make_flow(mesh, {}).march;
  return std::make_unique<ConjugateSimulation>(settings, mesh, make_flow);
}

}  // namespace facet::conjugate
