#pragma once

#include "facet/run/adaptation.hpp"
#include "scalar/problem.hpp"

namespace facet::scalar {

/// Takes a problem from mesh to mesh. In time it keeps the enthalpy, from which the field and the phase then follow.
class Remapping {
 public:
  /// The problem has its initial state, and must outlive this. Collective.
  explicit Remapping(Problem& problem);

  /// Per volume, from a zero that is the same on every mesh of the run.
  double enthalpy(Index cell) const;

  void describe(Adaptation& adaptation) const;

  /// Before the problem's own. Collective.
  void checkpoint(State& state);

 private:
  /// The sensible heat from the datum, over the capacity.
  double sensible(Index cell, double value) const;
  double latent(Index cell) const;

  /// Gives the value and the liquid fraction that hold this enthalpy, over the capacity, from a guess at them.
  void invert(Index cell, double held, std::span<double> row) const;

  Problem& problem_;
  bool is_nonlinear_;         ///< The enthalpy is kept, and is no multiple of the field.
  std::vector<double> data_;  ///< For each region, the lowest initial value on the first mesh.
};

}  // namespace facet::scalar
