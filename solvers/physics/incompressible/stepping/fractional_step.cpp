#include "incompressible/stepping/fractional_step.hpp"

#include <utility>

#include "facet/fv/stepping/explicit.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::incompressible {

FractionalStep::FractionalStep(FlowSystem& system, std::vector<double>& w, std::unique_ptr<MassProjection> projection,
                               std::vector<double> fluxes, double tolerance)
    : system_(system),
      mesh_(system.mesh()),
      w_(w),
      projection_(std::move(projection)),
      tolerance_(tolerance),
      at_start_(std::move(fluxes)),
      next_(at_start_),
      first_p_(mesh_.cell_count),
      second_p_(mesh_.cell_count),
      momentum_rates_(mesh_.cell_count_with_ghosts()) {
  const std::vector<double> inverse_distances = system.inverse_distances();
  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const double depth = dot(mesh_.face_centre[face] - mesh_.cell_centre[mesh_.owner[face]], mesh_.face_normal[face]);
    shares_.push_back(std::clamp(depth * inverse_distances[face], 0.0, 1.0));
  }
  system.fluxes.carrier = system.fluxes.rate = at_start_;
  system.explicit_update = [this](const Stage& stage, std::span<double> result) { return update(stage, result); };
  system.explicit_rates = [this](auto state, auto rates) { find_wave_rates(state, rates); };
  find_first_pressure();
}

// A stage finds only the change in the pressure, and on skewed cells only roughly, so it must start from a good one.
void FractionalStep::find_first_pressure() {
  constexpr int most_rounds = 8;
  constexpr double settled = 0.05;  // A change that is this share of the first.
  std::vector<double> residual = system_.new_residual(), result = system_.new_state();
  const double step = stable_step(system_, w_);
  const double tolerance = std::exchange(tolerance_, 1);
  double first_change = 0;
  for (int round = 0; round < most_rounds; ++round) {
    system_.residual(w_, residual, {});
    update({.start = w_, .latest = w_, .residual = residual, .step = step}, result);
    double squares = 0;
    for (Index cell = 0; cell < mesh_.cell_count; ++cell)
      squares += square(first_p_[cell] - std::exchange(w_[std::size_t(system_.size()) * cell], first_p_[cell]));
    const double change = std::sqrt(parallel::sum(squares));
    if (round == 0) first_change = change;
    if (change <= settled * first_change) break;
  }
  tolerance_ = tolerance;
}

void FractionalStep::before_fluxes(const Attempt& /*attempt*/) {
  system_.fluxes.carrier = at_start_;
  stage_ = 0;
  is_converged_ = true;
}

void FractionalStep::after_stage(const Stage& /*stage*/) {
  system_.fluxes.carrier.swap(next_);
  ++stage_;
}

void FractionalStep::finish_step(const StepSpan& /*span*/, Step& result) {
  at_start_ = system_.fluxes.carrier;
  result.inner_unconverged = result.inner_unconverged || !is_converged_;
}

void FractionalStep::advance_fluxes(const Stage& stage) {
  const FaceFluxes& fluxes = system_.fluxes;
  const Layout& layout = system_.problem().layout;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell)
    momentum_rates_[cell] =
        layout.velocity(&stage.residual[std::size_t(layout.size()) * cell]) / -mesh_.cell_volume[cell];
  mesh_.halo.exchange(std::span(momentum_rates_));
  const auto advance = [&](Index face, const Point& momentum_rate) {
    const double now = fluxes.carrier[face];
    const double rate = dot(momentum_rate, mesh_.face_normal[face]) + fluxes.rate[face] * (fluxes.mass[face] - now);
    return now + stage.share * (at_start_[face] - now) + stage.step * rate;
  };
  for (Index face = 0; face < mesh_.interior_face_count; ++face) {
    const Point &l = momentum_rates_[mesh_.owner[face]], &r = momentum_rates_[mesh_.neighbour[face]];
    next_[face] = advance(face, l + shares_[face] * (r - l));
  }
  for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face)
    next_[face] = projection_->is_given(face) ? fluxes.mass[face] : advance(face, momentum_rates_[mesh_.owner[face]]);
}

// The stages are at the start of the step, at its end and in its middle. Each starts from the best pressure so far, and
// the step ends with the second's. What an early stage leaves of the divergence, the next takes out.
std::vector<Index> FractionalStep::update(const Stage& stage, std::span<double> w) {
  constexpr double early_stage_slack = 1000;
  advance_fluxes(stage);
  const bool is_met = projection_->project_fluxes(next_, (stage_ < 2 ? early_stage_slack : 1) * tolerance_);
  is_converged_ = is_converged_ && is_met;
  const std::vector<Point> changes = projection_->velocity_changes();
  const int size = system_.size(), components = system_.problem().layout.components;
  std::vector<double> steps(size);
  for (int k = 1; k < size; ++k) steps[k] = stage.step / system_.capacity(k);

  std::vector<Index> failed;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    const std::size_t row = std::size_t(size) * cell;
    const double p = stage.latest[row] + projection_->impulse()[cell] / stage.step,
                 inverse = 1 / mesh_.cell_volume[cell];
    if (stage_ < 2) (stage_ == 0 ? first_p_ : second_p_)[cell] = p;
    double sum = w[row] = stage_ == 0 ? p : stage_ == 1 ? 0.5 * (first_p_[cell] + p) : second_p_[cell];
    for (int k = 1; k < size; ++k) {
      const double latest = stage.latest[row + k];
      w[row + k] =
          latest + stage.share * (stage.start[row + k] - latest) - steps[k] * inverse * stage.residual[row + k];
      if (k <= components) w[row + k] += changes[cell][k - 1];
      sum += w[row + k];
    }
    if (!std::isfinite(sum)) failed.push_back(cell);
  }
  return failed;
}

// Convection and the coupling, diffusion, and the oscillations of buoyancy and of turning.
void FractionalStep::find_wave_rates(std::span<const double> w, std::span<double> rates) const {
  constexpr double diffusion_weight = 1.3;  // The stability region's reach for convection, over that for diffusion.
  const FlowProblem& problem = system_.problem();
  const Magnitudes& typical = problem.typical;
  const double density = problem.fluid.density;
  system_.wave_rates(w, true, rates);
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) {
    double outflow = 0;
    for (const Index face : mesh_.cell_faces[cell])
      outflow += mesh_.face_area[face] * std::abs(system_.fluxes.carrier[face]);
    const double laplacian = system_.sizes().laplacian[cell];
    const double curvature = mesh_.axisymmetric ? 1 / mesh_.cell_centre[cell][1] : 0;
    double rate = diffusion_weight * system_.largest_diffusivity(cell) * (laplacian + square(curvature));
    if (mesh_.axisymmetric)
      rate += 2 * std::abs(problem.layout.velocity(&w[std::size_t(system_.size()) * cell])[2]) * curvature;
    if (problem.has_frame) rate += 2 * norm(problem.spin[cell]);
    if (problem.has_buoyancy) {
      rate += std::sqrt(std::abs(problem.fluid.expansion) * norm(problem.gravity[cell]) * typical.temperature_change *
                        std::sqrt(laplacian));
    }
    rates[cell] = std::max(0.5 * outflow / density, 0.7 * rates[cell]) + mesh_.cell_volume[cell] * rate;
  }
}

// A checkpoint of another method has no fluxes, but its state gives them.
void FractionalStep::checkpoint(State& state) {
  const bool is_found =
      state.faces(mesh_, "fractional-step.fluxes", std::span(at_start_).first(mesh_.face_count), 1, true);
  if (!state.is_loading()) return;
  if (!is_found) {
    std::vector<double> residual = system_.new_residual();
    system_.residual(w_, residual, {});
    at_start_ = system_.fluxes.mass;
  }
  system_.fluxes.carrier = at_start_;
}

}  // namespace facet::incompressible
