#pragma once

#include <memory>

#include "common/passive_scalar.hpp"
#include "facet/fv/hyperbolic/boundary.hpp"
#include "facet/run/march.hpp"

namespace facet {

class ExplicitScalarTransport;
class ImplicitScalarTransport;

/// The case's [scalars], of which there may be any number. They are solved after the flow, on the mass that it has
/// moved through each face: after each time step, or when a steady flow has stopped iterating. Calls are collective.
class PassiveScalars final : public StepHook {
 public:
  /// `march` must outlive this.
  PassiveScalars(March& march, CarrierFlow flow);
  ~PassiveScalars() override;

  /// A field, a flow through each patch and a balance for each. Refuses names that are taken.
  void add_outputs(Outputs& outputs) const override;

  void begin_step() override;
  void before_fluxes(const Attempt& attempt) override;
  void after_stage(const Stage& stage) override;
  void finish_step(const StepSpan& span, Step& step) override;
  void after_iteration(const Goal& goal, Step& step) override;
  void conclude() override;
  void refresh(Need need) override;
  void audit() override;
  void checkpoint(State& state) override;
  void describe_adaptation(Adaptation& adaptation) const override;

 private:
  std::span<const double> mass_flow() const { return march_.system().data().face_flow; }
  void find_properties();
  void solve_steady(const Goal& goal, Step& step);
  void for_packs(const std::function<void(std::span<PassiveScalar>)>& visit);

  March& march_;
  const Mesh& mesh_;
  CarrierFlow flow_;
  std::vector<PassiveScalar> scalars_;
  std::unique_ptr<ExplicitScalarTransport> explicit_;
  std::unique_ptr<ImplicitScalarTransport> implicit_;

  FlowProperties properties_;
  std::vector<double> old_density_, earlier_density_;  ///< Before this step, and in dual time before the last.
  std::vector<double> face_mass_;                      ///< Through each face in an explicit step, so far.
  std::optional<Goal> unsolved_;                       ///< Set while a steady flow is ahead of its scalars.
  double time_ = 0;
};

/// For a flow whose first unknown is its density, and whose patches are of these kinds. All that are open but
/// transmissive ones bring the scalars' `inflow` values.
CarrierFlow inviscid_carrier(std::span<const BoundaryKind> kinds);

/// Returns null if the case has none.
std::shared_ptr<PassiveScalars> add_passive_scalars(March& march, CarrierFlow flow);

}  // namespace facet
