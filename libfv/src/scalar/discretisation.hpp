#pragma once

#include "scalar/convection.hpp"
#include "scalar/multigrid.hpp"
#include "scalar/warping.hpp"

namespace facet::scalar {

/// An equation on a mesh: its residual, its linear operator and the two-point part of that. All calls are collective.
class Discretisation {
 public:
  Discretisation(const Mesh& mesh, const GradientOptions& options) : mesh_(mesh), gradient_options_(options) {}

  /// Takes in the terms' coefficients and the field's conditions, linearised about its values.
  void assemble(const Terms& terms, const CellField& field);

  /// Finds the residuals of the field, and brings all that follows from its values up to date.
  Balance evaluate(CellField& field);

  /// The change in the residuals for a change `x` in the owned values: with limiters, only `apply_compact` holds.
  void apply(std::span<const double> x, std::span<double> image);
  void apply_compact(std::span<const double> x, std::span<double> image);

  /// The two-point operator over `unit()`, which brings it within the range of single precision.
  CompactMatrix compact_matrix() const;
  double unit() const { return unit_; }

  /// Whether `compact_matrix` has changed since this was last asked.
  bool take_change();

  bool is_limited() const { return is_bounded(scheme_); }
  bool radiates() const { return radiates_; }
  bool floats() const { return floats_; }
  std::span<const double> residuals() const { return residuals_; }
  std::span<const double> inverse_diagonal() const { return inverse_diagonal_; }
  std::span<const double> wall_fluxes() const { return wall_fluxes_; }
  std::vector<double> gains() const;
  FaceField fluxes(const CellField& field) const;
  double largest_peclet() const;

 private:
  /// A cell's own terms:  rate (φ − about) + constant.
  struct CellLaw {
    double rate = 0, about = 0, constant = 0;
  };

  /// Sums over the cells' own terms and the boundary, which the interior fluxes must balance.
  struct Budget {
    double net = 0, gross = 0, stiffness = 0, volume = 0;
  };

  void add_warping(const CellField& field);
  void assemble_cells(const Terms& terms);
  void assemble_diagonal();
  void load(std::span<const double> owned, bool with_data);
  std::optional<BoundedFluxes> limiter(const CellField& field) const;
  Budget add_cells_and_walls(CellField& field, const std::optional<BoundedFluxes>& bounded);
  Balance judge(const CellField& field, const Budget& budget) const;

  /// Calls `take(face, flux)` for each interior face, with the values last loaded.
  template <std::invocable<Index, double> F>
  void for_each_flux(std::span<const Point> gradients, const std::optional<BoundedFluxes>& bounded, F take) const;

  const Mesh& mesh_;
  GradientOptions gradient_options_;
  std::optional<Gradient> gradient_;
  std::optional<Warping> warping_;
  ConvectionScheme scheme_ = ConvectionScheme::sou;
  bool radiates_ = false, floats_ = false, has_changed_ = true;
  double unit_ = 1;
  double removed_ = 0;  ///< The net loss per volume that was taken out of the residuals of a floating field.

  std::vector<FaceLaw> faces_;
  std::vector<WallLaw> walls_;
  std::vector<CellLaw> cells_;
  std::vector<WallReading> readings_;
  std::vector<double> wall_data_;

  std::vector<double> two_point_;  ///< The diffusive conductance of each interior face.
  std::vector<double> excess_;     ///< The row sums of the two-point operator.
  std::vector<double> inverse_diagonal_, residuals_, wall_fluxes_;

  std::vector<double> values_;  ///< As `Gradient::compute` takes them.
  std::vector<Point> gradients_;
};

}  // namespace facet::scalar
