#pragma once

#include "case/settings.hpp"
#include "facet/fv/scalar/terms.hpp"

namespace facet::scalar {

/// What a set of cells is made of.
struct Material {
  MatrixValue diffusivity;
  ScalarValue source;
  double source_factor = 1;
  ScalarValue density{1.0}, specific_heat{1.0};
  std::vector<Index> cells{};
};

/// The coefficients of the equation in each owned cell, from the case's [material] or [transport].
class Medium {
 public:
  static Medium solid(const Settings& settings, const Mesh& mesh);
  static Medium fluid(const Settings& settings, const Mesh& mesh, const ScalarValue& density);

  /// Evaluates what may have changed since the last call. A value out of its range is the user's fault.
  void set_time(const CellField& field, double time);

  /// Follows a change in the field. Returns false, on all ranks, if a coefficient is out of its range there.
  bool follow(const CellField& field);
  bool depends_on_field() const;

  Terms diffusion(const CellField& field, DiffusionOptions options) const;

  /// The source, with as much of it implicit as strengthens the diagonal.
  Terms source(const CellField& field) const;

  /// Makes the source hold the level of the field, even where it does not fall as the field rises.
  void let_source_hold_level() { source_holds_level_ = true; }

  const std::vector<double>& capacity() const { return capacity_; }
  Point diffusive_flux(Index cell, const Point& gradient) const;
  double total_source() const;

 private:
  enum class Change { everything, time, field };

  Medium(const Mesh& mesh, std::vector<Material> materials, std::vector<Contact> contacts);
  void evaluate(const CellField& field, Change change);
  void linearise_source(const Material& material, std::span<const Point> centres, std::vector<double> values,
                        double size);

  const Mesh& mesh_;
  std::vector<Material> materials_;
  std::vector<Contact> contacts_;
  std::optional<double> time_;
  bool source_holds_level_ = false, is_isotropic_, has_source_, source_depends_on_field_;
  std::vector<double> diffusivity_, capacity_, source_, decay_, decay_about_;
  std::vector<Tensor> tensors_;  ///< In place of `diffusivity_` if any material is anisotropic; ghosts have none.
};

}  // namespace facet::scalar
