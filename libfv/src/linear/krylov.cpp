#include "linear/krylov.hpp"

#include <petscksp.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <sstream>

#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "linear/assembled_matrix.hpp"

namespace facet::detail {
namespace {

using petsc::check;

PetscErrorCode apply_map(const Krylov::Map& map, Vec in, Vec out) {
  PetscInt size = 0;
  const double* from = nullptr;
  double* to = nullptr;
  PetscCall(VecGetLocalSize(in, &size));
  PetscCall(VecGetArrayRead(in, &from));
  PetscCall(VecGetArrayWrite(out, &to));
  map(std::span(from, size), std::span(to, size));
  PetscCall(VecRestoreArrayWrite(out, &to));
  return VecRestoreArrayRead(in, &from);
}

PetscErrorCode multiply_shell(Mat matrix, Vec in, Vec out) {
  Krylov::Map* map = nullptr;
  PetscCall(MatShellGetContext(matrix, &map));
  return apply_map(*map, in, out);
}

PetscErrorCode precondition_shell(PC preconditioner, Vec in, Vec out) {
  Krylov::Map* map = nullptr;
  PetscCall(PCShellGetContext(preconditioner, &map));
  return apply_map(*map, in, out);
}

bool has_option(const std::string& prefix, const std::string& name) {
  PetscBool is_given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, ("-" + prefix + name).c_str(), &is_given));
  return is_given == PETSC_TRUE;
}

void set_default_option(const std::string& prefix, const std::string& name, const char* value) {
  if (!has_option(prefix, name)) check(PetscOptionsSetValue(nullptr, ("-" + prefix + name).c_str(), value));
}

/// The names and values of all PETSc's options.
std::vector<std::string> option_words() {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(all);
  check(PetscFree(all));
  return {std::istream_iterator<std::string>(words), {}};
}

/// A solver has one prefix, and reading its options twice would undo `-ksp_view`. So the options are copied.
void copy_unprefixed_options(const std::string& prefix) {
  for (const std::string& word : option_words()) {
    if (!word.starts_with("-ksp_")) continue;
    const char* value = nullptr;
    PetscBool is_option = PETSC_FALSE;
    check(PetscOptionsFindPair(nullptr, nullptr, word.c_str(), &value, &is_option));
    if (is_option) set_default_option(prefix, word.substr(1), value);
  }
}

}  // namespace

bool KrylovOptions::are_overridden() const {
  return std::ranges::any_of(option_words(), [&](const std::string& word) {
    return word.starts_with("-" + prefix) || (takes_unprefixed && word.starts_with("-ksp_"));
  });
}

struct Krylov::Objects {
  /// The vectors have no storage of their own: `solve` lends them the caller's.
  Objects(PetscInt size, KSPType type, PCType preconditioner_type, const KrylovOptions& options) {
    for (Vec* vector : {b.out(), x.out()}) {
      check(parallel::size() == 1 ? VecCreateSeqWithArray(PETSC_COMM_WORLD, 1, size, nullptr, vector)
                                  : VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, PETSC_DETERMINE, nullptr, vector));
    }
    check(KSPCreate(PETSC_COMM_WORLD, solver.out()));
    if (!options.prefix.empty()) check(KSPSetOptionsPrefix(solver, options.prefix.c_str()));
    check(KSPSetType(solver, type));  // First, since a solver without a type ignores its restart length.
    check(KSPGMRESSetRestart(solver, options.restart));
    check(KSPSetTolerances(solver, PETSC_DEFAULT, 0, PETSC_DEFAULT, PETSC_DEFAULT));
    check(KSPGetPC(solver, &preconditioner));
    check(PCSetType(preconditioner, preconditioner_type));
    if (options.takes_unprefixed) copy_unprefixed_options(options.prefix);
    try {
      check(KSPSetFromOptions(solver));
    } catch (const SystemError& error) {
      throw InputError("the PETSc options", error.what());
    }
    tolerance_is_given = has_option(options.prefix, "ksp_rtol");
    iterations_are_given = has_option(options.prefix, "ksp_max_it");
  }

  Map multiply, precondition;
  petsc::Handle<Mat, MatDestroy> shell;
  petsc::Handle<Vec, VecDestroy> b, x;
  petsc::Handle<KSP, KSPDestroy> solver;
  PC preconditioner = nullptr;
  bool tolerance_is_given, iterations_are_given;
};

Krylov::Krylov(std::size_t size, Map multiply, Map precondition, const KrylovOptions& options) {
  const auto n = static_cast<PetscInt>(size);
  Objects& o = *(objects_ = std::make_unique<Objects>(n, KSPFGMRES, PCSHELL, options));
  o.multiply = std::move(multiply);
  o.precondition = std::move(precondition);
  check(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, &o.multiply, o.shell.out()));
  check(MatShellSetManageScalingShifts(o.shell));
  check(MatShellSetOperation(o.shell, MATOP_MULT, reinterpret_cast<void (*)()>(multiply_shell)));
  if (uses_matrix()) return;
  check(KSPSetOperators(o.solver, o.shell, o.shell));
  check(PCShellSetName(o.preconditioner, "aggregation multigrid"));
  check(PCShellSetContext(o.preconditioner, &o.precondition));
  check(PCShellSetApply(o.preconditioner, precondition_shell));
}

Krylov::Krylov(const AssembledMatrix& matrix, const KrylovOptions& options)
    : objects_(std::make_unique<Objects>(matrix.local_size(), KSPGMRES, PCBJACOBI, options)) {
  set_default_option(options.prefix, "sub_pc_type", "lu");
  check(KSPSetOperators(objects_->solver, matrix.handle(), matrix.handle()));
}

Krylov::~Krylov() = default;

bool Krylov::uses_matrix() const {
  PetscBool is_shell = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(objects_->preconditioner), PCSHELL, &is_shell));
  return is_shell == PETSC_FALSE;
}

void Krylov::precondition_with(const AssembledMatrix& matrix) {
  check(KSPSetOperators(objects_->solver, objects_->shell, matrix.handle()));
}

KrylovReport Krylov::solve(std::span<const double> b, std::span<double> x, double tolerance, int iterations) {
  Objects& o = *objects_;
  check(VecPlaceArray(o.b, b.data()));
  check(VecPlaceArray(o.x, x.data()));
  // PETSC_DEFAULT leaves a value as it is.
  check(KSPSetTolerances(o.solver, o.tolerance_is_given ? PETSC_DEFAULT : tolerance, PETSC_DEFAULT, PETSC_DEFAULT,
                         o.iterations_are_given ? PETSC_DEFAULT : iterations));
  check(KSPSolve(o.solver, o.b, o.x));

  PetscInt taken = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  double first = 0, last = 0, size = 0;
  check(KSPGetIterationNumber(o.solver, &taken));
  check(KSPGetConvergedReason(o.solver, &reason));
  check(KSPGetResidualNorm(o.solver, &last));
  check(VecNorm(o.b, NORM_2, &first));
  check(VecNorm(o.x, NORM_2, &size));
  check(VecResetArray(o.b));
  check(VecResetArray(o.x));
  if (!std::isfinite(last + size)) return {taken, std::numeric_limits<double>::infinity()};
  return {taken, first > 0 ? last / first : 0, reason > 0};
}

}  // namespace facet::detail
