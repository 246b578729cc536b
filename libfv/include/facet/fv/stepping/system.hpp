#pragma once

#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

#include "facet/fv/hyperbolic/problem_data.hpp"
#include "facet/fv/stepping/budget.hpp"
#include "facet/mesh/mesh.hpp"

namespace facet {

namespace detail {
class CellMatrix;
class AgglomeratedMesh;
struct CoarseSystem;

/// One direction of a dimensional splitting, as a residual sees it.
struct SplitDirection {
  std::vector<double> areas;  ///< In place of the mesh's: zero for the faces of other directions.
  /// For each cell. The predictor takes (∇w · tangent) normal as the gradient.
  std::vector<Point> tangents, normals;
};
}  // namespace detail

/// How far a cell's scheme has fallen back since a step made its state unphysical. Stored as a real, to be exchanged.
namespace fallback_level {
inline constexpr double none = 0, first_order = 1, troubled = 2, safe_flux = 3;
}

/// How a residual is to be evaluated.
struct Pass {
  double lead = 0;                    ///< States are carried forward by this time before they meet (Hancock).
  std::span<const double> caution{};  ///< The `fallback_level` of each cell and ghost; or empty.
  std::span<double> limiter{};        ///< If given, receives the rows that `ProblemData::held_limiter` takes.
  double step = 0;                    ///< The time step of an explicit scheme; zero in pseudo-time.
  bool dissipative = true;            ///< If not, diffusion and a central flux's dissipation are left out.
  bool is_centred = false;            ///< Between cells, the mean of the two sides' fluxes stands for the upwind flux.
  const detail::SplitDirection* direction = nullptr;
};

/// A row of `width` reals for each interior face, and then enough spare rows to fill a pack.
struct FaceRows {
  const double* data = nullptr;
  std::size_t width = 0;
};

/// Works out, before each residual, what a flux needs beyond the states at its face. The ghosts of `w` are filled.
/// Collective.
using FluxContext = std::function<FaceRows(std::span<const double> w, const Pass& pass)>;

/// How the waves that leave a cell are summed to find its time step (Blazek, 2015). They agree on a Cartesian mesh.
enum class StepEstimate {
  faces,        ///< Over the faces.
  projections,  ///< Over the cell's projections along the axes.
};

/// One stage of an explicit scheme: q = share q(start) + (1 − share) q(latest) − step R/V.
struct Stage {
  std::span<const double> start, latest, residual;
  double share = 1;
  double step = 0;
  std::span<const double> local_steps{};  ///< If given, each cell's step is multiplied by its entry.
};

/// The equations V dq/dt + R(w) = 0 on a mesh, as explicit schemes and the results see them: so those are compiled once
/// for all laws. q are the conserved variables and w the primitive ones. Arrays have a row of `size()` reals for each
/// cell. All calls that take a state are collective.
///
/// Derive from this for a discretisation of your own that needs no implicit method.
class ExplicitSystem {
 public:
  virtual ~ExplicitSystem() = default;

  StepEstimate step_estimate = StepEstimate::faces;

  virtual const Mesh& mesh() const = 0;
  virtual int size() const = 0;

  /// A state has the primitive variables w of the owned cells, then scratch rows, which `residual` fills.
  virtual std::vector<double> new_state() const = 0;
  std::vector<double> new_residual() const {
    return std::vector<double>(std::size_t(size()) * mesh().cell_volume.size());
  }
  std::size_t owned_size() const { return std::size_t(size()) * mesh().cell_count; }

  virtual ProblemData& data() = 0;

  /// Brings boundary data and sources to the given time.
  virtual void set_time(double time) = 0;

  /// Returns the number of this rank's cells whose slopes were dropped to keep their face values physical.
  virtual Index residual(std::span<double> w, std::span<double> r, const Pass& pass) = 0;

  /// As the last residual found them.
  virtual BoundaryValues on_boundary(Index face) const = 0;

  /// For each equation, the rates in the last residual. The law's own source is left out. It does not communicate.
  virtual std::vector<Budget> budgets() const = 0;

  /// Fills the scratch rows alone, of which the first are the ghosts'.
  virtual void fill_ghosts(std::span<double> w) const = 0;

  /// For each cell, the sum of its spectral radii: its volume over its time step at a Courant number of one.
  virtual void wave_rates(std::span<const double> w, bool in_pseudo_time, std::span<double> rates) const = 0;

  /// Writes the stage's primitive variables to `w`, and returns the cells in which they are unphysical.
  virtual std::vector<Index> update(const Stage& stage, std::span<double> w) const = 0;
};

/// The time derivatives in a linearised implicit step: (Γ V/Δτ + physical V ∂q/∂w) Δw. The mass matrix Γ in pseudo-time
/// is ∂q/∂w, or the law's low-Mach preconditioner.
struct MassMatrix {
  std::span<const double> pseudo;  ///< V/Δτ for each cell.
  double physical = 0;             ///< The coefficient of V q in the real time derivative.
  bool is_pointwise = false;       ///< A sweep solves for each cell as if its neighbours did not change.
  double overrelaxation = 1;       ///< A sweep multiplies the convective spectral radii by this.
};

/// Adds the linearisation that the implicit methods call. It is to be used, not derived from: `Discretisation` makes
/// one from a law.
class System : public ExplicitSystem {
 public:
  /// Adds `factor` V q(w) to `sum`.
  virtual void add_conserved(double factor, std::span<const double> w, std::span<double> sum) const = 0;

  /// Adds the pseudo-time derivative of a change in w, `pseudo` Γ `change`, to `sum`.
  virtual void add_mass_matrix_product(std::span<const double> w, std::span<const double> pseudo,
                                       std::span<const double> change, std::span<double> sum) const = 0;

  /// Writes w + share × change to `result`, with each cell's update limited to what the law allows in one step. To
  /// `relative_update` goes each cell's update before limiting, over that allowance.
  virtual void add_limited_update(std::span<const double> w, double share, std::span<const double> change,
                                  std::span<double> result, std::span<double> relative_update) const = 0;

  /// For Newton-Krylov: adds the mass matrix and the first-order ∂R/∂w. The last residual must have been that of `w`.
  virtual void add_jacobian(std::span<const double> w, const MassMatrix& mass_matrix,
                            detail::CellMatrix& matrix) const = 0;

  /// For LU-SGS: the change in w from one symmetric Gauss-Seidel sweep. The last residual must have been that of `w`.
  virtual void sweep(std::span<const double> w, std::span<const double> r, const MassMatrix& mass_matrix,
                     std::span<double> change) = 0;

  /// For grid sequencing: the same problem on a coarser mesh.
  virtual detail::CoarseSystem on_agglomerated_mesh(const detail::AgglomeratedMesh& agglomerated) const = 0;

  /// For dimensional splitting: the flux of each cell's own state through its entry of `areas`, a vector area, and the
  /// speed of its fastest wave across that times its size. It does not communicate.
  virtual void through_areas(std::span<const double> /*w*/, const std::vector<Point>& /*areas*/,
                             std::span<double> /*flows*/, std::span<double> /*wave_rates*/) const {
    throw std::logic_error("this system cannot be split by directions");
  }

  // From here to the end of the file are the names of version 0.1, which keep working.
  void complete(std::span<double> w) const { fill_ghosts(w); }
  void add_content(double factor, std::span<const double> w, std::span<double> sum) const {
    add_conserved(factor, w, sum);
  }
  void add_inertia(std::span<const double> w, std::span<const double> pseudo, std::span<const double> change,
                   std::span<double> sum) const {
    add_mass_matrix_product(w, pseudo, change, sum);
  }
  void add_safely(std::span<const double> w, double share, std::span<const double> change, std::span<double> result,
                  std::span<double> relative_update) const {
    add_limited_update(w, share, change, result, relative_update);
  }
};

using Inertia = MassMatrix;
namespace caution = fallback_level;

}  // namespace facet
