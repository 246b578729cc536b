#pragma once

#include <petscvec.h>

#include <concepts>
#include <span>

namespace facet {

/// Lets a function of spans stand in a PETSc shell: `work` reads this rank's entries of `in`, and fills those of `out`.
template <std::invocable<std::span<const double>, std::span<double>> F>
PetscErrorCode with_entries(Vec in, Vec out, const F& work) {
  PetscInt size = 0;
  const double* from = nullptr;
  double* to = nullptr;
  PetscCall(VecGetLocalSize(in, &size));
  PetscCall(VecGetArrayRead(in, &from));
  PetscCall(VecGetArrayWrite(out, &to));
  work(std::span(from, size), std::span(to, size));
  PetscCall(VecRestoreArrayWrite(out, &to));
  return VecRestoreArrayRead(in, &from);
}

}  // namespace facet
