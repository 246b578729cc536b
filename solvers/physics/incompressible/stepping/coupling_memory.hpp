#pragma once

#include "facet/run/step_hook.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// Gives the coupling of `FaceFluxes` its backward difference in dual time. Between steps the coupling is held.
class CouplingMemory final : public StepHook {
 public:
  /// The system and its state must outlive this.
  CouplingMemory(FlowSystem& system, std::vector<double>& w, std::vector<double> coupling)
      : system_(system), w_(w), present_(std::move(coupling)), previous_(present_) {
    system.fluxes.coupling = present_;
    system.fluxes.hold_coupling(present_);
  }

  void before_fluxes(const Attempt& attempt) override {
    const Bdf2 difference{attempt.span.length, attempt.span.previous};
    FaceFluxes& fluxes = system_.fluxes;
    fluxes.inertia = difference.of_new();
    for (std::size_t face = 0; face < present_.size(); ++face)
      fluxes.lag[face] = present_[face] + difference.carried() * (present_[face] - previous_[face]);
  }

  void finish_step(const StepSpan& /*span*/, Step& /*result*/) override {
    previous_.swap(present_);
    present_ = system_.fluxes.coupling;
    system_.fluxes.hold_coupling(present_);
  }

  /// A checkpoint of another method gets the coupling of a steady flow.
  void checkpoint(State& state) override {
    const Mesh& mesh = system_.mesh();
    const auto visit = [&](const std::string& name, std::vector<double>& values) {
      return state.faces(mesh, name, std::span(values).first(mesh.face_count), 1, true);
    };
    if (!visit("coupling.present", present_) || !visit("coupling.previous", previous_)) {
      std::vector<double> residual = system_.new_residual();
      system_.fluxes.hold_coupling({});
      system_.residual(w_, residual, {});
      previous_ = present_ = system_.fluxes.coupling;
    }
    system_.fluxes.hold_coupling(present_);
  }

 private:
  FlowSystem& system_;
  std::vector<double>& w_;
  std::vector<double> present_, previous_;
};

}  // namespace facet::incompressible
