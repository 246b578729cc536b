#pragma once

#include "common/conduction/material.hpp"
#include "facet/run/simulation.hpp"

namespace facet::scalar {

/// How each owned cell conducts and stores. What depends on the field is a `Property`, which multiplies the rest.
class Medium {
 public:
  /// The field is the initial one, at which all values must hold, and `scale` its size. Collective.
  Medium(std::vector<Material> materials, std::vector<Contact> contacts, const CellField& field, double scale);

  /// Conduction is taken at the end of a step, and the heat capacity in its middle.
  void set_times(double from, double to);

  /// Follows the field with the directions of a conductivity that is a matrix.
  void follow();

  /// Whether the field is beyond the values for which a formula holds, by more than a scheme may overshoot. Collective.
  std::optional<Divergence> fault() const;

  bool is_linear() const { return !conductivity_.varies() && !enthalpy.factor.varies() && !enthalpy.can_melt; }

  /// If not, the enthalpy is no function of the state alone.
  bool has_steady_capacity() const;

  /// To be multiplied by `conductivity()`.
  Terms diffusion(DiffusionOptions options) const;
  const Property& conductivity() const { return conductivity_; }

  Point diffusive_flux(Index cell, const Point& gradient) const;
  const std::vector<Material>& materials() const { return materials_; }

  Enthalpy enthalpy;

 private:
  void define_conductivity(const Material& material, double anchor, double scale);
  void define_capacity(const Material& material, double anchor, double scale);
  void define_melting(const Material& material);
  void evaluate(bool is_first);

  const Mesh& mesh_;
  const CellField& field_;
  std::vector<Material> materials_;
  std::vector<Contact> contacts_;
  bool is_isotropic_;
  Property conductivity_;
  std::vector<double> diffusivity_;
  std::vector<Tensor> tensors_;  ///< In place of `diffusivity_` if any material is anisotropic; ghosts have none.
};

}  // namespace facet::scalar
