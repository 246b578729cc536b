#pragma once

#include "common/expansion.hpp"
#include "common/multipole.hpp"
#include "facet/fv/scalar/solver.hpp"
#include "facet/run/simulation.hpp"

namespace facet {

inline constexpr Topic gravity_topic{"Gravity: incompressible, euler, navier-stokes, mhd and n-body"};
extern const Setting<double> newton_constant;  ///< gravity.constant.

/// ∇²φ = 4πGρ. Where no boundary fixes φ, as in a periodic box, the solver takes the mean density out. It is solved
/// when it is first wanted after a step. All calls but `add_matter` are collective.
class SelfGravity {
 public:
  /// `is_mirror` marks the patches that are planes of symmetry. The case may have [expansion] only if it `may_expand`.
  SelfGravity(const Settings& settings, const Mesh& mesh, const std::vector<bool>& is_mirror, bool may_expand);

  /// `add` adds the present density of some matter to that of each owned cell. It may communicate.
  void add_matter(std::function<void(std::span<double>)> add) { matter_.push_back(std::move(add)); }

  void update();

  /// These follow `update`, and have the ghosts too.
  const std::vector<double>& potential() const { return potential_.values; }
  const std::vector<Point>& pull() const { return pull_; }

  /// Adds the acceleration at the time `ahead` of that, extrapolated from the starts of this step and the last.
  void add_to(std::span<Point> gravity, double ahead) const;

  void finish_step(double step, Step& result);

  /// In which matter of this density would grow by a factor of e, had it no pressure.
  double collapse_time(double density) const;
  double mean_density() const { return mean_density_; }

  /// What the expansion allows.
  double longest_step() const;

  void checkpoint(State& state);
  void add_figures(std::vector<Figure>& figures) const;
  void describe_adaptation(Adaptation& adaptation);

  /// Newton's G, times the scale factor in an expanding box.
  double constant() const { return expansion_ ? constant_ * expansion_->scale_factor() : constant_; }

 private:
  Settings settings_;
  const Mesh& mesh_;
  double constant_;
  std::optional<Multipole> multipole_;
  std::optional<Expansion> expansion_;
  std::optional<double> most_mass_;  ///< In a cell that is not refined.
  std::vector<std::function<void(std::span<double>)>> matter_;

  CellField potential_;
  LinearSolver solver_;
  bool is_current_ = false;
  std::vector<double>
      guess_;  ///< From which the present potential was solved, and from which a restart solves it again.
  std::vector<double> density_, last_pull_;
  std::vector<Point> pull_;
  double mean_density_ = 0, last_step_ = 0;
};

/// The shortest time in which an acceleration in the owned cells takes matter from rest across one. Collective.
double fall_time(const Mesh& mesh, std::span<const Point> gravity);

}  // namespace facet
