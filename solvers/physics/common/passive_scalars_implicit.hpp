#pragma once

#include "common/passive_scalar.hpp"
#include "facet/fv/scalar/solver.hpp"
#include "facet/mesh/pieces.hpp"

namespace facet {

/// Solves for scalars on the mass flows of a steady flow, or of a step in dual time, with a bounded convection scheme.
/// φ times the equation of mass is subtracted, so a uniform scalar stays so however well that has been solved.
class ImplicitScalarTransport {
 public:
  /// The mesh must outlive this. All calls are collective.
  ImplicitScalarTransport(const Mesh& mesh, int order);

  /// The flow for the calls that follow. `flow` must outlive them.
  void set_flow(std::span<const double> mass_flow, const FlowProperties& flow);

  struct Failure {
    std::string cause;
    double residual = 1;  ///< Relative to the first.
  };

  std::optional<Failure> solve_steady(PassiveScalar& scalar, double tolerance);

  /// The densities before the step, and before the one before it.
  struct Past {
    std::span<const double> density, earlier_density;
  };

  /// Returns whether the step has converged.
  bool advance(PassiveScalar& scalar, const StepSpan& span, const Past& past, double tolerance);

  /// Finds its values on the boundary and its flows through it. Returns the rates at which it is supplied.
  Budget measure(PassiveScalar& scalar);

 private:
  Equation equation(const PassiveScalar& scalar, const FaceField& mass_flow);
  void find_diffusivity(PassiveScalar& scalar);
  void apply_wall_functions(PassiveScalar& scalar) const;
  std::optional<Failure> solve(const Equation& equation, PassiveScalar& scalar, double tolerance);
  Budget read_flows(PassiveScalar& scalar) const;
  std::optional<Failure> hold_isolated_pieces(PassiveScalar& scalar, FaceField& mass_flow);
  double bound_extrapolation(const PassiveScalar& scalar);

  const Mesh& mesh_;
  ConvectionScheme scheme_;
  LinearSolver solver_;
  ConnectedPieces pieces_;

  const FlowProperties* flow_ = nullptr;
  FaceField mass_flow_;

  // Per unit volume, the equation is  ∇·(mφ) − ∇·(Γ∇φ) + mass_defect φ + rate (φ − base) = s.
  std::vector<double> diffusivity_, mass_defect_, rate_, base_;
};

}  // namespace facet
