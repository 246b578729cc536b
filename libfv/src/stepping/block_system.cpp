#include "facet/fv/stepping/detail/block_system.hpp"

#include <petscksp.h>

#include <numeric>

#include "facet/mesh/detail/petsc.hpp"

namespace facet::detail {

using petsc::check;

struct BlockSystem::Objects {
  std::vector<GlobalIndex> number;  ///< Of each cell's block of rows.
  petsc::Handle<Mat, MatDestroy> matrix;
  petsc::Handle<Vec, VecDestroy> b, x;
  petsc::Handle<KSP, KSPDestroy> solver;
};

BlockSystem::BlockSystem(const Mesh& mesh, int block_size) : objects_(std::make_unique<Objects>()) {
  Objects& o = *objects_;
  const PetscInt size = block_size * mesh.cell_count;
  check(VecCreateMPIWithArray(PETSC_COMM_WORLD, block_size, size, PETSC_DETERMINE, nullptr, o.b.out()));
  check(VecCreateMPIWithArray(PETSC_COMM_WORLD, block_size, size, PETSC_DETERMINE, nullptr, o.x.out()));
  PetscInt first = 0, total = 0;
  check(VecGetOwnershipRange(o.b, &first, nullptr));
  check(VecGetSize(o.b, &total));
  o.number.resize(mesh.cell_count_with_ghosts());
  std::iota(o.number.begin(), o.number.end(), first / block_size);
  mesh.halo.exchange(o.number, 1);

  std::vector<PetscInt> own(mesh.cell_count), others(mesh.cell_count);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const auto faces = static_cast<PetscInt>(mesh.cell_faces[cell].size());
    own[cell] = std::min(faces + 1, mesh.cell_count);
    others[cell] = std::min(faces, total / block_size - mesh.cell_count);
  }
  check(MatCreateBAIJ(PETSC_COMM_WORLD, block_size, size, size, total, total, 0, own.data(), 0, others.data(),
                      o.matrix.out()));
  check(MatSetOption(o.matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));

  constexpr int most_iterations = 100;
  PC preconditioner = nullptr;
  check(KSPCreate(PETSC_COMM_WORLD, o.solver.out()));
  check(KSPSetOptionsPrefix(o.solver, "block_"));
  check(KSPSetOperators(o.solver, o.matrix, o.matrix));
  check(KSPSetTolerances(o.solver, 1e-5, 0, PETSC_DEFAULT, most_iterations));
  check(KSPGMRESSetRestart(o.solver, most_iterations));
  check(KSPGetPC(o.solver, &preconditioner));
  check(PCSetType(preconditioner, PCBJACOBI));
  check(KSPSetFromOptions(o.solver));
  PetscBool is_chosen = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, "block_", "-sub_pc_type", &is_chosen));
  if (!is_chosen) check(PetscOptionsSetValue(nullptr, "-block_sub_pc_type", "lu"));
}

BlockSystem::~BlockSystem() = default;

void BlockSystem::set_zero() { check(MatZeroEntries(objects_->matrix)); }

void BlockSystem::add(Index cell, Index unknowns, const double* block) {
  const auto row = static_cast<PetscInt>(objects_->number[cell]);
  const auto column = static_cast<PetscInt>(objects_->number[unknowns]);
  check(MatSetValuesBlocked(objects_->matrix, 1, &row, 1, &column, block, ADD_VALUES));
}

void BlockSystem::factor() {
  check(MatAssemblyBegin(objects_->matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(objects_->matrix, MAT_FINAL_ASSEMBLY));
  check(KSPSetUp(objects_->solver));
}

void BlockSystem::solve(std::span<const double> b, std::span<double> x) {
  Objects& o = *objects_;
  check(VecPlaceArray(o.b, b.data()));
  check(VecPlaceArray(o.x, x.data()));
  check(KSPSolve(o.solver, o.b, o.x));
  check(VecResetArray(o.b));
  check(VecResetArray(o.x));
}

}  // namespace facet::detail
