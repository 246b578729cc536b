#pragma once

#include "common/surface_outputs.hpp"
#include "facet/run/simulation.hpp"

namespace facet {

/// `freestream.lift`: finds the angle of attack at which the walls have a given lift coefficient, by the secant method
/// on flows that have nearly converged. All calls are collective.
class LiftControl {
 public:
  /// Called once `axes` have turned. It must give the far fields the new stream, and clear the steady method's memory
  /// of the old one.
  using Turn = std::function<void()>;

  /// `axes` are those of the surface. Both must outlive this.
  LiftControl(const Settings& settings, const FlowSurface& surface, WindAxes& axes, Turn turn);

  /// Goes round the physics' own iteration. Until the lift is met, the step's residual is kept above the tolerance; if
  /// it cannot be met, the step has stalled.
  Step iterate(const Goal& goal, const std::function<Step()>& iterate_flow);

  /// Call it before the physics' own, since loading turns the stream.
  void checkpoint(State& state);

  Figure figure() const { return {"alpha", axes_.alpha}; }

 private:
  bool is_worth_measuring(double lift, const Goal& goal, const Step& step);
  void choose_angle(double lift);

  /// A flow whose lift has been measured.
  struct Trial {
    double alpha, lift;
  };

  struct Memory {
    double target, alpha;  ///< The angle is that of the next iteration.
    double slope;          ///< Of the lift, for each degree.
    Trial best;            ///< The nearest to the target.
    double barrier;        ///< An angle beyond the best at which the lift was further off, or else NaN.
    double trials, setbacks;
    double peak_residual, iterations;  ///< Since the stream last turned.
    double held_lift, held_since;      ///< The lift has stayed near this since that iteration.
  };

  const FlowSurface& surface_;
  WindAxes& axes_;
  Turn turn_;
  Memory memory_;
};

/// Unset if the case gives no `freestream.lift`. `axes` are null if it has no free stream.
std::optional<LiftControl> read_lift_control(const Settings& settings, const FlowSurface& surface, WindAxes* axes,
                                             LiftControl::Turn turn);

/// For a physics' own reasons.
[[noreturn]] void refuse_lift(const Settings& settings, const std::string& cause);

}  // namespace facet
