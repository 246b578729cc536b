#pragma once

#include "conjugate/bodies.hpp"
#include "facet/fv/stepping/budget.hpp"
#include "facet/fv/stepping/conjugate.hpp"
#include "scalar/diffusion.hpp"

namespace facet::detail {

/// Heat that leaves a body crosses about so many cells of its surroundings, and not the first alone.
inline constexpr double cells_in_series = 30;

/// Conduction in the solids of a flow, as a residual that is cheap enough for each Krylov iteration. It has the fluxes
/// of `scalar::Diffusion`, but the heat through the interface is given to it.
///
/// A cell's value is its temperature, plus any latent heat that it holds over its heat capacity. So it goes on rising
/// where a material melts at one temperature. `Bodies` turns values into unknowns.
class Conduction {
 public:
  /// Collective.
  explicit Conduction(ConjugateSolids& solids);

  /// Must follow a change in the conditions or the diffusivity. Collective.
  void update();

  /// From the present temperature and liquid fraction.
  double value_of(Index cell) const;
  double enthalpy_of(Index cell, double value) const;
  const Bodies& bodies() const { return *bodies_; }
  Bodies& bodies() { return *bodies_; }

  /// `outer` has what the interface and the steps in time add to each cell's hold on its level. It follows
  /// `find_residuals`, and is collective.
  void choose_stretches(std::vector<double> outer);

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

  /// The derivative of the temperature by the value, in a cell or a ghost.
  double temperature_slope(Index cell) const { return slopes_[cell]; }

  /// The two-point part of an interior face's heat flow, for each unit of the difference in temperature, and over the
  /// stretch if it lies within a body.
  double conductance(Index face) const;

  /// For each owned cell, the derivative by its value of what it loses to walls and sources, and of `physical` times
  /// its enthalpy. A source that rises with the temperature is left out. Collective.
  std::vector<double> own_derivatives(double physical) const;

  /// For each owned cell at the start: about the sum of the conductances of its faces, and its heat capacity.
  std::span<const double> typical_conductances() const { return typical_conductances_; }
  std::span<const double> typical_capacities() const { return typical_capacities_; }

 private:
  scalar::FaceCoefficients law_of(Index face) const;
  scalar::BoundaryCoefficients wall_law(Index face) const;
  double temperature_of(Index cell, double value) const;
  double fraction_of(Index cell, double value) const;
  double level_in(Index cell) const { return levels_[bodies_->of_cell(cell)]; }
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
  std::optional<Bodies> bodies_;
  std::vector<Index> zones_;  ///< Of cells and ghosts: no gradient reaches from one region or body into another.
  std::vector<double> wall_shares_, wall_data_;  ///< The equations of the boundary faces in the gradient's fit.
  std::vector<Index> refracting_faces_;

  std::vector<double> levels_;               ///< Of the bodies.
  std::vector<double> departures_, shifts_;  ///< Of the temperature from those, as `Gradient::compute` takes them.
  std::vector<double> factors_, slopes_;     ///< For cells and ghosts. The first multiply the diffusivity.
  std::vector<double> latent_rises_;         ///< What melting adds to each cell's value, if any melts.
  std::vector<double> sources_, typical_conductances_, typical_capacities_;
};

}  // namespace facet::detail
