#pragma once

#include "driver/simulation.hpp"
#include "rarefied/predictor.hpp"
#include "rarefied/sweeps.hpp"

namespace facet::rarefied {

/// Finds the scheme's steady state. A correction is a sweep of the kinetic equation followed by a prediction of the
/// flow. An iteration is a run of corrections mixed by Anderson's method, so that it leaves
/// nothing but the distribution and a few numbers to the next.
class SteadyMethod {
 public:
  /// The copies of the distribution that this keeps, beside two for each step of `history`.
  static constexpr int copies = 6;

  /// `density` is a typical one, and `history` is the depth of Anderson's method.
  SteadyMethod(Scheme& scheme, double density, int history);

  Step iterate(const Goal& goal);
  void checkpoint(State& state);

 private:
  /// What a run of corrections came to.
  struct Run {
    double first = 0, last = 0;
    int corrections = 0;
    bool is_linear = true;  ///< Whether every correction was small.
    std::optional<Point> failed_at{};
  };

  Run run(const Goal& goal);
  double residual();
  double add_sweeps();
  double add_prediction();
  void restore_mass();

  Scheme& scheme_;
  const Mesh& mesh_;
  Moments scales_;
  int history_;
  Sweeps sweeps_;
  Predictor predictor_;
  Equilibrium equilibrium_;
  Rows start_, previous_;
  std::vector<Moments> imbalance_;
  bool is_closed_;

  double mass_ = 0;  ///< What a closed domain must keep.
  double courant_ = 100, best_ = 0;
  int idle_iterations_ = 0;
};

}  // namespace facet::rarefied
