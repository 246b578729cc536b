#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

namespace facet::detail {

class AssembledMatrix;

struct KrylovOptions {
  std::string prefix{};           ///< Of the PETSc options that apply, which override all that is given here.
  bool takes_unprefixed = false;  ///< An option `-ksp_*` applies too, unless it is also given with the prefix.
  int restart = 30;

  /// Whether PETSc has been given any option that applies.
  bool are_overridden() const;
};

struct KrylovReport {
  int iterations;
  double reduction;  ///< The last residual over the first; infinite if the method broke down.
  bool converged = false;
};

/// PETSc's Krylov solver. All calls are collective. Bad options throw `InputError`.
class Krylov {
 public:
  using Map = std::function<void(std::span<const double> in, std::span<double> out)>;

  /// Flexible GMRES, on an operator and a preconditioner that are functions of this rank's `size` entries.
  Krylov(std::size_t size, Map multiply, Map precondition, const KrylovOptions& options);

  /// GMRES on a matrix, preconditioned by the complete LU factors of each rank's diagonal block.
  Krylov(const AssembledMatrix& matrix, const KrylovOptions& options);
  ~Krylov();

  /// Whether the preconditioner is one of PETSc's, as the options may ask. It then works on the matrix that was given.
  bool uses_matrix() const;
  void precondition_with(const AssembledMatrix& matrix);

  /// Starts from zero, and stops when the residual has fallen by `tolerance`, or after `iterations`.
  KrylovReport solve(std::span<const double> b, std::span<double> x, double tolerance, int iterations);

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace facet::detail
