#include "builder/partition.hpp"

#include <metis.h>
#include <petscmat.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "builder/clusters.hpp"
#include "facet/mesh/detail/petsc.hpp"
#include "facet/mesh/error.hpp"
#include "messages.hpp"

namespace facet::builder {
namespace {

static_assert(std::is_same_v<idx_t, Index>, "METIS must have 32-bit indices");

/// With no weights, each counts as one.
std::vector<Index> call_metis(Adjacency& graph, Index* row_weights = nullptr, Index* item_weights = nullptr) {
  std::vector<Index> parts(graph.size());
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = 1;
  idx_t size = graph.size(), constraints = 1, part_count = parallel::size(), cut = 0;
  const int status =
      METIS_PartGraphKway(&size, &constraints, graph.offsets.data(), graph.items.data(), row_weights, nullptr,
                          item_weights, &part_count, nullptr, nullptr, options.data(), &cut, parts.data());
  if (status != METIS_OK) throw SystemError("METIS could not partition the mesh");
  return parts;
}

/// METIS spends its time on the finest levels of a graph. Where parts are large, it is given clusters of cells instead.
std::vector<Index> partition_with_metis(Adjacency& graph, const Piece& piece) {
  if (graph.size() / parallel::size() < cells_of_a_large_part) return call_metis(graph);
  Clusters clusters = clusters_round_vertices(piece, graph);
  const bool is_lumpy = std::ranges::max(clusters.cell_counts) > cells_of_a_large_part / 100;
  if (is_lumpy || clusters.graph.items.empty()) return call_metis(graph);
  const std::vector<Index> coarse =
      call_metis(clusters.graph, clusters.cell_counts.data(), clusters.face_counts.data());
  std::vector<Index> parts = std::move(clusters.of_cell);
  for (Index& entry : parts) entry = coarse[entry];
  smooth_cuts(graph, parts, parallel::size());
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

std::vector<Index> partition(Adjacency graph, const Piece& piece) {
  const std::vector<GlobalIndex> starts = parallel::run_starts(graph.size());
  const GlobalIndex first = starts[parallel::rank()], total = starts.back();

  std::vector<Index> parts;
  constexpr GlobalIndex fewest_cells_per_rank = 8;  // With fewer, the libraries complain or leave ranks idle.
  if (total < fewest_cells_per_rank * parallel::size() || !parallel::any(!graph.items.empty())) {
    for (Index row = 0; row < graph.size(); ++row) parts.push_back(Index((first + row) * parallel::size() / total));
  } else if (starts[1] == total) {
    parallel::agree_on_errors([&] {
      if (parallel::is_root()) parts = partition_with_metis(graph, piece);
    });
  } else {
    parts = partition_with_scotch(std::move(graph), total);
  }
  return parts;
}

}  // namespace facet::builder
