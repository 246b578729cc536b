#pragma once

#include "facet/fv/stepping/conjugate.hpp"
#include "facet/fv/stepping/steady.hpp"

namespace facet::detail {

/// A flow and its solids as one system on the whole mesh, for Newton-Krylov. A solid's cell has a row as wide as the
/// fluid's, in which all but the energy equation are trivial. All calls are collective.
///
/// The flow's state stays with the caller, and that of the solids is kept here between solves.
class ConjugateSystem : public System {
 public:
  /// Must follow any change in the scales of the equations.
  virtual void set_scales(const Scales& scales) = 0;

  /// Must come before each time step, whose length the weights of the solids' equations depend on.
  virtual void set_step(double step) = 0;

  /// Writes the flow's state and the solids' kept one to `w`.
  virtual void join(std::span<const double> fluid_state, std::span<double> w) const = 0;

  /// Gives the flow's state back, with the scratch rows of the last residual.
  virtual void split(std::span<const double> w, std::span<double> fluid_state) const = 0;
  virtual void keep_solids(std::span<const double> w) = 0;

  /// Applies a constraint on the flow's state to the whole one.
  virtual void constrain(const std::function<void(std::span<double>)>& on_fluid, std::span<double> w) const = 0;

  /// Its arrays have a row for each cell of the whole mesh. Returns false if it has loaded those of a case in which the
  /// solids' unknowns meant something else: no other whole state of that case can then be used.
  virtual bool visit_memory(const MemoryVisitor& visit) = 0;
};

/// `flow` is on the problem's fluid part, and must outlive the result. `initial` is its state at the start, and
/// `least_rate` is one over the longest time step to be expected, or zero in a steady problem.
std::unique_ptr<ConjugateSystem> make_conjugate_system(System& flow, std::span<const double> initial,
                                                       ConjugateProblem problem, const Scales& scales,
                                                       double least_rate);

}  // namespace facet::detail
