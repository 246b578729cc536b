#include "scalar/scalar.hpp"

#include <algorithm>

#include "facet/mesh/parallel.hpp"
#include "scalar/adaptation.hpp"
#include "scalar/checks.hpp"
#include "scalar/march.hpp"
#include "scalar/tracers.hpp"

namespace facet::scalar {
namespace {

class ScalarSimulation final : public Simulation {
 public:
  ScalarSimulation(const Settings& settings, const Mesh& mesh, bool convects)
      : mesh_(mesh), problem_(settings, mesh, convects), bounds_(problem_), remapping_(problem_) {
    if (problem_.numerics.is_transient) {
      march_.emplace(problem_);
    } else {
      settle_floating_pieces(problem_);
    }
    if (problem_.numerics.convection == ConvectionScheme::cds) check_peclet(problem_);
    if (problem_.carrier) tracers_ = make_tracers(problem_);
  }

  Step iterate(const Goal& goal) override {
    ScalarSolverOptions options = problem_.numerics.solver;
    options.relative_tolerance = goal.tolerance;
    const Balance& balance = problem_.balance;
    Step step{.starting_residual = balance.residual};
    convergence_.largest = std::max(convergence_.largest, goal.largest_residual);
    if (convergence_.latest == 0) convergence_.observe(balance, options);
    if (!convergence_.at_round_off) {
      const SolveReport report = problem_.iterate(convergence_.next_reduction(goal.tolerance));
      step.inner_iterations = report.linear_iterations;
      if (!std::isfinite(report.balance.residual)) return {.divergence = problem_.runaway(cause_of_runaway())};
      convergence_.observe(balance, options);
    }
    // A residual that is small while the flows do not yet balance must not end the run.
    const bool misleads = !convergence_.converged && balance.residual <= goal.tolerance * convergence_.largest;
    step.residual = misleads ? convergence_.latest : balance.residual;
    step.at_round_off = convergence_.at_round_off;

    // A start that is already the answer has only noise for a residual, which is then measured against the field.
    if (step.at_round_off && step.residual > 1e-3 * convergence_.largest)
      step.starting_residual = balance.round_off / std::numeric_limits<double>::epsilon();

    if (has_stalled()) give_up(step);
    const bool may_end =
        step.stalled || convergence_.converged || step.residual <= goal.tolerance * goal.largest_residual;
    if (may_end && !step.divergence) step.divergence = problem_.medium.fault();
    step.monitors = {{"linear_iterations", static_cast<double>(step.inner_iterations)}};
    return step;
  }

  int default_iteration_limit() const override {
    return problem_.numerics.solver.method == ScalarSolverOptions::Method::krylov ? 1000 : 20000;
  }

  void conclude() override {
    if (tracers_) tracers_->conclude();
  }

  double longest_step(double /*time*/) override { return march_->longest_step(); }

  Step advance(double time, double size) override {
    if (tracers_) tracers_->begin_step();
    Step step = march_->advance(time, size);
    if (tracers_ && !step.divergence) tracers_->finish_step({time, step.taken.value_or(size)}, step);
    bounds_.widen();
    return step;
  }

  Outputs outputs() const override {
    const CellField& field = problem_.field;
    const auto row = [this](Index face) { return face - mesh_.interior_face_count; };
    const auto flow = [this, row](Index f) { return problem_.solver.boundary_fluxes()[row(f)]; };
    const auto per_area = [this, flow](Index f) { return mesh_.face_area[f] > 0 ? flow(f) / mesh_.face_area[f] : 0; };
    Outputs outputs{{{.name = problem_.name,
                      .in_cell = [&field](Index c) { return field.values[c]; },
                      .on_face = [&field, row](Index f) { return field.boundary_values[row(f)]; },
                      .gradient = [&field](Index c) { return field.gradient[c]; }},
                     {.name = "heat_flux", .on_face = per_area}},
                    {{.name = "heat_flow", .of_face = flow, .watched_patches = passing_patches()}}};
    if (problem_.carrier) {
      const FaceField& mass_flux = problem_.carrier->mass_flux();
      outputs.totals.push_back({.name = "mass_flow", .of_face = [&mass_flux](Index f) { return mass_flux[f]; }});
    } else {
      outputs.fields.push_back(
          {.name = "q", .vector_size = mesh_.dimension, .in_cell = [this](Index c) { return cell_fluxes_[c]; }});
    }
    const Enthalpy& enthalpy = problem_.medium.enthalpy;
    if (enthalpy.can_melt) {
      outputs.fields.push_back(
          {.name = "liquid_fraction", .in_cell = [&enthalpy](Index c) { return enthalpy.liquid_fraction[c]; }});
    }
    if (!march_ || problem_.medium.has_steady_capacity()) {
      const auto amount = [this](Index c) { return mesh_.cell_volume[c] * remapping_.enthalpy(c); };
      outputs.balances.push_back({problem_.carrier ? problem_.name : "energy", amount, [this] { return supply(); }});
    }
    if (tracers_) tracers_->add_outputs(outputs);
    if (problem_.light) problem_.light->add_outputs(outputs);
    return outputs;
  }

  void refresh(Need need) override {
    if (tracers_) tracers_->refresh(need);
    if (need == Need::watched_totals || problem_.carrier) return;
    cell_fluxes_.resize(mesh_.cell_count_with_ghosts());
    for (Index c = 0; c < mesh_.cell_count; ++c)
      cell_fluxes_[c] = problem_.medium.diffusive_flux(c, problem_.field.gradient[c]);
    mesh_.halo.exchange(cell_fluxes_);
    if (problem_.medium.enthalpy.can_melt) mesh_.halo.exchange(problem_.medium.enthalpy.liquid_fraction, 1);
  }

  void audit() override { bounds_.audit(); }

  std::vector<Figure> figures() const override {
    std::vector<Figure> figures{{"source", parallel::sum(problem_.loads.supply().source)}};
    if (problem_.carrier) figures.push_back({"velocity_divergence", problem_.carrier->divergence()});
    if (tracers_) tracers_->add_figures(figures);
    return figures;
  }

  void checkpoint(State& state, double time) override {
    remapping_.checkpoint(state);
    problem_.checkpoint(state);
    if (tracers_) tracers_->checkpoint(state);
    double saved_residual = problem_.balance.residual;
    if (march_) {
      march_->checkpoint(state, time);
      bounds_.checkpoint(state);
    } else {
      state.number("scalar.residual", saved_residual);
      state.number("scalar.largest", convergence_.largest);
      state.number("scalar.latest", convergence_.latest);
      state.number("scalar.best", convergence_.best);
      state.number("scalar.idle", convergence_.idle);
      state.number("scalar.first_round_off", convergence_.first_round_off);
    }
    if (!state.is_loading()) return;
    problem_.look_at(march_ ? time : 0);
    if (march_) march_->resume();
    if (problem_.balance.residual != saved_residual) convergence_ = {};  // The case or the ranks have changed.
  }

  void describe_adaptation(Adaptation& adaptation) const override { remapping_.describe(adaptation); }

 private:
  /// Those that heat may cross.
  std::vector<Index> passing_patches() const {
    using enum BoundaryType;
    return problem_.boundaries.patches_of({fixed, flux, inflow, convective, radiation, outflow});
  }

  bool has_stalled() const {
    constexpr int patience_with_a_front = 64;
    return convergence_.stalled && !(problem_.is_under_way() && convergence_.idle < patience_with_a_front);
  }

  /// Says why the iteration has stalled, unless something is left to try.
  void give_up(Step& step) {
    constexpr double swamping = 1e10;  // A field that has grown by this without settling is lost in its own round-off.
    if (problem_.balance.round_off > swamping * convergence_.first_round_off &&
        convergence_.latest > 1e-3 * convergence_.largest) {
      step.divergence = problem_.runaway(cause_of_runaway());
    } else if (problem_.ramp_sources()) {
      problem_.look_at(0);
      convergence_.best = std::numeric_limits<double>::max();
    } else {
      step.stalled = true;
      step.stall_cause = cause_of_stall(problem_);
    }
  }

  std::string cause_of_runaway() const {
    const bool is_deferred = problem_.numerics.solver.method == ScalarSolverOptions::Method::deferred_correction;
    if (is_deferred) return "deferred correction is unstable, and may need a lower solver.relaxation";
    return "the field runs away, so there is no steady state to be reached from this start";
  }

  Budget supply() const {
    if (march_) return parallel::is_root() ? march_->delivered() : Budget{};
    Budget supply = problem_.supply();
    supply.turnover += problem_.least_turnover(0);
    return supply;
  }

  const Mesh& mesh_;
  Problem problem_;
  Bounds bounds_;
  Remapping remapping_;
  std::optional<March> march_;  ///< In a transient run.
  std::shared_ptr<StepHook> tracers_;
  Convergence convergence_;
  std::vector<Point> cell_fluxes_;
};

}  // namespace
}  // namespace facet::scalar

namespace facet {

std::unique_ptr<Simulation> make_heat(const Settings& settings, const Mesh& mesh) {
  return std::make_unique<scalar::ScalarSimulation>(settings, mesh, false);
}

std::unique_ptr<Simulation> make_convection_diffusion(const Settings& settings, const Mesh& mesh) {
  return std::make_unique<scalar::ScalarSimulation>(settings, mesh, true);
}

}  // namespace facet
