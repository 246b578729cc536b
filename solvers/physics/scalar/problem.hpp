#pragma once

#include "common/conduction/medium.hpp"
#include "common/radiation/medium.hpp"
#include "scalar/carrier.hpp"
#include "scalar/loads.hpp"
#include "scalar/numerics.hpp"

namespace facet::scalar {

/// The field of a case, its equation and the solver for it. Heat conduction is convection-diffusion with no flow.
/// All calls are collective, unless they say otherwise.
class Problem {
 public:
  /// Leaves the initial state prepared, as `look_at` does.
  Problem(const Settings& settings, const Mesh& mesh, bool convects);
  Problem(const Problem&) = delete;

  /// Prepares the steady equation, which gives the gradients and fluxes of the present values.
  void look_at(double time);

  /// Gives the field its boundary conditions at that time.
  void impose(double time);

  /// One iteration of the equation last prepared.
  SolveReport iterate(double reduction);

  /// Solves  storage − `more` = the rest of the equation,  with the data as they were last set. `more` is per volume.
  SolveReport solve(const Storage& storage, std::span<const double> more);

  /// The cure for a stall where a source jumps with the field: see `Loads::ramp_width`. Returns false if there is no
  /// such source, or if it has been tried.
  bool ramp_sources();

  /// Saves or loads the field, and all else that belongs to the state but not to a time scheme.
  void checkpoint(State& state);

  /// Whether the iteration is moving on steadily, although its residual may not show it.
  bool is_under_way() const { return newton_ && newton_->is_under_way(); }

  /// The rates at which this rank gains by its boundary and its sources. It does not communicate.
  Budget supply() const;

  /// A turnover beside which the round-off of the fluxes through the faces from `first_face` on is small. In a uniform
  /// field they are nothing else. It does not communicate.
  double least_turnover(Index first_face) const;

  /// Where the field is largest.
  Divergence runaway(const std::string& cause) const;

  const Settings settings;
  const Mesh& mesh;
  const std::string name;
  const Numerics numerics;
  Boundaries boundaries;
  std::optional<Carrier> carrier;
  CellField field;
  const double scale;  ///< Of the initial and boundary values, or 1 if they are all zero.
  Medium medium;
  Loads loads;
  LinearSolver solver;
  Balance balance;
  std::optional<radiation::Medium> light;  ///< In a participating medium.

  const Reaction& reaction() const { return reaction_; }

 private:
  double start(bool convects);

  /// Makes the liquid fractions agree with the temperatures, except at a sharp melting point.
  void match_liquid_fractions();
  void take_given_fractions();
  void choose_phase_at_melting_point();
  Equation equation(const Terms& local);

  // In radiation.cpp.
  void admit_light();
  void add_light_to_reaction();
  radiation::Medium::Matter matter() const;
  radiation::Medium::Response response() const;
  void prepare_with_light();
  void refresh_light();
  bool follow_light();
  SolveReport iterate_with_light(double reduction);
  SolveReport solve_with_light();

  std::optional<Newton> newton_;
  std::optional<NonlinearEquation> posed_;  ///< With radiation, it is prepared anew whenever that changes.
  double time_ = 0;
  Reaction reaction_;
  std::vector<double> base_;
};

}  // namespace facet::scalar
