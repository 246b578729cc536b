#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>

#include "facet/mesh/mesh.hpp"
#include "facet/run/outputs.hpp"
#include "facet/run/settings.hpp"
#include "facet/run/state.hpp"

namespace facet {

struct Adaptation;
struct Remeshing;

/// The driver's settings that a physics needs too.
inline bool is_transient(const Settings& settings) { return settings.has_table("time"); }
extern const Setting<double> end_time;          ///< time.end.
extern const Setting<double> fixed_time_step;   ///< time.step, which has no default. The physics reads it.
extern const Setting<double> solver_tolerance;  ///< solver.tolerance. The driver reads it only in a steady run.

/// Refuses the case at its `physics` key: for a case that this physics cannot solve, whatever its other settings.
[[noreturn]] void refuse_physics(const Settings& settings, const std::string& cause);

struct Divergence {
  std::string cause;  ///< Such as "the pressure is negative".
  Point position{};
};

/// What one iteration or time step did. The same on all ranks.
struct Step {
  /// The L2 norm of the scaled residuals. The driver divides it by its reference. Optional in a time step.
  double residual = 0;
  double starting_residual = 0;  ///< Optional: the norm before this iteration, which counts towards the reference.
  bool at_round_off = false;     ///< The residual cannot fall further, and the run has converged.
  bool stalled = false;          ///< The method has given up, and the run has not converged.
  std::optional<Divergence> divergence{};  ///< The step failed, and the state is still the last good one.

  std::int64_t iterations = 1;    ///< Outer iterations that this call counts for, in a steady run.
  std::optional<double> taken{};  ///< The length of a time step, if it had to be shorter than was asked.

  /// These are added up over the run, for the summary.
  std::int64_t fallbacks = 0, inner_iterations = 0;
  bool inner_unconverged = false;

  std::vector<Figure> monitors{};  ///< More columns for history.csv, such as "cfl": the same names at every step.

  /// Why the method has stalled or cannot converge, if it knows. The last one goes into the run's message.
  std::string stall_cause{};
};

/// What a steady run is aiming for.
struct Goal {
  double tolerance;
  double largest_residual;  ///< The reference: the largest of the first iterations, and zero before them.
};

/// What the driver is about to read. Each includes those before it.
enum class Need {
  watched_totals,  ///< At every step, so keep it cheap: what the step left behind will do.
  cells,           ///< `Field::in_cell` and `Field::gradient`, in a few cells at every step if there are probes.
  everything,      ///< Boundary faces and all totals too, true to the present state.
};

/// A physics on a mesh, as the driver sees it. The driver owns the loop, stopping, history, checkpoints and output.
/// The constructor reads all its settings and sets the initial state; the mesh outlives it. All calls are collective.
class Simulation {
 public:
  virtual ~Simulation() = default;

  /// One iteration towards the steady state.
  virtual Step iterate(const Goal& /*goal*/) { throw std::logic_error("this physics has no steady method"); }
  virtual int default_iteration_limit() const { return 1000; }

  /// A steady run has stopped iterating, and has not diverged: solves what follows from its state.
  virtual void conclude() {}

  /// The longest step that the next `advance` can take: `time.step`, or that of the Courant number.
  virtual double longest_step(double /*time*/) { throw std::logic_error("this physics has no time scheme"); }

  /// One step from `time`. It is shorter than the longest when the driver is landing on an output time.
  virtual Step advance(double /*time*/, double /*step*/) { throw std::logic_error("this physics has no time scheme"); }

  /// Called once. The readers refer to this simulation, and are used only after `refresh`.
  virtual Outputs outputs() const = 0;

  /// Optional: the mesh that the readers and the checkpoint refer to, if it is not the case's. It has the same cells.
  virtual const Mesh* results_mesh() const { return nullptr; }

  /// Brings ghosts, boundary values and gradients up to date for the readers. Later steps must not depend on it.
  virtual void refresh(Need need) = 0;

  /// Warns, with a position, of what cannot be physical in the last state. It follows `refresh(Need::everything)`.
  virtual void audit() {}

  /// More entries for summary.json. Dots nest them.
  virtual std::vector<Figure> figures() const { return {}; }

  /// Names all that a bitwise restart needs. If `state.is_loading()`, goes on to rebuild what follows from that; the
  /// run continues from `time`.
  virtual void checkpoint(State& state, double time) = 0;

  /// Says how the checkpoint is carried to another mesh, and what to refine on: see adaptation.hpp. By default it sets
  /// an obstacle, so that [adapt] is refused. It does not communicate.
  virtual void describe_adaptation(Adaptation& adaptation) const;

  /// On a new mesh, once the checkpoint of `old` has been loaded: carries over what no `Transfer` can. `old` is of the
  /// same type and case.
  virtual void take_over(const Simulation& /*old*/, const Remeshing& /*remeshing*/) {}
};

}  // namespace facet
