#include "incompressible/radiation.hpp"

#include <algorithm>
#include <utility>

#include "facet/mesh/parallel.hpp"

namespace facet::incompressible {
namespace {

std::vector<radiation::Surface> surfaces_of(const FlowCase& flow) {
  using Kind = radiation::Surface::Kind;
  std::vector<radiation::Surface> surfaces;
  for (const FlowBoundary& boundary : flow.boundaries) {
    const bool reflects = boundary.kind == PatchKind::outlet || boundary.kind == PatchKind::symmetry;
    surfaces.push_back({reflects ? Kind::mirror : boundary.temperature ? Kind::held : Kind::wall});
  }
  return surfaces;
}

std::vector<double> temperatures_in(std::span<const double> w, const Mesh& mesh, const Layout& layout) {
  std::vector<double> values(mesh.cell_count);
  for (std::size_t cell = 0; cell < values.size(); ++cell)
    values[cell] = w[layout.size() * cell + layout.temperature()];
  return values;
}

}  // namespace

void prepare_for_radiation(const FlowCase& flow, FlowProblem& problem) {
  if (!radiation::is_wanted(flow.settings)) return;
  if (!problem.layout.has_temperature)
    radiation::refuse(flow.settings, "there is no temperature to radiate; give fluid.conductivity");
  if (conjugate::has_solids(flow.settings))
    radiation::refuse(flow.settings, "the radiation of the fluid does not reach solids, so this takes no [solid]");
  const std::vector<double> zeros(flow.mesh.cell_count);
  problem.radiation = {zeros, zeros};
}

/// An iteration ends with the radiation solved for, so its residual is that of the whole energy.
class FlowRadiation::Method final : public SteadyMethod {
 public:
  Method(FlowRadiation& owner, ImplicitEquations& equations, std::unique_ptr<SteadyMethod> inner)
      : owner_(owner), equations_(equations), inner_(std::move(inner)), r_(equations.system.new_residual()) {}

  // A step with the radiation frozen settles the errors that are optically thin. A second settles the thick
  // ones, with all that the flow does in answer to them.
  IterationReport iterate(std::vector<double>& w, double target) override {
    constexpr double no_progress = 0.5;
    if (!std::exchange(owner_.is_settled_, true)) owner_.settle(w);
    IterationReport report = step(w, target);
    const double before = report.before;
    follow(w, report);
    if (!report.failed_at && !report.stalled && report.after > target) {
      const int first_iterations = report.inner_iterations;
      assume_equilibrium(w);
      report = step(w, target);
      report.inner_iterations += first_iterations;
      owner_.impose();
      evaluate(w);
      follow(w, report);
    }
    report.before = before;
    report.at_round_off = report.at_round_off && report.after >= no_progress * before;
    return report;
  }

  void notice_change() override { owner_.is_settled_ = false; }

  void begin_time_step() override {
    notice_change();
    inner_->begin_time_step();
  }

  void visit_memory(const MemoryVisitor& visit) override { inner_->visit_memory(visit); }

 private:
  double evaluate(std::span<double> w) {
    equations_.evaluate(w, r_);
    return equations_.norm(r_);
  }

  IterationReport step(std::vector<double>& w, double target) {
    inner_->notice_change();
    return inner_->iterate(w, target);
  }

  void follow(std::span<double> w, IterationReport& report) {
    if (!report.failed_at && !owner_.medium_.follow(owner_.problem_.time, owner_.matter(w)))
      report.failed_at = equations_.place_of_largest(r_);
    owner_.impose();
    report.after = evaluate(w);
  }

  /// Poses equations with the same residual, `r_`, in which any change in radiation is one of Rosseland's conduction.
  void assume_equilibrium(std::span<double> w) {
    FlowProblem& problem = owner_.problem_;
    const Mesh& mesh = owner_.mesh_;
    const std::vector<double> wanted = temperatures_in(r_, mesh, problem.layout);
    RadiantHeating& heating = *problem.radiation;
    heating.conductivity = owner_.medium_.rosseland_conductivity(temperatures_in(w, mesh, problem.layout));
    std::ranges::fill(heating.absorbed, 0.0);
    std::ranges::fill(heating.emission, 0.0);
    owner_.medium_.impose(problem.scalar_conditions[0], radiation::Medium::Faces::others);
    evaluate(w);
    const std::vector<double> found = temperatures_in(r_, mesh, problem.layout);
    for (Index cell = 0; cell < mesh.cell_count; ++cell)
      heating.absorbed[cell] = (found[cell] - wanted[cell]) / mesh.cell_volume[cell];
  }

  FlowRadiation& owner_;
  ImplicitEquations& equations_;
  std::unique_ptr<SteadyMethod> inner_;
  std::vector<double> r_;
};

FlowRadiation::FlowRadiation(const FlowCase& flow, FlowSystem& system, std::span<const double> state)
    : system_(system),
      problem_(system.problem()),
      mesh_(flow.mesh),
      medium_(flow.settings, mesh_, radiation::Case::Host::liquid, surfaces_of(flow),
              temperatures_in(state, mesh_, problem_.layout)) {
  impose();
  const auto brings_heat = [](const ScalarCondition<double>& given) { return given.is_brought > 0; };
  const bool is_open = parallel::any(std::ranges::any_of(problem_.scalar_conditions[0], brings_heat));
  if (!is_transient(flow.settings) && !is_open && !problem_.heating_law) medium_.require_anchor();
}

Plan FlowRadiation::joined_to(Plan plan) {
  plan.method = [this, make = plan.method](ImplicitEquations& equations, std::optional<double> courant) {
    return std::make_unique<Method>(*this, equations, make(equations, courant));
  };
  return plan;
}

void FlowRadiation::change_boundary(const std::function<void()>& change) {
  medium_.withdraw(problem_.scalar_conditions[0]);
  change();
  medium_.impose(problem_.scalar_conditions[0]);
}

radiation::Medium::Matter FlowRadiation::matter(std::span<const double> w) const {
  const Fluid& fluid = problem_.fluid;
  radiation::Medium::Matter matter{temperatures_in(w, mesh_, problem_.layout), system_.conductivity(), {}};
  for (std::size_t cell = 0; cell < system_.eddy_viscosity().size(); ++cell)
    matter.conductivity[cell] += fluid.specific_heat * system_.eddy_viscosity()[cell] / fluid.turbulence.prandtl;
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face)
    matter.surface.push_back(system_.on_boundary(face).surface[problem_.layout.temperature()]);
  return matter;
}

void FlowRadiation::impose() {
  RadiantHeating& heating = *problem_.radiation;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    heating.absorbed[cell] = medium_.absorption_rate(cell) * medium_.energy(cell);
    heating.emission[cell] = medium_.absorption_rate(cell) * medium_.input().radiation_constant;
  }
  heating.conductivity.clear();
  heating.supply = medium_.supply();
  medium_.impose(problem_.scalar_conditions[0]);
}

void FlowRadiation::settle(std::span<double> w) {
  std::vector<double> residual = system_.new_residual();
  system_.residual(w, residual, {});
  medium_.refresh(problem_.time, matter(w));
  impose();
  system_.residual(w, residual, {});
}

// The step's tolerance is a share of the residual at its start, which must know of the light at its end.
void FlowRadiation::before_fluxes(const Attempt& attempt) {
  system_.set_time(attempt.span.time + attempt.span.length);
  settle(attempt.w);
  is_settled_ = false;
}

void FlowRadiation::finish_step(const StepSpan& /*span*/, Step& /*result*/) { is_settled_ = true; }

void FlowRadiation::refresh(Need /*need*/) {
  if (!is_settled_) settle(*state_);
}

void FlowRadiation::checkpoint(State& state) {
  medium_.checkpoint(state);
  if (!state.is_loading()) return;
  is_settled_ = false;
  impose();
}

}  // namespace facet::incompressible
