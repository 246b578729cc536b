#include "stepping/gmres.hpp"

#include <petscksp.h>

#include <cmath>
#include <limits>
#include <vector>

#include "facet/mesh/detail/petsc.hpp"
#include "with_entries.hpp"

namespace facet::detail {
namespace {

using petsc::check;

PetscErrorCode multiply_shell(Mat matrix, Vec in, Vec out) {
  Gmres::Map* map = nullptr;
  PetscCall(MatShellGetContext(matrix, &map));
  return with_entries(in, out, *map);
}

PetscErrorCode precondition_shell(PC preconditioner, Vec in, Vec out) {
  Gmres::Map* map = nullptr;
  PetscCall(PCShellGetContext(preconditioner, &map));
  return with_entries(in, out, *map);
}

}  // namespace

struct Gmres::Objects {
  Map multiply, precondition;
  petsc::Handle<Mat, MatDestroy> matrix{};
  petsc::Handle<Vec, VecDestroy> b{}, x{};
  petsc::Handle<KSP, KSPDestroy> solver{};
};

Gmres::Gmres(std::size_t local_size, int most_iterations, Map multiply, Map precondition)
    : objects_(new Objects{std::move(multiply), std::move(precondition)}) {
  Objects& o = *objects_;
  const auto size = static_cast<PetscInt>(local_size);
  check(MatCreateShell(PETSC_COMM_WORLD, size, size, PETSC_DETERMINE, PETSC_DETERMINE, &o.multiply, o.matrix.out()));
  check(MatShellSetManageScalingShifts(o.matrix));
  check(MatShellSetOperation(o.matrix, MATOP_MULT, reinterpret_cast<void (*)()>(multiply_shell)));
  check(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, PETSC_DETERMINE, nullptr, o.b.out()));
  check(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, PETSC_DETERMINE, nullptr, o.x.out()));

  PC preconditioner = nullptr;
  check(KSPCreate(PETSC_COMM_WORLD, o.solver.out()));
  check(KSPSetOperators(o.solver, o.matrix, o.matrix));
  check(KSPSetType(o.solver, KSPFGMRES));
  check(KSPGMRESSetRestart(o.solver, most_iterations));
  check(KSPGetPC(o.solver, &preconditioner));
  check(PCSetType(preconditioner, PCSHELL));
  check(KSPSetFromOptions(o.solver));
  check(PCSetType(preconditioner, PCSHELL));  // There is no matrix for another to work on.
  check(PCShellSetContext(preconditioner, &o.precondition));
  check(PCShellSetApply(preconditioner, precondition_shell));
}

Gmres::~Gmres() = default;

Gmres::Report Gmres::solve(std::span<const double> b, std::span<double> x, double tolerance, int iterations) {
  Objects& o = *objects_;
  check(VecPlaceArray(o.b, b.data()));
  check(VecPlaceArray(o.x, x.data()));
  check(KSPSetTolerances(o.solver, tolerance, 0, PETSC_DEFAULT, iterations));
  check(KSPSolve(o.solver, o.b, o.x));

  PetscInt taken = 0;
  double first = 0, last = 0, size = 0;
  check(KSPGetIterationNumber(o.solver, &taken));
  check(KSPGetResidualNorm(o.solver, &last));
  check(VecNorm(o.b, NORM_2, &first));
  check(VecNorm(o.x, NORM_2, &size));
  check(VecResetArray(o.b));
  check(VecResetArray(o.x));
  if (!std::isfinite(last + size)) return {taken, std::numeric_limits<double>::infinity()};
  return {taken, first > 0 ? last / first : 0};
}

}  // namespace facet::detail
