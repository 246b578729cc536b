#include "facet/fv/scalar/solver.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "facet/fv/detail/phase.hpp"
#include "facet/fv/scalar/detail/anderson.hpp"
#include "facet/mesh/parallel.hpp"
#include "scalar/discretisation.hpp"
#include "scalar/krylov.hpp"

namespace facet {
namespace {

using Method = ScalarSolverOptions::Method;

/// How one iteration is made: of up to `steps` linear solves, each by `reduction`, joined by Anderson's method.
struct Recipe {
  int steps = 1, depth = 0;
  double mixing = 1, reduction = 0;
  bool compact = false;  ///< The linear solves take the two-point operator, not the whole.
};

}  // namespace

void Convergence::observe(const Balance& balance, const ScalarSolverOptions& options) {
  constexpr double imbalance_allowed = 100;  // Times the tolerance, since it sums sizes over all the cells.
  largest = std::max(largest, balance.residual);
  latest = std::max(balance.residual, balance.imbalance / imbalance_allowed * largest);
  idle = latest < 0.98 * best ? 0 : idle + 1;
  if (idle == 0) best = latest;

  // A field whose answer is zero has no last digit to reach, so the digits of its start stand in.
  const bool has_vanished = balance.residual <= 1e-4 * std::numeric_limits<double>::epsilon() * largest;
  at_round_off = has_vanished || (balance.residual <= 2 * balance.round_off && balance.imbalance < 1e-10) ||
                 (balance.residual <= 500 * balance.round_off && idle >= 2);
  converged = at_round_off || latest < options.relative_tolerance * largest;
  stalled = !converged && idle >= (options.method == Method::krylov ? 8 : 200);
}

double Convergence::next_reduction(double tolerance) const {
  const double needed = 0.7 * tolerance * largest / latest;
  return needed > 3e-5 ? std::min(needed, 0.3) : 1e-3;
}

class LinearSolver::Implementation {
 public:
  Implementation(const Mesh& mesh, const ScalarSolverOptions& options)
      : options(options), discretisation(mesh, options.gradient), mesh_(mesh), krylov_(mesh.cell_count) {}

  Balance prepare(const Equation& equation, CellField& unknown) {
    if (equation.terms.field != &unknown || &unknown.mesh != &mesh_) {
      throw std::invalid_argument("the equation, the field and the solver do not belong together");
    }
    // The sign of the whole is free: take that which makes the diagonal positive.
    const Terms& terms = equation.terms;
    const auto implicit = std::ranges::find(terms.local, true, &Terms::Local::implicit);
    const double sign = terms.diffusion ? -terms.diffusion->sign : implicit != terms.local.end() ? implicit->factor : 1;
    equation_ = {sign < 0 ? -terms : terms, equation.update};
    field = &unknown;
    assess(true);
    return balance_;
  }

  SolveReport iterate(double reduction) {
    const Recipe recipe = choose_recipe(reduction);
    const double target = std::max(reduction * balance_.residual, balance_.round_off);
    scalar::Anderson anderson(recipe.depth, recipe.mixing);
    SolveReport report{.iterations = 1};
    for (int k = 0; k < recipe.steps && (k == 0 || balance_.residual > target); ++k) {
      report.linear_iterations += find_step(recipe);
      last_good_ = field->values;
      const double before = balance_.residual;
      anderson.advance(field->values, step_, before);
      if (!back_off(before)) {
        report.balance.residual = std::numeric_limits<double>::infinity();
        return report;
      }
    }
    report.balance = balance_;
    return report;
  }

  const ScalarSolverOptions options;
  scalar::Discretisation discretisation;
  CellField* field = nullptr;

 private:
  bool coefficients_vary() const { return equation_.update || discretisation.radiates(); }

  Recipe choose_recipe(double reduction) const {
    if (options.method == Method::deferred_correction)
      return {.mixing = options.relaxation, .reduction = 0.03, .compact = true};
    if (discretisation.is_limited())
      return {.steps = 500, .depth = 10, .mixing = 0.5, .reduction = 0.1, .compact = true};
    if (coefficients_vary()) return {.steps = 30, .depth = 5, .reduction = 0.02};
    return {.reduction = reduction};
  }

  /// Finds the balance of the present values, and returns whether they have one.
  bool assess(bool assembles) {
    const detail::InPhase timed(detail::Phase::residual);
    if (assembles && equation_.update && !equation_.update()) {
      balance_ = {.residual = std::numeric_limits<double>::infinity()};
      return false;
    }
    if (assembles) discretisation.assemble(equation_.terms, *field);
    balance_ = discretisation.evaluate(*field);
    return std::isfinite(balance_.residual);
  }

  /// Assesses new values, and shortens the step to them while it leads nowhere. On failure it is undone.
  bool back_off(double residual_before) {
    constexpr int most_halvings = 40;
    const bool varies = coefficients_vary();
    for (int halving = 0; halving < (varies ? most_halvings : 1); ++halving) {
      if (assess(varies) && (!varies || balance_.residual <= 10 * std::max(residual_before, balance_.round_off)))
        return true;
      for (Index c = 0; c < mesh_.cell_count; ++c) field->values[c] = 0.5 * (field->values[c] + last_good_[c]);
    }
    field->values = last_good_;
    assess(varies);
    return false;
  }

  int find_step(const Recipe& recipe) {
    const detail::InPhase timed(detail::Phase::krylov);
    if (discretisation.take_change()) krylov_.precondition_with(discretisation.compact_matrix(), discretisation.unit());
    const auto action = [&](std::span<const double> x, std::span<double> image) {
      recipe.compact ? discretisation.apply_compact(x, image) : discretisation.apply(x, image);
    };
    step_.resize(mesh_.cell_count);
    const int iterations =
        krylov_.solve(action, discretisation.inverse_diagonal(), discretisation.residuals(), step_, recipe.reduction);
    std::array<double, 2> drift{0, 1};
    if (discretisation.floats()) {
      drift = {};
      for (Index c = 0; c < mesh_.cell_count; ++c) {
        drift = {drift[0] + mesh_.cell_volume[c] * step_[c], drift[1] + mesh_.cell_volume[c]};
      }
      parallel::sum(drift);
    }
    for (double& change : step_) change = drift[0] / drift[1] - change;
    return iterations;
  }

  const Mesh& mesh_;
  scalar::Krylov krylov_;
  Equation equation_;
  Balance balance_;
  std::vector<double> step_, last_good_;
};

LinearSolver::LinearSolver(const Mesh& mesh, const ScalarSolverOptions& options)
    : self_(std::make_unique<Implementation>(mesh, options)) {}

LinearSolver::LinearSolver(LinearSolver&&) noexcept = default;
LinearSolver::~LinearSolver() = default;

SolveReport LinearSolver::solve(const Equation& equation, CellField& field) {
  const ScalarSolverOptions& options = self_->options;
  SolveReport report{.balance = prepare(equation, field)};
  Convergence convergence;
  while (std::isfinite(report.balance.residual)) {
    convergence.observe(report.balance, options);
    report.converged = convergence.converged;
    report.residual = convergence.largest > 0 ? report.balance.residual / convergence.largest : 0;
    if (report.converged || convergence.stalled || report.iterations >= options.max_iterations) break;
    const SolveReport last = iterate(field, convergence.next_reduction(options.relative_tolerance));
    report.iterations += last.iterations;
    report.linear_iterations += last.linear_iterations;
    report.balance = last.balance;
  }
  return report;
}

Balance LinearSolver::prepare(const Equation& equation, CellField& field) { return self_->prepare(equation, field); }

SolveReport LinearSolver::iterate(CellField& field, double reduction) {
  if (self_->field != &field) throw std::invalid_argument("no equation has been prepared for this field");
  return self_->iterate(reduction);
}

FaceField LinearSolver::fluxes() const {
  if (self_->field == nullptr) throw std::invalid_argument("no equation has been prepared");
  return self_->discretisation.fluxes(*self_->field);
}

std::span<const double> LinearSolver::boundary_fluxes() const { return self_->discretisation.wall_fluxes(); }

std::vector<double> LinearSolver::gains() const { return self_->discretisation.gains(); }

double LinearSolver::largest_peclet() const { return self_->discretisation.largest_peclet(); }

}  // namespace facet
