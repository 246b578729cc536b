#include "stepping/linearisation.hpp"

#include <algorithm>

#include "facet/fv/detail/phase.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "linear/sums.hpp"

namespace facet::detail {
namespace {

KrylovOptions flow_options() { return {.prefix = "flow_", .takes_unprefixed = true, .restart = 100}; }

}  // namespace

bool Linearisation::is_petscs() { return flow_options().are_overridden(); }

Linearisation::Linearisation(ImplicitEquations& equations)
    : equations_(equations),
      system_(equations.system),
      matrix_(system_.mesh(), equations.scales.unknowns, equations.scales.fluxes),
      multigrid_(system_.mesh(), matrix_, system_.data().zone),
      gmres_(
          system_.owned_size(), [this](auto x, auto y) { multiply(x, y); }, [this](auto b) { return precondition(b); }),
      areas_(system_.owned_size()) {
  if (is_petscs()) {
    petsc_.emplace(
        system_.owned_size(), [this](auto x, auto y) { multiply(x, y); },
        [this](auto b, auto x) { std::ranges::copy(precondition(b).first(x.size()), x.begin()); }, flow_options());
    if (petsc_->uses_matrix())
      throw InputError("the PETSc options", "-flow_pc_type cannot be set: a flow has no matrix for PETSc to work on");
  }
  constexpr int run_of_cells = 64;
  const auto& [unknowns, fluxes] = equations.scales;
  for (int cell = 0; cell < run_of_cells; ++cell)
    unknown_scales_.insert(unknown_scales_.end(), unknowns.begin(), unknowns.end());
  for (std::size_t i = 0; i < areas_.size();) {
    const auto area = static_cast<float>(1 / (equations.weights()[i] * fluxes[0]));
    for (std::size_t k = 0; k < fluxes.size(); ++k) areas_[i++] = area;
  }
}

template <std::invocable<std::size_t, double> Visit>
void Linearisation::for_unknowns(Visit visit) const {
  for (std::size_t first = 0; first < areas_.size(); first += unknown_scales_.size()) {
    const std::size_t count = std::min(unknown_scales_.size(), areas_.size() - first);
    for (std::size_t k = 0; k < count; ++k) visit(first + k, unknown_scales_[k]);
  }
}

void Linearisation::prepare(std::span<const double> w, std::span<const double> pseudo, bool coarse_levels) {
  const InPhase timed(Phase::jacobian);
  matrix_.blocks().set_zero();
  system_.add_jacobian(w, {pseudo, equations_.physical}, matrix_);
  multigrid_.factor(coarse_levels);
}

KrylovReport Linearisation::solve(const Step& step, double tolerance, int iterations, std::span<double> change) {
  const InPhase timed(Phase::krylov);
  step_ = step;
  if (step.kind == Operator::exact) difference_step_ = 0.3 * std::sqrt(equations_.noise(step.w));
  const std::span weights = equations_.weights();
  for (std::size_t i = 0; i < change.size(); ++i) change[i] = -weights[i] * step.r[i];
  KrylovReport report{};
  if (petsc_) {
    std::vector<double> b(change.begin(), change.end()), direction(change.size());
    direction_ = direction;
    report = petsc_->solve(b, change, tolerance, iterations);
  } else {
    direction_ = change;
    report = gmres_.solve(change, change, tolerance, iterations, multigrid_.spare_room());
  }
  for_unknowns([&](std::size_t i, double scale) { change[i] *= scale; });
  return report;
}

template <std::floating_point T>
void Linearisation::multiply(std::span<const T> x, std::span<T> result) {
  if (step_.kind == Operator::exact) return multiply_exactly(x, result);
  std::ranges::copy(x, multigrid_.argument().begin());
  const std::span product = multigrid_.multiply();
  for (std::size_t i = 0; i < x.size(); ++i) result[i] = product[i] / areas_[i];
}

template <std::floating_point T>
void Linearisation::multiply_exactly(std::span<const T> x, std::span<T> result) {
  const double squares = parallel::sum(sum_of_squares(x.size(), [&](std::size_t i) { return double{x[i]}; }));
  const double size = std::sqrt(squares / static_cast<double>(system_.mesh().global_cell_count));
  const double length = size > 0 ? difference_step_ / size : 1;
  const std::span moved = step_.spare_w, moved_r = step_.spare_r;
  for_unknowns([&, length, w = step_.w, direction = direction_](std::size_t i, double scale) {
    moved[i] = w[i] + (direction[i] = length * scale * x[i]);
  });
  equations_.evaluate(moved, moved_r);
  system_.add_mass_matrix_product(step_.w, step_.pseudo, direction_, moved_r);
  const std::span weights = equations_.weights(), r = step_.r;
  const double inverse_length = 1 / length;
  for (std::size_t i = 0; i < x.size(); ++i)
    result[i] = static_cast<T>((moved_r[i] - r[i]) * inverse_length * weights[i]);
}

template <std::floating_point T>
std::span<const float> Linearisation::precondition(std::span<const T> b) {
  const InPhase timed(Phase::precondition);
  const std::span argument = multigrid_.argument();
  for (std::size_t i = 0; i < b.size(); ++i) argument[i] = static_cast<float>(b[i]) * areas_[i];
  return multigrid_.solve();
}

}  // namespace facet::detail
