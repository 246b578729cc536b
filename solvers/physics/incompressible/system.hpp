#pragma once

#include <memory>

#include "facet/fv/stepping/linearised_system.hpp"
#include "incompressible/face_fluxes.hpp"
#include "incompressible/problem.hpp"

namespace facet::incompressible {

/// Of the typical speed: fluid at rest is given this much, in rates that would otherwise vanish.
inline constexpr double least_speed_share = 0.5;

/// What the discretisation needs of each owned cell.
struct CellSizes {
  std::vector<double> inverse_length;  ///< Of the longest way to a neighbour.
  std::vector<double> laplacian;       ///< Σ area/distance over the volume: times ν, the rate of diffusion.

  /// u·(thinness u) is what crossing a thin cell adds to the square of |u|/length. Empty if no cell is thin.
  std::vector<Tensor> thinness;
};

/// A `FlowProblem`, discretised. This part is the same in any number of dimensions.
///
/// Mass is not stored. In pseudo-time alone the pressure has a derivative, as in Chorin's artificial compressibility
/// (1967).
class FlowSystem : public LinearisedSystem {
 public:
  const Mesh& mesh() const final { return mesh_; }
  int size() const final { return problem_.layout.size(); }
  ProblemData& data() final { return data_; }

  /// Its numbers may be changed between residuals, but not which arrays it has.
  FlowProblem& problem() { return problem_; }
  const FlowProblem& problem() const { return problem_; }

  /// Optional: brings the problem to a time.
  std::function<void(double time, FlowProblem&)> update_problem;

  /// Must follow a change in `FlowProblem::gravity`. Collective.
  virtual void notice_gravity() = 0;

  /// Of any field of the owned cells, by the flow's own stencil. Collective.
  virtual std::vector<Point> gradient_of(std::vector<double> values) const = 0;

  virtual const CellSizes& sizes() const = 0;

  /// For each face, of the distance along its normal between the centres on its two sides.
  virtual std::vector<double> inverse_distances() const = 0;

  /// What is stored of an unknown, per unit of it and of volume.
  double capacity(int unknown) const;

  /// Whether the viscosity or the conductivity changes from one residual to the next.
  bool has_varying_properties() const;

  /// That of a row of the state, in the cell's frame.
  Point relative_velocity(const double* row, Index cell) const;

  FaceFluxes fluxes;

  /// An explicit scheme sets these, for `update` and for `wave_rates` in real time.
  std::function<std::vector<Index>(const Stage& stage, std::span<double> w)> explicit_update;
  std::function<void(std::span<const double> w, std::span<double> rates)> explicit_rates;

  // As the last residual found them.
  /// The mass that passes through each face in unit time, out of its owner and relative to the frame.
  std::vector<double> face_flow() const;
  /// Dynamic, in the cells and ghosts. The second is empty in a laminar flow.
  const std::vector<double>& viscosity() const { return viscosity_; }
  const std::vector<double>& eddy_viscosity() const { return eddy_viscosity_; }
  const std::vector<double>& shear_rate() const { return shear_rate_; }
  const std::vector<double>& conductivity() const { return conductivity_; }
  double largest_diffusivity(Index cell) const;
  /// Per unit volume: the force that keeps `FlowProblem::mean_velocity`.
  const Point& driving_force() const { return driving_force_; }

  /// Gives a state `FlowProblem::mean_velocity`, if there is one. Collective.
  void impose_mean_velocity(std::span<double> w) const;

  /// Throws an `InputError` if a property is out of range in the state of the last residual. Collective.
  void check_properties() const;

  std::vector<double> new_state() const final;
  void set_time(double time) final;
  std::vector<Budget> budgets() const final;
  void fill_ghosts(std::span<double> w) const final;
  void wave_rates(std::span<const double> w, bool in_pseudo_time, std::span<double> rates) const final;
  std::vector<Index> update(const Stage& stage, std::span<double> w) const final { return explicit_update(stage, w); }
  void add_conserved(double factor, std::span<const double> w, std::span<double> sum) const final;
  void add_mass_matrix_product(std::span<const double> w, std::span<const double> pseudo,
                               std::span<const double> change, std::span<double> sum) const final;
  void add_limited_update(std::span<const double> w, double share, std::span<const double> change,
                          std::span<double> result, std::span<double> relative_update) const final;
  std::unique_ptr<System> coarsened(const Mesh& coarse, const Coarsen& means) const final;

 protected:
  FlowSystem(const Mesh& mesh, FlowProblem problem);

  double compressibility(const double* row, Index cell) const;

  /// From `temperature_` and `shear_rate_`. Collective.
  void find_properties();
  void find_heating();

  /// Finds the driving force from the residual without it, and adds it. Collective.
  void add_driving_force(std::span<const double> w, std::span<double> r);

  const Mesh& mesh_;
  FlowProblem problem_;
  ProblemData data_;
  std::vector<double> temperature_, shear_rate_;  ///< In the owned cells, where a property needs them.
  std::vector<double> viscosity_, conductivity_, eddy_viscosity_;
  std::vector<double> radiant_heating_;
  std::vector<double> heating_slope_;  ///< Of both, by T, where that damps.

 private:
  void limit_update(std::span<const double> w, double share, std::span<const double> change, std::span<double> result,
                    std::span<double> relative_update) const;
  void follow_heating_law();
  double pseudo_speed(const double* row, Index cell) const;
  double share_of_mean_velocity(std::span<const double> w) const;
  std::vector<double> viscosity_arguments() const;

  Point driving_force_{};
  double volume_ = 0;
};

/// The mesh must outlive the system. Collective.
std::unique_ptr<FlowSystem> discretise(const Mesh& mesh, FlowProblem problem);

template <int dim>
std::unique_ptr<FlowSystem> discretise_in(const Mesh& mesh, FlowProblem problem);

}  // namespace facet::incompressible
