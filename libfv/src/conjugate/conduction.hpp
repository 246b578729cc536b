#pragma once

#include "facet/fv/stepping/budget.hpp"
#include "facet/fv/stepping/conjugate.hpp"
#include "scalar/diffusion.hpp"

namespace facet::detail {

/// Conduction in the solids of a flow, as a residual that is cheap enough for each Krylov iteration. It has the fluxes
/// of `scalar::Diffusion`, but the heat through the interface is given to it.
///
/// A cell's unknown is its temperature, plus any latent heat that it holds over its heat capacity. So it goes on rising
/// where a material melts at one temperature.
class Conduction {
 public:
  /// Collective.
  explicit Conduction(ConjugateSolids& solids);

  /// Must follow a change in the conditions or the diffusivity. Collective.
  void update();

  /// From the present temperature and liquid fraction.
  double unknown_of(Index cell) const;
  double temperature_of(Index cell, double unknown) const;
  double enthalpy_of(Index cell, double unknown) const;
  bool is_linear() const { return is_linear_; }
  bool radiates() const { return radiates_; }

  /// Takes in the unknowns of the owned cells, on which all the calls below depend. Collective.
  void load(std::span<const double> unknowns);

  /// What lies behind a face of the interface: the heat flux into it is (T at the face − temperature)/resistance.
  struct Backing {
    double temperature, resistance;
  };
  Backing behind(Index face) const;

  /// What each owned cell loses in unit time, given the heat flow into each face of the interface. Collective.
  void find_residuals(std::span<const double> interface_inflows, std::span<double> residuals);

  /// Of the last residuals. It does not communicate.
  Budget budget() const;

  /// The derivative of the temperature by the unknown, in a cell or a ghost.
  double temperature_slope(Index cell) const { return slopes_[cell]; }

  /// The two-point part of an interior face's heat flow, for each unit of the difference in temperature.
  double conductance(Index face) const { return law_of(face).conductance; }

  /// For each owned cell, the derivative by its unknown of what it loses to walls and sources, and of `physical` times
  /// its enthalpy. A source that rises with the temperature is left out. Collective.
  std::vector<double> own_derivatives(double physical) const;

  /// For each owned cell at the start: about the sum of the conductances of its faces, and its heat capacity.
  std::span<const double> typical_conductances() const { return typical_conductances_; }
  std::span<const double> typical_capacities() const { return typical_capacities_; }

 private:
  scalar::FaceCoefficients law_of(Index face) const;
  scalar::BoundaryCoefficients wall_law(Index face) const;
  double fraction_of(Index cell, double unknown) const;
  double latent_rise(Index cell) const { return latent_rises_.empty() ? 0 : latent_rises_[cell]; }
  void find_factors();

  ConjugateSolids& solids_;
  CellField& field_;
  const Mesh& mesh_;
  const Index first_interface_face_;
  bool is_linear_ = true, radiates_ = false;

  std::optional<scalar::Diffusion> diffusion_;
  std::optional<scalar::Gradient> gradient_;
  std::vector<scalar::FaceCoefficients> laws_;  ///< Of the interior faces, unless the conductivity varies.
  std::vector<double> values_;                  ///< As `Gradient::compute` takes them.
  std::vector<double> factors_, slopes_;        ///< For cells and ghosts. The first multiply the diffusivity.
  std::vector<double> latent_rises_;            ///< What melting adds to each cell's unknown, if any melts.
  std::vector<double> sources_, typical_conductances_, typical_capacities_;
};

}  // namespace facet::detail
