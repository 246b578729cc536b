#pragma once

#include <memory>
#include <optional>

#include "facet/fv/hyperbolic/boundary.hpp"
#include "facet/fv/number/lanes.hpp"
#include "facet/fv/solenoidal/constrained_transport.hpp"
#include "facet/fv/solenoidal/face_moments.hpp"
#include "facet/fv/stepping/system.hpp"
#include "facet/run/plan.hpp"
#include "mhd/barotrope.hpp"
#include "mhd/law.hpp"
#include "mhd/riemann.hpp"

namespace facet::mhd {

inline constexpr std::size_t width = MagnetisedGas::size;

enum class DivergenceControl { constrained_transport, glm, powell, projection };

/// What finds the electric field on an edge from the states round it, in place of an `EdgeField`.
enum class EdgeSolver { none, dai_woodward, roe, characteristics };

/// All that a discretisation is made from.
struct Scheme {
  MagnetisedGas gas;
  double resistivity = 0;
  RiemannSolver solver = nullptr;
  DivergenceControl control = DivergenceControl::constrained_transport;
  EdgeField edge_field = EdgeField::gardiner_stone;
  std::vector<BoundaryKind> boundaries{};  ///< `slip` is a perfect conductor.
  std::vector<bool> is_no_slip{};          ///< For each patch: whether viscosity holds the gas to that conductor.
  Plan plan{};

  EdgeSolver edge_solver = EdgeSolver::none;
  std::optional<ScalarValue> hall{}, ambipolar{}, viscosity{};
  std::optional<Barotrope> barotrope{};
  std::optional<VectorValue> given_flow{};  ///< If set, the field alone is solved for.

  /// Resistivity alone is quicker within the face loop, which has the slopes at hand.
  bool needs_ohms_law() const {
    return hall || ambipolar || (resistivity > 0 && (given_flow || edge_solver != EdgeSolver::none));
  }
  double face_loop_resistivity() const { return needs_ohms_law() ? 0 : resistivity; }
  bool has_energy_equation() const { return !barotrope && !given_flow; }
};

/// The primitive variables of a cell, and their gradients.
struct LinearPlasma {
  Vector<double, width> value;
  Matrix<double, width, 3> slope;
};

/// Adds what crosses a face to the residuals of its cells, from the equation `first` on.
template <int first, int count>
void add_through_face(const Mesh& mesh, Index face, const Vector<double, count>& flow, std::span<double> r) {
  const auto add = [&](Index cell, double sign) {
    const std::span<double> row = r.subspan(width * cell + first);
    write_row(row, 0, read_row<Vector<double, count>>(row, 0) + sign * flow);
  };
  add(mesh.owner[face], 1);
  if (!mesh.is_boundary(face)) add(mesh.neighbour[face], -1);
}

class EdgeStates;
class OhmsLaw;
class ViscousStress;

inline bool is_closed(BoundaryKind kind) { return kind == BoundaryKind::slip || kind == BoundaryKind::symmetry; }

/// The cells whose pressure was taken from their entropy, because their energy left none, and the energy so added.
struct Repairs {
  double count = 0, energy = 0;
};

/// What the discretisations of all dimensions share: all but the passes that `Discretisation` compiles for each.
///
/// With constrained transport, a state goes on after its rows with the magnetic flux through each face, and then with
/// the faces' moments if they matter. The cells' fields are advanced by fluxes that keep them equal to the sums of
/// `FaceMoments`. The Poynting flux is corrected to match, so that energy is conserved and yet a strong field puts no
/// error of its own size into the pressure.
class MhdSystem : public ExplicitSystem {
 public:
  using In = std::span<const double>;
  using Out = std::span<double>;

  ~MhdSystem() override;

  const Mesh& mesh() const final { return mesh_; }
  int size() const final { return width; }
  std::vector<double> new_state() const final;
  void set_time(double time) final;
  Index residual(Out w, Out r, const Pass& pass) final;
  void wave_rates(In w, bool in_pseudo_time, Out rates) const final;
  std::vector<Index> update(const Stage& stage, Out w) const final;

  const Scheme& scheme() const { return scheme_; }
  void set_cleaning_speed(double speed) { scheme_.gas.cleaning_speed = law().cleaning_speed = speed; }
  void set_gamma(double gamma) { scheme_.gas.gamma = law().gamma = gamma; }

  /// Sets the time of the coefficients and of a given flow. Collective.
  void sample(double time);

  /// Gives the owned cells what is not solved for: a barotropic gas's pressure, or a given flow's velocity.
  void impose_closure(Out w) const;

  /// Per unit area of a boundary face, in the last residual.
  Point viscous_force(Index face) const;

  /// Gives the cells the field that has these fluxes through the faces, in the directions that the mesh has.
  void set_field(std::vector<double>& w, std::span<const double> fluxes);

  /// The part of each owned cell's field that the faces' moments stand for, and their fluxes do not.
  std::vector<Point> field_of_moments(std::vector<double>& w);

  /// The field in the cells and ghosts, with slopes unless the faces' moments cancel. Collective.
  std::vector<LinearField> linear_fields(Out w);
  const FaceMoments& face_moments() const { return moments_; }

  /// What a state holds of the faces.
  bool has_fluxes() const { return transport_.has_value(); }
  bool has_moments() const { return transport_ && moments_.matter(); }
  Out fluxes_in(Out w) const { return w.subspan(width * row_count(), transport_ ? mesh_.face_count : 0); }
  Out moments_in(Out w) const { return w.subspan(width * row_count() + fluxes_in(w).size()); }

  /// Out of each owned cell: of the faces' own fluxes if there are any, or else of those that the last residual used.
  std::vector<double> net_fluxes(Out w) const;

  /// This rank's since the last call.
  Repairs take_repairs();

  std::function<void(double time, ProblemData&)> update_data;

 protected:
  /// Constrained transport needs `edges`.
  MhdSystem(const Mesh& mesh, Scheme scheme, std::optional<Edges> edges);

  /// Resistivity, the edges' solvers and the faces' moments read the slopes of any cell.
  bool needs_all_profiles() const { return scheme_.face_loop_resistivity() > 0 || edge_states_ || moments_.matter(); }

  virtual MagnetisedGas& law() = 0;
  virtual Index row_count() const = 0;
  virtual void ideal_wave_rates(In w, Out rates) const = 0;
  virtual void reconstruct(Out w) = 0;

  /// With constrained transport, this fills its rows and `face_states_`, and leaves out what they are to replace.
  virtual Index run_face_loop(Out w, Out r, const Pass& pass) = 0;

  /// From the last reconstruction, in cells and ghosts; at the end of the step if that was predicted to its middle.
  virtual void find_linear_fields(In w, std::span<LinearField> fields) const = 0;

  /// From the last reconstruction, in cells and ghosts.
  virtual void find_profiles(std::span<LinearPlasma> profiles) const = 0;

  /// Adds the energy that constrained transport and diffusion took through the boundary in the last stage.
  std::vector<Budget> with_transported_energy(std::vector<Budget> budgets) const;

  /// Means of the two sides.
  struct FaceState {
    Point b;
    double v_z;
  };

  const Mesh& mesh_;
  Scheme scheme_;
  std::optional<ConstrainedTransport> transport_;
  std::vector<FaceState> face_states_;

 private:
  std::vector<Point> find_moments(std::vector<double>& w);
  void add_field_flux(Index face, const Vector<double, 4>& sum, Out r, Budget& energy) const;
  void find_edge_fields(In w, In r, const Pass& pass);
  void add_transport(Out w, double lead, Out r);
  void add_powell_source(In w, Out r) const;
  void flow_rates(Out rates) const;
  std::vector<Index> close_update(const Stage& stage, Out w) const;
  void update_faces(const Stage& stage, Out w) const;
  bool repair(Index cell, const Stage& stage, Out w) const;

  FaceMoments moments_;
  std::unique_ptr<EdgeStates> edge_states_;
  std::unique_ptr<OhmsLaw> ohms_law_;
  std::unique_ptr<ViscousStress> viscous_stress_;
  double time_ = 0;
  std::vector<Point> flow_;  ///< The given one, in the owned cells.
  std::vector<LinearField> linear_fields_;
  std::vector<double> flux_rates_, net_fluxes_;
  std::vector<bool> on_conductor_;          ///< For each boundary face.
  std::span<const double> fallback_level_;  ///< Of the last residual.
  Repairs repairs_;
  mutable Repairs last_repairs_;  ///< These count only if the stage is not done again.
  Budget energy_of_fluxes_, energy_of_diffusion_;
  mutable Budget energy_of_moments_;
  mutable std::vector<double> amended_residual_;
};

// Each dimension is compiled in a file of its own.
template <int dim>
std::unique_ptr<MhdSystem> build_system(const Mesh& mesh, const Scheme& scheme, std::optional<Edges> edges);

}  // namespace facet::mhd
