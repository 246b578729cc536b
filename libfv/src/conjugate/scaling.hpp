#pragma once

#include "conjugate/conduction.hpp"
#include "facet/fv/stepping/implicit.hpp"

namespace facet::detail {

/// The derivatives of a fluid's temperature by the variables of a row of its state, by central differences.
void find_temperature_slopes(const ConjugateFluid& fluid, std::span<const double> row, std::span<double> slopes);

/// Makes the solids' unknowns and equations suit the scales of a flow, which are the same in all cells. The factors are
/// powers of two, so that they change no digit, and so that round-off in a sum over the ranks does not reach them.
class SolidScaling {
 public:
  /// `initial` has the owned rows of the flow's state, of `size` variables. Collective.
  SolidScaling(const ConjugateFluid& fluid, std::span<const double> initial, std::size_t size, const Mesh& solid,
               const Conduction& conduction);

  /// The first must come before any use and after a change in the stretches, and the second before each time step.
  void set_scales(const Scales& scales);
  void set_step(double step) { weigh(1 / step); }

  const Scales& scales() const { return scales_; }

  /// The change in temperature that goes with the flow's scales.
  double temperature() const { return temperature_; }

  /// A solid's entry in the whole state is this times its unknown.
  double unit() const { return unit_; }

  /// A solid may conduct or store thousands of times more heat than the flow carries, or as much less. Its round-off
  /// would then hide the flow's residual, or its own would not count. So its equations are multiplied by this, which
  /// the multigrid does not notice, since it is the same throughout an aggregate.
  double weight(std::size_t cell) const { return weights_[cell]; }

 private:
  /// Over the cells of a region. The first two are per area of a cell's faces.
  struct Sums {
    double conductance = 0, capacity = 0, count = 0;
  };

  void weigh(double rate);

  const Mesh& solid_;
  const Bodies& bodies_;
  const int energy_;
  std::vector<double> slopes_;  ///< Of the fluid's temperature: the steepest at the start.
  std::vector<Sums> sums_;
  Scales scales_;
  double temperature_ = 1, unit_ = 1;
  std::vector<double> weights_;
};

}  // namespace facet::detail
