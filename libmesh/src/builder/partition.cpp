#include "builder/partition.hpp"

#include <metis.h>
#include <petscmat.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "facet/mesh/detail/petsc.hpp"
#include "facet/mesh/error.hpp"
#include "messages.hpp"

namespace facet::builder {
namespace {

static_assert(std::is_same_v<idx_t, Index>, "METIS must have 32-bit indices");

std::vector<Index> partition_with_metis(Adjacency& graph) {
  std::vector<Index> parts(graph.size());
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = 1;
  idx_t size = graph.size(), constraints = 1, part_count = parallel::size(), cut = 0;
  const int status =
      METIS_PartGraphKway(&size, &constraints, graph.offsets.data(), graph.items.data(), nullptr, nullptr, nullptr,
                          &part_count, nullptr, nullptr, options.data(), &cut, parts.data());
  if (status != METIS_OK) throw SystemError("METIS could not partition the mesh");
  return parts;
}

std::vector<Index> partition_with_scotch(Adjacency graph, GlobalIndex total) {
  using petsc::check;
  const Index size = graph.size();
  PetscInt *offsets = nullptr, *items = nullptr;  // The matrix frees them.
  check(PetscMalloc1(size + 1, &offsets));
  check(PetscMalloc1(graph.items.size() + 1, &items));
  std::ranges::copy(graph.offsets, offsets);
  std::ranges::copy(graph.items, items);
  graph = Adjacency();

  setenv("SCOTCH_PTHREAD_NUMBER", "1", 0);  // With threads, each run would get another partition.
  petsc::Handle<Mat, MatDestroy> matrix;
  petsc::Handle<MatPartitioning, MatPartitioningDestroy> partitioner;
  petsc::Handle<IS, ISDestroy> result;
  check(MatCreateMPIAdj(PETSC_COMM_WORLD, size, static_cast<PetscInt>(total), offsets, items, nullptr, matrix.out()));
  check(MatPartitioningCreate(PETSC_COMM_WORLD, partitioner.out()));
  check(MatPartitioningSetAdjacency(partitioner, matrix));
  check(MatPartitioningSetType(partitioner, MATPARTITIONINGPTSCOTCH));
  check(MatPartitioningApply(partitioner, result.out()));

  const PetscInt* ranks = nullptr;
  check(ISGetIndices(result, &ranks));
  std::vector<Index> parts(ranks, ranks + size);
  check(ISRestoreIndices(result, &ranks));
  return parts;
}

}  // namespace

std::vector<Index> partition(Adjacency graph) {
  const std::vector<GlobalIndex> starts = parallel::run_starts(graph.size());
  const GlobalIndex first = starts[parallel::rank()], total = starts.back();

  std::vector<Index> parts;
  constexpr GlobalIndex fewest_cells_per_rank = 8;  // With fewer, the libraries complain or leave ranks idle.
  if (total < fewest_cells_per_rank * parallel::size() || !parallel::any(!graph.items.empty())) {
    for (Index row = 0; row < graph.size(); ++row) parts.push_back(Index((first + row) * parallel::size() / total));
  } else if (starts[1] == total) {
    parallel::agree_on_errors([&] {
      if (parallel::is_root()) parts = partition_with_metis(graph);
    });
  } else {
    parts = partition_with_scotch(std::move(graph), total);
  }
  return parts;
}

}  // namespace facet::builder
