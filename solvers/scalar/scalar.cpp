#include "scalar/scalar.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "case/case_file.hpp"
#include "centres.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "scalar/carrier.hpp"
#include "scalar/medium.hpp"
#include "scalar/numerics.hpp"

namespace facet::scalar {
namespace {

const Default start_by_default = unset("0 in a transient run, else the mean of the boundary values");
const Setting<ScalarValue> initial_temperature{topic, "initial.T", start_by_default, "The temperature at the start."};
const Setting<ScalarValue> initial_phi{topic, "initial.phi", start_by_default, "The value at the start."};
const Setting<double> stated_mean{topic, "solver.mean", unset("that of the initial field"),
                                  "The mean of a steady field whose boundaries set fluxes only."};

/// Heat conduction is convection-diffusion with no flow, so one simulation serves both.
class ScalarSimulation final : public Simulation {
 public:
  ScalarSimulation(const Settings& settings, const Mesh& mesh, bool convects)
      : settings_(settings),
        mesh_(mesh),
        name_(convects ? "phi" : "T"),
        numerics_(settings, convects),
        boundaries_(settings, mesh),
        carrier_(convects ? std::make_optional<Carrier>(settings, mesh, boundaries_) : std::nullopt),
        medium_(convects ? Medium::fluid(settings, mesh, carrier_->density()) : Medium::solid(settings, mesh)),
        field_(mesh),
        step_(field_, numerics_.time_scheme),
        solver_(mesh, numerics_.solver) {
    start(settings.find(convects ? initial_phi : initial_temperature));
    if (is_steady()) check_level();
    if (numerics_.convection == ConvectionScheme::cds) check_peclet();
  }

  Step iterate(const Goal& goal) override {
    ScalarSolverOptions options = numerics_.solver;
    options.relative_tolerance = goal.tolerance;
    Step step{.starting_residual = balance_.residual};
    convergence_.largest = std::max(convergence_.largest, goal.largest_residual);
    if (convergence_.latest == 0) convergence_.observe(balance_, options);
    if (!convergence_.at_round_off) {
      const SolveReport report = solver_.iterate(field_, convergence_.next_reduction(goal.tolerance));
      step.inner_iterations = report.linear_iterations;
      if (!std::isfinite(report.balance.residual)) return {.divergence = divergence()};
      balance_ = report.balance;
      convergence_.observe(balance_, options);
    }
    // A residual that is small while the flows do not yet balance must not end the run.
    const bool misleads = !convergence_.converged && balance_.residual <= goal.tolerance * convergence_.largest;
    step.residual = misleads ? convergence_.latest : balance_.residual;
    step.at_round_off = convergence_.at_round_off;
    step.stalled = convergence_.stalled;
    step.monitors = {{"linear_iterations", static_cast<double>(step.inner_iterations)}};
    return step;
  }

  int default_iteration_limit() const override {
    return numerics_.solver.method == ScalarSolverOptions::Method::krylov ? 1000 : 20000;
  }

  double longest_step(double /*time*/) override { return numerics_.time_step; }

  Step advance(double time, double size) override {
    if (step_.past.size == 0 && numerics_.time_scheme == ImplicitScheme::crank_nicolson) find_starting_rate(size);
    const std::vector<double> before = field_.values;
    step_.begin(field_, size);
    set_time(time + size);
    const SolveReport report = solver_.solve(equation(time_derivative(field_, step_, medium_.capacity())), field_);
    if (!std::isfinite(report.balance.residual)) {
      const Divergence where = divergence();
      field_.values = before;
      look_at(time);
      return {.divergence = where};
    }
    step_.finish(field_);
    return {.residual = report.balance.residual,
            .inner_iterations = report.iterations,
            .inner_unconverged = !report.converged,
            .monitors = {{"linear_iterations", static_cast<double>(report.linear_iterations)}}};
  }

  Outputs outputs() const override {
    const auto row = [this](Index face) { return face - mesh_.interior_face_count; };
    const auto flow = [this, row](Index f) { return solver_.boundary_fluxes()[row(f)]; };
    const auto per_area = [this, flow](Index f) { return mesh_.face_area[f] > 0 ? flow(f) / mesh_.face_area[f] : 0; };
    Outputs outputs{{{.name = name_,
                      .in_cell = [this](Index c) { return field_.values[c]; },
                      .on_face = [this, row](Index f) { return field_.boundary_values[row(f)]; },
                      .gradient = [this](Index c) { return field_.gradient[c]; }},
                     {.name = "heat_flux", .on_face = per_area}},
                    {{.name = "heat_flow", .of_face = flow, .watched_patches = passing_patches()}}};
    if (carrier_) {
      outputs.totals.push_back({.name = "mass_flow", .of_face = [this](Index f) { return carrier_->mass_flux()[f]; }});
    } else {
      outputs.fields.push_back(
          {.name = "q", .vector_size = mesh_.dimension, .in_cell = [this](Index c) { return cell_fluxes_[c]; }});
    }
    return outputs;
  }

  void refresh(Need need) override {
    if (need == Need::watched_totals || carrier_) return;
    cell_fluxes_.resize(field_.values.size());
    for (Index c = 0; c < mesh_.cell_count; ++c) cell_fluxes_[c] = medium_.diffusive_flux(c, field_.gradient[c]);
    mesh_.halo.exchange(cell_fluxes_);
  }

  std::vector<Figure> figures() const override {
    std::vector<Figure> figures{{"source", medium_.total_source()}};
    if (carrier_) figures.push_back({"velocity_divergence", carrier_->divergence()});
    return figures;
  }

  void checkpoint(State& state, double time) override {
    state.cells(name_, field_.values);
    double saved_residual = balance_.residual;
    if (is_steady()) {
      state.number("scalar.residual", saved_residual);
      state.number("scalar.largest", convergence_.largest);
      state.number("scalar.latest", convergence_.latest);
      state.number("scalar.best", convergence_.best);
      state.number("scalar.idle", convergence_.idle);
    } else if (state.cells("scalar.rate", step_.past.rate)) {
      state.number("scalar.last_step", step_.past.size);
    }
    if (!state.is_loading()) return;
    look_at(is_steady() ? 0 : time);
    if (balance_.residual != saved_residual) convergence_ = {};  // The case or the ranks have changed.
  }

 private:
  bool is_steady() const { return numerics_.time_step == 0; }

  /// Those that heat may cross.
  std::vector<Index> passing_patches() const {
    using enum BoundaryType;
    return boundaries_.patches_of({fixed, flux, inflow, convective, radiation, outflow});
  }

  Equation equation(const Terms& storage) {
    Terms transport = storage - medium_.diffusion(field_, numerics_.diffusion);
    if (carrier_) transport = transport + convection(carrier_->mass_flux(), field_, numerics_.convection);
    Equation balance = transport == medium_.source(field_);
    if (medium_.depends_on_field()) balance.update = [this] { return medium_.follow(field_); };
    return balance;
  }

  void set_time(double time) {
    boundaries_.impose(field_, time);
    medium_.set_time(field_, time);
    if (carrier_) carrier_->set_time(time);
  }

  /// Prepares the steady equation, which gives the gradients and fluxes of the present values.
  void look_at(double time) {
    set_time(time);
    balance_ = solver_.prepare(equation({}), field_);
  }

  void start(const std::optional<ScalarValue>& initial) {
    boundaries_.impose(field_, 0);
    if (initial) {
      std::ranges::copy(initial->at(owned_centres(mesh_)), field_.values.begin());
    } else if (is_steady()) {
      std::ranges::fill(field_.values, typical_boundary_value(field_));
    }
    if (is_steady()) {
      using enum BoundaryType;
      if (boundaries_.patches_of({fixed, inflow, convective, radiation}).empty()) medium_.let_source_hold_level();
      medium_.set_time(field_, 0);
      // Near absolute zero, radiation has no slope for Newton's method to follow.
      const auto equilibrium = radiative_equilibrium(field_, medium_.total_source());
      if (equilibrium && mean(field_) < 0.5 * *equilibrium) std::ranges::fill(field_.values, *equilibrium);
    }
    look_at(0);
  }

  /// With fluxes alone, a steady field exists only if they balance, and then only up to a constant.
  void check_level() {
    const std::optional<double> level = settings_.find(stated_mean);
    if (!balance_.floating) {
      if (level) settings_.refuse(stated_mean, "the boundaries or the source already set the level of " + name_);
      return;
    }
    const double imbalance = std::abs(balance_.net_inflow);
    const double sampling_error = 2 * std::pow(static_cast<double>(mesh_.global_cell_count), -2.0 / mesh_.dimension);
    const std::string excess =
        fmt::format("the boundary fluxes and the source do not balance: the net {} is {:.3g} % of their sum",
                    balance_.net_inflow > 0 ? "gain" : "loss", 100 * imbalance);
    if (imbalance > std::clamp(sampling_error, 1e-4, 1e-2)) {
      throw InputError(
          settings_.file().path.string(),
          excess + ", and no boundary sets the level of " + name_ +
              ", so there is no steady state; balance them, make a boundary fixed or convective, or add [time]");
    }
    if (imbalance > 1e-8) settings_.warn(excess + ", which is put down to the mesh and taken out evenly");
    if (!level) return;
    const double shift = *level - mean(field_);
    for (double& value : field_.values) value += shift;
    look_at(0);
  }

  void check_peclet() const {
    const double peclet = solver_.largest_peclet();
    if (peclet <= 2 * (1 + 1e-9)) return;
    settings_.warn(
        fmt::format("the cell Peclet number reaches {:.3g}, and above 2 central differencing (cds) oscillates; "
                    "refine the mesh, or set numerics.convection to sou or van-leer",
                    peclet));
  }

  /// Crank-Nicolson needs the rate of change at the start, which the steady residual gives.
  void find_starting_rate(double size) {
    step_.past = {solver_.gains(), size};
    for (Index c = 0; c < mesh_.cell_count; ++c) step_.past.rate[c] /= medium_.capacity()[c];
  }

  Divergence divergence() const {
    std::array<double, 4> worst{-1};
    for (Index c = 0; c < mesh_.cell_count; ++c) {
      const Point& x = mesh_.cell_centre[c];
      if (std::abs(field_.values[c]) > worst[0]) worst = {std::abs(field_.values[c]), x[0], x[1], x[2]};
    }
    const std::vector<double> all = parallel::all_gather(worst);
    for (std::size_t i = 0; i < all.size(); i += 4) {
      if (i == 0 || all[i] > worst[0]) std::copy_n(&all[i], 4, worst.begin());
    }
    return {name_ + " grows without limit, or leaves the range in which the material's values hold",
            {worst[1], worst[2], worst[3]}};
  }

  Settings settings_;
  const Mesh& mesh_;
  std::string name_;
  Numerics numerics_;
  Boundaries boundaries_;
  std::optional<Carrier> carrier_;
  Medium medium_;
  CellField field_;
  TimeStep step_;
  LinearSolver solver_;
  Balance balance_;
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
