#pragma once

#include "facet/run/step_hook.hpp"
#include "incompressible/stepping/projection.hpp"

namespace facet::incompressible {

/// Gives a `FlowSystem` explicit stages: those of `ssp_rk3`, each with a projection. The mass fluxes are unknowns too.
/// They take the cells' acceleration, and are drawn to the fluxes of the steady scheme:
///
///     dm/dt = ρ (du/dt)·n + rate (m₀ − m).
///
/// So a flow that settles is the one that Newton's method finds.
class FractionalStep final : public StepHook {
 public:
  /// `fluxes` are those at the start, and `tolerance` that of `MassProjection`. The system and its state must
  /// outlive this. Collective.
  FractionalStep(FlowSystem& system, std::vector<double>& w, std::unique_ptr<MassProjection> projection,
                 std::vector<double> fluxes, double tolerance);

  void before_fluxes(const Attempt& attempt) override;
  void after_stage(const Stage& stage) override;
  void finish_step(const StepSpan& span, Step& result) override;
  void checkpoint(State& state) override;

 private:
  std::vector<Index> update(const Stage& stage, std::span<double> w);
  void advance_fluxes(const Stage& stage);
  void find_wave_rates(std::span<const double> w, std::span<double> rates) const;
  void find_first_pressure();

  FlowSystem& system_;
  const Mesh& mesh_;
  std::vector<double>& w_;
  std::unique_ptr<MassProjection> projection_;
  double tolerance_;
  std::vector<double> shares_;              ///< Of each interior face: how far it lies towards its neighbour.
  std::vector<double> at_start_, next_;     ///< The fluxes at the start of the step, and after the stage.
  std::vector<double> first_p_, second_p_;  ///< The pressures of the first two stages.
  std::vector<Point> momentum_rates_;
  int stage_ = 0;
  bool is_converged_ = true;
};

}  // namespace facet::incompressible
