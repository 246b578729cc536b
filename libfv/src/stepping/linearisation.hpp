#pragma once

#include "facet/fv/stepping/steady.hpp"
#include "linear/block_multigrid.hpp"
#include "linear/lean_gmres.hpp"

namespace facet::detail {

/// The linear system of one step in pseudo-time, (Γ V/Δτ + ∂R/∂w) Δw = −R, in scaled unknowns and weighted equations.
class Linearisation {
 public:
  /// `first_order` is the assembled Jacobian, which makes the step a defect correction. `exact` differences the whole
  /// residual, which makes it Newton's; the assembled Jacobian then only preconditions.
  enum class Operator { first_order, exact };

  /// What a solve is about.
  struct Step {
    Operator kind = Operator::first_order;
    std::span<const double> w, r;  ///< A state and its residual.
    std::span<const double> pseudo;
    std::span<double> spare_w, spare_r;  ///< Room for another state and residual, which a solve may overwrite.
  };

  explicit Linearisation(ImplicitEquations& equations);

  /// The solver is PETSc's if it is given options: `-flow_ksp_*`, and `-ksp_*` where those are not given.
  static bool is_petscs();

  /// Assembles and factors. The last residual that was evaluated must be that of `w`.
  void prepare(std::span<const double> w, std::span<const double> pseudo, bool coarse_levels);

  KrylovReport solve(const Step& step, double tolerance, int iterations, std::span<double> change);

 private:
  template <std::floating_point T>
  void multiply(std::span<const T> x, std::span<T> result);
  template <std::floating_point T>
  void multiply_exactly(std::span<const T> x, std::span<T> result);
  template <std::floating_point T>
  std::span<const float> precondition(std::span<const T> b);

  /// Calls `visit(i, scale)` for each entry of a state, with the scale of its unknown.
  template <std::invocable<std::size_t, double> Visit>
  void for_unknowns(Visit visit) const;

  ImplicitEquations& equations_;
  System& system_;
  CellMatrix matrix_;
  BlockMultigrid multigrid_;
  LeanGmres gmres_;
  std::optional<Krylov> petsc_;
  std::vector<double> unknown_scales_;  ///< For each entry of a run of cells.
  std::vector<float> areas_;            ///< For each entry of a residual, the area of its cell's faces.

  // Of the solve in progress.
  Step step_;
  std::span<double> direction_;
  double difference_step_ = 0;
};

}  // namespace facet::detail
