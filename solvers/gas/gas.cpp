#include "gas/gas.hpp"

#include <algorithm>

#include "facet/mesh/detail/wall_distance.hpp"
#include "facet/mesh/parallel.hpp"
#include "gas/closed_domain.hpp"
#include "gas/far_vortex.hpp"
#include "gas/fluxes/line.hpp"
#include "gas/outputs.hpp"
#include "gas/passive_scalars.hpp"
#include "gas/reference_scales.hpp"
#include "gas/shock_tube.hpp"
#include "gas/sources.hpp"
#include "gas/systems/build.hpp"
#include "hyperbolic/gravity.hpp"
#include "hyperbolic/march.hpp"

namespace facet {
namespace {

/// The checked settings of a gas flow.
struct GasCase {
  GasModel model;
  GasState ambient;
  std::vector<GasBoundary> boundaries;
  GasSources sources;
  PassiveScalars scalars;
  std::optional<ShockTube> tube;

  /// Writes all the data, or only those that depend on time.
  void write_data(const Mesh& mesh, double time, bool all, ProblemData& data) const {
    data.boundary.resize(std::size_t(model.size()) * mesh.boundary_face_count());
    for (std::size_t p = 0; p < boundaries.size(); ++p) {
      if (!all && !boundaries[p].depends_on_time()) continue;
      write_boundary_data(boundaries[p], mesh.patches[p], mesh, model, ambient, time, data.boundary);
    }
    if (all || scalars.depends_on_time()) scalars.write_inflow(mesh, time, data.boundary);
    if (all || sources.depends_on_time()) data.source = sources.rows(mesh, model, time);
  }

  bool is_closed() const { return std::ranges::all_of(boundaries, &GasBoundary::is_closed) && !sources.adds_mass(); }

  std::vector<bool> mirrors() const {
    std::vector<bool> flags(boundaries.size());
    for (std::size_t p = 0; p < flags.size(); ++p) flags[p] = boundaries[p].type == GasBoundary::Type::symmetry;
    return flags;
  }

  bool is_isolated() const {
    const auto is_inert = [](const GasBoundary& b) {
      return !b.v_slot && b.p_slot.is_constant() && b.p_slot.constant() == 0;
    };
    return is_closed() && !sources.any() && std::ranges::all_of(boundaries, is_inert);
  }
};

class GasSimulation final : public March {
 public:
  GasSimulation(const Settings& settings, const Plan& plan, GasCase gas, std::unique_ptr<System> discretised,
                Scales scales, std::vector<double> initial)
      : March(settings, plan, std::move(discretised), std::move(scales), std::move(initial)),
        gas_(std::move(gas)),
        results_(gas_.model, gas_.boundaries, system(), state()),
        gravity_(settings, plan, system(), state(), gas_.mirrors()) {
    const Mesh& mesh = system().mesh();
    reaction = gas_.sources.reaction(settings, plan, gas_.model);
    random_choice = gas_random_choice(settings, plan, mesh, gas_.model.gas, gas_.boundaries);
    if (random_choice && (gas_.sources.any() || gravity_.acts())) {
      refuse_time_scheme(settings, "the random choice method takes no [source] and no gravity; use \"waf\"");
    }
    if (plan.is_implicit() && gas_.is_closed()) {
      const ClosedDomain domain(mesh, gas_.model, state(), gas_.is_isolated() && !gravity_.acts());
      implicit_equations()->constrain = [domain](std::span<double> w) { domain.restore(w); };
    }
    if (std::ranges::any_of(gas_.boundaries, &GasBoundary::has_vortex))
      vortex_.emplace(mesh, gas_.model, gas_.boundaries);
  }

  Step iterate(const Goal& goal) override {
    if (!vortex_) return March::iterate(goal);
    vortex_->write(vortex_lift_, system().data().boundary);
    notice_changed_data();
    Step step = March::iterate(goal);
    // The vortex lags the lift, so the flow has converged only when a new vortex leaves the residual small too.
    step.residual = std::max(step.residual, step.starting_residual);
    vortex_lift_ = lift();
    return step;
  }

  double longest_step(double time) override { return std::min(March::longest_step(time), gravity_.longest_step()); }

  Step advance(double time, double step) override {
    gravity_.prepare(time, step);
    return March::advance(time, step);
  }

  Outputs outputs() const override {
    Outputs all = results_.outputs();
    gas_.scalars.add_outputs(system(), state(), all);
    if (gas_.tube) gas_.tube->add_to(all.fields);
    return all;
  }

  void checkpoint(State& state, double time) override {
    March::checkpoint(state, time);
    gravity_.checkpoint(state);
    if (vortex_) state.number("vortex_lift", vortex_lift_);
    if (vortex_ && state.is_loading()) vortex_->write(vortex_lift_, system().data().boundary);
  }

 private:
  double lift() const {
    double sum = 0;
    for (std::size_t p = 0; p < gas_.boundaries.size(); ++p) {
      if (!gas_.boundaries[p].is_wall()) continue;
      const Patch& patch = system().mesh().patches[p];
      for (Index face = patch.begin; face < patch.end; ++face)
        sum += dot(results_.force(face), gas_.model.freestream->lift_axis);
    }
    return parallel::sum(sum);
  }

  GasCase gas_;
  GasResults results_;
  Gravity gravity_;
  std::optional<FarVortex> vortex_;
  double vortex_lift_ = 0;
};

std::vector<double> distance_to_walls(const Mesh& mesh, std::span<const GasBoundary> boundaries) {
  std::vector<Index> walls;
  for (Index p = 0; p < std::ssize(boundaries); ++p) {
    if (boundaries[p].is_no_slip()) walls.push_back(p);
  }
  std::vector<double> distance = wall_distance(mesh, walls);
  for (double& each : distance) each = std::min(each, 1e30);  // With no wall, it must still be finite to differentiate.
  return distance;
}

std::unique_ptr<Simulation> make_gas(const Settings& settings, const Mesh& mesh, bool is_viscous) {
  GasModel model = read_gas_model(settings, mesh, is_viscous);
  const PassiveScalars scalars(settings, model);
  model.scalar_slots = scalars.slots();
  SchemeTraits traits = flux_traits(settings);
  traits.has_line_schemes = mesh.dimension == 1 && !is_viscous && scalars.slots() == 0;
  const Plan plan = read_plan(settings, is_viscous, traits);
  const ChosenFlux flux = read_flux(settings, plan, mesh, model);
  std::vector<double> initial = read_initial_state(settings, mesh, model);
  scalars.write_initial(mesh, initial);
  const GasState ambient = ambient_state(mesh, model, initial);
  GasCase gas{model,
              ambient,
              read_gas_boundaries(settings, mesh, model, ambient),
              GasSources(settings),
              scalars,
              read_shock_tube(settings, mesh, model, initial)};

  GasProblem problem{model, {}, flux.make, {}, plan};
  for (const GasBoundary& boundary : gas.boundaries) problem.boundaries.push_back(boundary.type);
  gas.write_data(mesh, 0, true, problem.data);
  problem.update_data = [gas, &mesh](double time, ProblemData& data) { gas.write_data(mesh, time, false, data); };
  problem.flux_context = flux.context;
  if (model.is_turbulent) problem.data.parameter = distance_to_walls(mesh, gas.boundaries);

  const ReferenceScales scales = reference_scales(mesh, model, ambient, initial, gas.boundaries, problem.data.boundary);
  settings.record("reference.speed", scales.speed);
  if (flux.is_all_speed) problem.cutoff = scales.low_mach_cutoff(mesh, plan);
  problem.nu_tilde_scale = 10 * scales.nu;

  constexpr std::array builders{build_gas_system<1>, build_gas_system<2>, build_gas_system<3>};
  Scales sizes = scales.of_equations(model);
  const std::vector<double> scalar_sizes = scalars.set_scales(initial, problem.data.boundary, sizes);
  std::unique_ptr<System> system = scalar_sizes.empty() ? builders[mesh.dimension - 1](mesh, std::move(problem))
                                                        : build_laden_system(mesh, std::move(problem), scalar_sizes);
  return std::make_unique<GasSimulation>(settings, plan, std::move(gas), std::move(system), std::move(sizes),
                                         std::move(initial));
}

}  // namespace

std::unique_ptr<Simulation> make_euler(const Settings& settings, const Mesh& mesh) {
  return make_gas(settings, mesh, false);
}

std::unique_ptr<Simulation> make_navier_stokes(const Settings& settings, const Mesh& mesh) {
  return make_gas(settings, mesh, true);
}

}  // namespace facet
