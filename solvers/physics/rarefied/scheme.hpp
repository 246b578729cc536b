#pragma once

#include <optional>

#include "rarefied/cell_stencils.hpp"
#include "rarefied/low_mach.hpp"

namespace facet::rarefied {

/// As an order: plain upwind fluxes of first order, which keep a distribution positive.
inline constexpr int safest_order = 0;

struct SchemeOptions {
  bool is_unified = true;  ///< Or else molecules cross a face as if they never collided.
  int order = 2;
  enum class Limiter { none, smooth, venkatakrishnan } limiter = Limiter::smooth;
  bool fixes_heat_flux = false;  ///< Collisions are BGK's, and the heat flux through each face is divided by Pr.
};

/// What the case imposes. It may change between steps.
struct Surroundings {
  std::vector<Surface> surfaces;  ///< For each boundary face.
  std::vector<bool> is_symmetry;  ///< For each patch.
  std::vector<Point> force;       ///< Per unit volume in each owned cell, or empty.
};

/// The moments that the scheme follows in each cell. The heat flux is found only where Shakhov's model needs it.
struct Macroscopic {
  Flow flow;
  Point heat_flux{};
  double pressure = 0;  ///< Its own gradient vanishes where it is uniform, unlike that from density and temperature.

  friend Macroscopic operator+(const Macroscopic& a, const Macroscopic& b) {
    return {a.flow + b.flow, a.heat_flux + b.heat_flux, a.pressure + b.pressure};
  }
  friend Macroscopic operator-(const Macroscopic& a, const Macroscopic& b) { return a + -1.0 * b; }
  friend Macroscopic operator*(double s, const Macroscopic& a) { return {s * a.flow, s * a.heat_flux, s * a.pressure}; }
};

/// The unified gas-kinetic scheme (Xu and Huang, 2010) for the BGK and Shakhov equations. The distribution is its whole
/// state. Functions that change anything are collective.
class Scheme {
 public:
  using Gradient = Vector<Macroscopic, 3>;

  /// The moments of the distribution on a boundary face, and their flux out of the domain.
  struct OnBoundary {
    Moments density, flux;
    Flow emitted;  ///< As by `Emitter::emission`.
  };

  Scheme(const Mesh& mesh, const Molecules& gas, const VelocityGrid& grid, const SchemeOptions& options,
         Surroundings surroundings, std::span<const Flow> initial);

  const Mesh& mesh;
  Molecules gas;
  const VelocityGrid& grid;
  const SchemeOptions options;
  Surroundings surroundings;

 private:
  CellStencils stencils_;

 public:
  Rows f;      ///< A distribution for each row of the stencils.
  Rows gains;  ///< For each owned cell: what it gains in unit time.

  /// Brings ghosts and `bulk` up to date with f. Returns a place where the gas is unphysical, if there is one.
  std::optional<Point> observe();

  /// After `observe`.
  void find_gradients();

  /// After `observe`: sets `gains` to the flow in through the faces, averaged over a time step. Without one, each face
  /// takes its cells' stable step.
  void stream(std::optional<double> step, int order);

  /// After `stream`: the mass, momentum and energy that a cell gains in unit time, the force included.
  Moments imbalance(Index cell) const;

  /// After `stream`: adds collisions and the force, to make `gains` the residual of the steady equations.
  void collide();

  /// One explicit step. If that fails, f is left as it was and the place is returned.
  std::optional<Point> advance(double step, int order);

  /// After an `advance` that did not fail.
  void take_back_step() { std::swap(f, gains); }

  /// The longest step in which no molecule passes through a cell.
  double stable_step(Index cell) const { return stable_step_[cell]; }
  double steady_step(Index face) const;
  Shielding shielding(Index face) const;
  LowMach low_mach(Index face) const;  ///< Of a steady run.

  /// After a steady `stream`: the gas on a face.
  const Flow& on_face(Index face) const { return face_flows_[face]; }

  const Macroscopic& bulk(Index cell) const { return bulk_[cell]; }
  const Gradient& gradient(Index cell) const { return gradients_[cell]; }
  const Surface& surface(Index face) const { return surroundings.surfaces[face - mesh.interior_face_count]; }
  const OnBoundary& on_boundary(Index face) const { return on_boundary_[face - mesh.interior_face_count]; }
  Point force(Index cell) const { return surroundings.force.empty() ? Point{} : surroundings.force[cell]; }

  /// The heat flux that acts, over that of the distribution.
  double heat_flux_factor() const { return options.fixes_heat_flux ? 1 / gas.transport.prandtl : 1; }

  /// The largest `Equilibrium::misfit` on this rank's boundary and in its cells, at the last `collide` or `advance`.
  double misfit() const { return misfit_; }

 private:
  /// What the two sides of a face say of the gas on it.
  struct FaceView {
    Gradient gradient;
    Point heat_flux, acceleration;
    double pressure_jump;     ///< Relative.
    Macroscopic left, right;  ///< On the face.
  };

  /// The share of the heat flux that survives a collision in Shakhov's model.
  double kept_heat() const { return options.fixes_heat_flux ? 0 : 1 - gas.transport.prandtl; }
  bool has_shakhov_term() const { return kept_heat() != 0; }
  void fix_heat_flux(const Flow& inside, const Point& n);
  Side side(Index cell, Index face) const;
  double limiter_threshold(Index cell) const;
  double smoothness(Index cell) const;
  void prepare(Index cell, int order);
  void cross(Index face, std::optional<double> step, int order);
  FaceView view(Index face) const;
  Flow evolve(Index face, double step, bool is_steady, int order, const LowMach& slow);
  bool update(Index cell, double step);
  std::optional<Point> first_place(std::optional<Index> cell) const;

  Rows slopes_, on_face_, drift_, spare_;
  std::vector<Sample> samples_;
  std::vector<Macroscopic> bulk_;
  std::vector<Gradient> gradients_;
  std::vector<Point> accelerations_;
  std::vector<double> stable_step_;
  std::vector<Flow> face_flows_;
  std::vector<OnBoundary> on_boundary_;
  Equilibrium equilibrium_;
  Emitter emitter_;
  double least_mach_ = 0, misfit_ = 0;
};

}  // namespace facet::rarefied
