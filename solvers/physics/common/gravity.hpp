#pragma once

#include <memory>

#include "facet/run/march.hpp"

namespace facet {

class Gravity;
class SelfGravity;

/// The case's `gravity.acceleration`, if it has one.
std::optional<VectorValue> given_gravity(const Settings& settings);

/// That acceleration, if it is uniform and has a potential on this mesh; zero if there is none.
std::optional<Point> conservative_gravity(const Settings& settings, const Mesh& mesh);

/// Adds the acceleration that the case gives, and returns null if there is none. The arguments are `Gravity`'s.
std::shared_ptr<Gravity> add_gravity(March& march, int pressure, const std::vector<bool>& is_mirror,
                                     bool may_expand = false);

/// Keeps a system's `ProblemData::gravity` up to date: a given acceleration, and that of the fluid's own mass.
///
/// In an explicit run the system gets only the part that the pressure holds up. The rest changes the velocity alone, by
/// half a step before the fluxes and half after, so that a cold gas falls without a change in its pressure. In dual
/// time, the heat that the backward difference makes of a fall is taken out after the step.
class Gravity final : public StepHook {
 public:
  /// A row of `state` starts with density and velocity, and has the pressure at `pressure`. `is_mirror` marks the
  /// patches that are planes of symmetry. `may_expand` says that the gas's equations hold in supercomoving variables.
  Gravity(const Settings& settings, const Plan& plan, ExplicitSystem& system, std::vector<double>& state, int pressure,
          const std::vector<bool>& is_mirror, bool may_expand);
  ~Gravity() override;

  bool acts() const { return given_ || own_; }

  /// Null unless the fluid attracts itself.
  SelfGravity* self_gravity() const { return own_.get(); }

  /// A cold gas has no waves to limit the step, but must not fall far within one. Collective.
  double longest_step() const override;

  void begin_step() override;
  void before_fluxes(const Attempt& attempt) override;
  void after_fluxes(const Attempt& attempt) override;
  void finish_step(const StepSpan& span, Step& result) override;
  void checkpoint(State& state) override;
  void add_figures(std::vector<Figure>& figures) const override;
  void describe_adaptation(Adaptation& adaptation) const override;

 private:
  void split_off_free_fall();

  /// Lets the gas fall for `duration`, and returns the work that was done on it.
  Budget kick(double duration);

  Point velocity_in(Index cell) const;
  void foresee_work(const StepSpan& span);
  void correct_work(const Attempt& attempt);

  /// Of a cell over a step in dual time: the change in its velocity, and the integral of gravity.
  struct Fall {
    Point change, impulse;
  };

  Settings settings_;
  ExplicitSystem& system_;
  std::vector<double>& state_;
  int pressure_;
  bool is_implicit_, is_steady_, limits_step_;
  bool is_trapezoidal_;  ///< Crank-Nicolson's work is just the gain in kinetic energy, and needs no correction.
  std::optional<Means<Point>> given_;
  std::vector<Point> given_values_, free_fall_;
  std::vector<Fall> falls_, last_falls_;
  double correction_ = 0, last_correction_ = 0;  ///< What `correct_work` adds to the energy of all ranks in a step.
  double fall_time_ = 0;  ///< The shortest in which the given acceleration takes gas from rest across a cell.
  std::unique_ptr<SelfGravity> own_;
  std::optional<double> jeans_cells_;
};

}  // namespace facet
