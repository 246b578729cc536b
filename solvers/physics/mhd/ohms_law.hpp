#pragma once

#include "mhd/coefficient.hpp"
#include "mhd/system.hpp"
#include "mhd/vector_gradients.hpp"

namespace facet::mhd {

/// The electric field in the frame of the gas, E = ηJ + χ J×B − β (J×B)×B with J = ∇×B, and its Poynting flux.
///
/// A face has the E of its `FaceGradient`. An edge has the mean of 2 E_face − E_cell over the tetrahedra (edge, face
/// centre, cell centre) round it, by volume. For ηJ on an orthogonal mesh that is Stokes' theorem on the dual face, and
/// for planar flow on a rectangular mesh it is the 1-D scheme.
///
/// The Hall term damps nothing, so it is upwinded as by Marchand et al. (2019): the jump at a face is dissipated at the
/// speed χB/h of the shortest whistler, in the field's flux alone.
class OhmsLaw {
 public:
  /// `transport` is null without constrained transport. Collective.
  OhmsLaw(MhdSystem& system, ConstrainedTransport* transport);

  /// Adds E to the edges of constrained transport, which must have been found, and what those do not carry to `r`.
  /// Returns the energy that the latter takes through the boundary. The ghosts of `w` are filled. Collective.
  Budget add(std::span<const double> w, double time, std::span<double> r);

  /// See `ExplicitSystem::wave_rates`.
  void add_rates(std::span<const double> w, double time, std::span<double> rates);

 private:
  /// What E depends on beside J.
  struct Medium {
    Point b;
    double hall, ambipolar;
  };

  Medium medium_in(Index cell) const { return {field_[cell].value, hall_[cell], ambipolar_[cell]}; }
  Point electric_field(const Medium& medium, const Point& current) const;
  Point on_face(Index face, const Medium& medium, const FaceGradient& b, bool is_upwinded) const;
  double diffusivity(const Medium& medium) const;
  Point given_field(Index face) const;
  void find_edge_weights();

  /// Returns the energy that crosses the face, but for what the edges carry.
  double add_face(Index face, const Point& e, const Point& b, std::span<double> r);

  MhdSystem& system_;
  const Mesh& mesh_;
  ConstrainedTransport* transport_;
  double resistivity_;
  Coefficient hall_, ambipolar_;
  VectorGradients field_;
  std::vector<Point> in_cells_;       ///< E in the owned cells.
  std::vector<double> edge_weights_;  ///< For each item of `Edges::of_face`: a tetrahedron's share, per unit depth.
  std::vector<double> on_edges_;      ///< ∫ E·dl.
};

}  // namespace facet::mhd
