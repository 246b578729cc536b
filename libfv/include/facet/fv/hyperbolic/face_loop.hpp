#pragma once

#include <utility>

#include "facet/fv/hyperbolic/detail/residual.hpp"
#include "facet/fv/hyperbolic/detail/wave_rates.hpp"

namespace facet {

/// Takes part in a `FaceLoop`, for a pack of consecutive faces at a time. Fluxes are convective, and per unit area.
///
/// It may also have `in_cells(Consecutive cells, const Profile& profile)`, which is shown each pack of owned cells
/// before any of their faces. That is quicker than to keep all profiles and read them back.
template <class Hook, class Law>
concept FaceHook = std::copy_constructible<Hook> &&
    requires(const Hook hook, const Lanes faces, FaceOf<Law, Pack> states, Vector<Pack, Law::size> flux,
             const Vector<Pack, Law::size> inner, const Vector<Pack, Law::size> surface) {
  /// May change the states that meet at interior faces, and then the flux that came of them.
  hook.before(faces, states);
  hook.after(faces, std::as_const(states), flux);
  /// May change the flux that a boundary condition made of the variables inside the faces and on the surface.
  hook.on_boundary(BoundaryKind::wall, faces, inner, surface, flux);
};

/// The reconstruction and the face loop of a `Discretisation`, for a method that has unknowns or steps of its own, as
/// constrained transport has. Its functions are those of an `ExplicitSystem`.
template <ConservationLaw Law>
class FaceLoop {
 public:
  /// The limited, linear variables of a pack of cells: `value` at the centre, and a row of `slope` for each.
  using Profile = detail::Plane<Law>;

  /// The cells whose `profiles` can be asked for: `all`, or the `rim` on either side of the faces that are not local.
  using Kept = detail::KeptCells::Which;

  /// The mesh and the problem must outlive this. Collective.
  FaceLoop(const Mesh& mesh, Problem<Law>& problem, Kept kept = Kept::all)
      : mesh_(mesh),
        problem_(problem),
        reconstruction_(mesh, problem, kept),
        residual_(mesh, problem, reconstruction_) {
    problem.data.boundary.resize(std::size_t{Law::size} * mesh.boundary_face_count());
    problem.data.auxiliary.resize(std::size_t{auxiliary_count<Law>} * mesh.cell_count);
  }
  FaceLoop(const FaceLoop&) = delete;
  FaceLoop& operator=(const FaceLoop&) = delete;

  /// The number of rows in a state, scratch rows included.
  Index row_count() const { return reconstruction_.stencil().row_count(); }

  void fill_ghosts(std::span<double> w) const { reconstruction_.fill_ghosts(w); }

  /// Finds the profiles alone.
  void reconstruct(std::span<double> w) { reconstruction_.run_alone(w); }

  /// Of cells or ghosts, from the last reconstruction or residual, with the predictor's change. A hook may ask for
  /// those beside its faces. Under gravity, the slopes are those of the departure from the law's `Equilibrium`.
  Profile profiles(const Lanes& cells) const { return reconstruction_.profiles(cells).plane; }

  template <FaceHook<Law> Hook>
  Index residual(std::span<double> w, std::span<double> r, const Pass& pass, const Hook& hook) {
    return residual_.evaluate(w, r, pass, hook);
  }

  BoundaryValues on_boundary(Index face) const { return residual_.on_boundary(face); }
  std::vector<Budget> budgets() const { return residual_.budgets(); }

  /// In real time.
  [[gnu::flatten]] void wave_rates(std::span<const double> w, StepEstimate estimate, std::span<double> rates) const {
    const Law law = problem_.law;  // The compiler then knows that the stores leave its constants alone.
    const auto speed = [&](const StateOf<Law, Pack>& state, const Vector<Pack, Law::dim>& n) {
      return law.max_speed(state, n);
    };
    detail::sum_wave_rates(mesh_, problem_, reconstruction_, w, rates, estimate, speed);
    detail::add_boundary_rates(mesh_, problem_, w, rates);
  }

 private:
  const Mesh& mesh_;
  const Problem<Law>& problem_;
  detail::Reconstruction<Law> reconstruction_;
  detail::Residual<Law> residual_;
};

}  // namespace facet
