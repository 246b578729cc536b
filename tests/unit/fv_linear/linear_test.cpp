#include <gtest/gtest.h>

#include <array>

#include "facet/fv/linear/anderson.hpp"
#include "facet/fv/linear/block_system.hpp"
#include "facet/mesh/box.hpp"
#include "facet/mesh/build.hpp"
#include "facet/mesh/parallel.hpp"
#include "linear/aggregation.hpp"
#include "linear/block.hpp"
#include "linear/block_multigrid.hpp"
#include "linear/lean_gmres.hpp"

namespace facet::detail {
namespace {

Mesh square(Index side, Shape shape = Shape::quadrilateral) {
  return build_mesh(describe_box({.cells = {side, side}, .shape = shape}));
}

/// An entry of a block that is not symmetric, and whose first pivot is zero if it has several rows.
double mixing(int size, int row, int column) {
  if (size == 1) return 1;
  return (column == (row + 1) % size ? 1 : 0) + (row + column > 0 ? 0.3 * std::sin(row + 2.0 * column) / size : 0);
}

double exact(const Mesh& mesh, Index cell, int k) {
  return std::sin(3 * mesh.cell_centre[cell][0] + k) + mesh.cell_centre[cell][1];
}

/// Calls `add(cell, other, factor)` for the entries of the five-point Laplacian, with zero beyond the boundary.
template <std::invocable<Index, Index, double> Add>
void for_laplacian(const Mesh& mesh, Add add) {
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    for (const Index face : mesh.cell_faces[cell]) {
      add(cell, cell, 1);
      if (!mesh.is_boundary(face)) add(cell, mesh.across(face, cell), -1);
    }
  }
}

/// The product of the matrix Laplacian ⊗ mixing with the exact solution.
std::vector<double> right_side(const Mesh& mesh, int size) {
  std::vector<double> b(std::size_t(size) * mesh.cell_count);
  for_laplacian(mesh, [&](Index cell, Index other, double factor) {
    for (int i = 0; i < size * size; ++i) {
      b[size * cell + i / size] += factor * mixing(size, i / size, i % size) * exact(mesh, other, i % size);
    }
  });
  return b;
}

double largest_error(const Mesh& mesh, int size, std::span<const double> x) {
  double worst = 0;
  for (int i = 0; i < size * mesh.cell_count; ++i)
    worst = std::max(worst, std::abs(x[i] - exact(mesh, i / size, i % size)));
  return parallel::max(worst);
}

/// The iterations of GMRES with the block multigrid.
int multigrid_iterations(const Mesh& mesh, int size) {
  const std::vector<double> scales(size, 1.0);
  CellMatrix matrix(mesh, scales, scales);
  BlockMatrix& blocks = matrix.blocks();
  for_laplacian(mesh, [&](Index cell, Index other, double factor) {
    float* const block = blocks.block(blocks.find(cell, other));
    for (int i = 0; i < size * size; ++i) block[i] += static_cast<float>(factor * mixing(size, i % size, i / size));
  });
  BlockMultigrid multigrid(mesh, matrix);
  multigrid.factor(true);
  const auto map_of = [&](std::span<const float> (BlockMultigrid::*apply)()) {
    return [&multigrid, apply](std::span<const double> in, std::span<double> out) {
      std::ranges::copy(in, multigrid.argument().begin());
      std::ranges::copy((multigrid.*apply)().first(out.size()), out.begin());
    };
  };
  const std::vector<double> b = right_side(mesh, size);
  std::vector<double> x(b.size());
  Krylov krylov(b.size(), map_of(&BlockMultigrid::multiply), map_of(&BlockMultigrid::solve), {});
  const KrylovReport report = krylov.solve(b, x, 1e-5, 30);
  EXPECT_TRUE(report.converged) << "block size " << size;
  EXPECT_LT(largest_error(mesh, size, x), 1e-3) << "block size " << size;
  return report.iterations;
}

// Block ILU and aggregation commute with a factor that all blocks share, so the iterations cannot depend on it much.
TEST(BlockMultigrid, ConvergesAlikeForAnyBlockSize) {
  const Mesh mesh = square(32);
  const int of_scalar = multigrid_iterations(mesh, 1);
  for (const int size : {2, 3, 4, 5, 6, 7, 8, 9, 10, 19}) EXPECT_NEAR(multigrid_iterations(mesh, size), of_scalar, 1);
}

// On a line ILU drops nothing, so it is exact but for the rounding of its factors. Unknowns whose sizes alternate by a
// large factor put those beyond the range of halves.
TEST(IncompleteLu, SolvesATridiagonalMatrixWhateverItsScales) {
  constexpr Index rows = 40;
  Adjacency pattern;
  for (Index row = 0; row < rows; ++row) {
    std::vector<Index> columns{std::max(row - 1, 0), row, std::min(row + 1, rows - 1)};
    append_sorted(pattern, columns);
  }
  for (const auto& [ratio, tolerance] : {std::pair(1.0, 2e-3), std::pair(1e8, 1e-5)}) {
    const auto scale = [ratio = ratio](Index row) { return row % 2 == 0 ? 1 : ratio; };
    for (const int size : {3, 4, 5, 6, 7}) {
      BlockMatrix matrix(pattern, size);
      std::vector<float> answer(std::size_t(size) * rows + spare_floats), b = answer, x = answer;
      for (Index row = 0; row < rows; ++row) {
        for (int k = 0; k < size; ++k) answer[size * row + k] = static_cast<float>(scale(row) * std::sin(row + k));
        for (const Index column : pattern[row]) {
          const double factor = (column == row ? 3 : -1) / scale(column);
          for (int i = 0; i < size * size; ++i)
            matrix.block(matrix.find(row, column))[i] = static_cast<float>(factor * mixing(size, i % size, i / size));
        }
      }
      PackedMatrix(matrix).multiply(answer.data(), nullptr, b.data());
      IncompleteLu factors(matrix, true);
      factors.factor();
      factors.solve(b.data(), x.data());
      for (int i = 0; i < size * rows; ++i) EXPECT_NEAR(x[i], answer[i], tolerance * scale(i / size)) << size;
    }
  }
}

// Rounding its blocks must not give a constant a large image. The equations differ in size by more than halves can.
TEST(PackedMatrix, KeepsRowSumsAndEachEquationsDigits) {
  if (!has_halves) GTEST_SKIP() << "this processor has no halves";
  const Mesh mesh = square(9, Shape::polygon);
  for (const int size : {3, 4, 5, 6, 7}) {
    const auto equation_scale = [&](int i) { return std::pow(1e4, i % size - 3); };
    BlockMatrix matrix(face_pattern(mesh), size);
    for_laplacian(mesh, [&](Index cell, Index other, double factor) {
      for (int i = 0; i < size * size; ++i) {
        matrix.block(matrix.find(cell, other))[i] +=
            static_cast<float>(factor * equation_scale(i) * mixing(size, i % size, i / size));
      }
    });
    BlockMatrix original = matrix;
    PackedMatrix packed(matrix, 0);
    packed.pack();
    EXPECT_GT(packed.spare_room().size(), matrix.pattern().items.size() * size * size / 2);
    std::ranges::fill(packed.spare_room(), std::nanf(""));
    for (const double roughness : {0.0, 1.0}) {
      std::vector<float> x(std::size_t(size) * mesh.cell_count_with_ghosts() + spare_floats), image = x, expected = x;
      for (int i = 0; i < std::ssize(x); ++i) x[i] = static_cast<float>(1 + roughness * std::sin(i * i));
      PackedMatrix(original).multiply(x.data(), nullptr, expected.data());
      packed.multiply(x.data(), nullptr, image.data());
      for (int i = 0; i < size * mesh.cell_count; ++i)
        EXPECT_NEAR(image[i], expected[i], (1e-5 + 1e-2 * roughness) * equation_scale(i)) << size;
    }
  }
}

// Short solves keep all their preconditioned vectors, and long ones do not.
TEST(LeanGmres, TakesTheStepsOfPetscsAndReportsTheTrueResidual) {
  constexpr std::size_t size = 2500;
  const auto multiply = [](auto x, auto image) {
    for (std::size_t i = 0; i < size; ++i) image[i] = (1.4F + i % 7) * x[i] - 1.3F * x[(i + 7) % size];
  };
  const auto precondition = [](auto b, auto x) {
    for (std::size_t i = 0; i < size; ++i) x[i] = b[i] / (1.0F + i % 3);
  };
  std::vector<float> result(size), room(7 * size / 2);
  LeanGmres lean(size, multiply, [&](std::span<const float> b) {
    precondition(b, std::span(result));
    return std::span<const float>(result);
  });
  Krylov petscs(size, multiply, precondition, {.restart = 100});
  std::vector<double> b(size), x(size), image(size);
  for (std::size_t i = 0; i < size; ++i) b[i] = 1e-40 * std::sin(1.0 * i * i + parallel::rank());
  for (const int iterations : {1, 6, 7, 8, 30}) {
    const double expected = petscs.solve(b, x, 1e-9, iterations).reduction;
    const KrylovReport report = lean.solve(b, x, 1e-9, iterations, room);
    EXPECT_EQ(report.iterations, iterations);
    EXPECT_NEAR(report.reduction / expected, 1, 1e-2);
    multiply(std::span(x), std::span(image));
    double left = 0, first = 0;
    for (std::size_t i = 0; i < size; ++i) {
      left += (b[i] - image[i]) * (b[i] - image[i]);
      first += b[i] * b[i];
    }
    EXPECT_NEAR(std::sqrt(parallel::sum(left) / parallel::sum(first)) / report.reduction, 1, 1e-2);
  }
}

TEST(BlockSystem, SolvesForAnyBlockSize) {
  const Mesh mesh = square(8, Shape::triangle);
  for (const int size : {1, 5, 12}) {
    BlockSystem system(mesh, size, 1e-12);
    std::vector<double> block(std::size_t(size) * size);
    for_laplacian(mesh, [&](Index cell, Index other, double factor) {
      for (int i = 0; i < size * size; ++i) block[i] = factor * mixing(size, i / size, i % size);
      system.add(cell, other, block);
    });
    system.assemble();
    const std::vector<double> b = right_side(mesh, size);
    std::vector<double> x(b.size());
    EXPECT_TRUE(system.solve(b, x));
    EXPECT_LT(largest_error(mesh, size, x), 1e-9) << "block size " << size;
  }
}

TEST(Aggregation, StaysWithinZones) {
  const Mesh mesh = square(13, Shape::triangle);
  std::vector<Index> zones;
  for (const Point& x : mesh.cell_centre) zones.push_back(x[0] + 0.7 * x[1] < 0.8 ? 0 : 1);
  for (const PairingRule& rule : {by_face_areas, by_coefficients}) {
    const auto [coarse, parent] = aggregate(face_area_graph(mesh, face_pattern(mesh), zones), mesh.halo, rule, 4);
    EXPECT_LT(8 * parallel::sum(std::int64_t{coarse.size()}), mesh.global_cell_count);
    std::vector<Index> zone_of(coarse.size());
    for (Index cell = 0; cell < mesh.cell_count; ++cell) zone_of[parent[cell]] = zones[cell];
    for (Index cell = 0; cell < mesh.cell_count; ++cell) EXPECT_EQ(zone_of[parent[cell]], zones[cell]);
  }
}

/// xᵀ A x, over all ranks. `x` has the ghosts too.
double energy(const CompactMatrix& matrix, std::span<const double> x) {
  double sum = 0;
  for (Index i = 0; i < matrix.size(); ++i) {
    sum += matrix.excess[i] * x[i] * x[i];
    for (Index k = matrix.columns.offsets[i]; k < matrix.columns.offsets[i + 1]; ++k)
      sum += x[i] * matrix.couplings[k] * (x[i] - x[matrix.columns.items[k]]);
  }
  return parallel::sum(sum);
}

TEST(Aggregation, GivesTheGalerkinMatrix) {
  const Mesh mesh = square(12, Shape::polygon);
  CompactMatrix fine = face_area_graph(mesh, face_pattern(mesh));
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    fine.excess[cell] = mesh.cell_centre[cell][0];
    for (Index k = fine.columns.offsets[cell]; k < fine.columns.offsets[cell + 1]; ++k)
      fine.couplings[k] = static_cast<float>(1 + (mesh.cell_id[cell] + mesh.cell_id[fine.columns.items[k]]) % 5);
  }
  const auto [coarse, parent] = aggregate(fine, mesh.halo, by_coefficients, 2);
  std::vector<double> x(coarse.size() + coarse.ghosts.size()), prolonged(mesh.cell_count_with_ghosts());
  for (Index row = 0; row < coarse.size(); ++row) x[row] = std::sin(row + parallel::rank());
  Halo(coarse.size(), coarse.ghosts, {}).exchange(x, 1);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) prolonged[cell] = x[parent[cell]];
  mesh.halo.exchange(prolonged, 1);
  EXPECT_NEAR(energy(coarse, x) / energy(fine, prolonged), 1, 1e-13);
}

// On a linear map it is GMRES, which ends after as many steps as the map has distinct eigenvalues.
TEST(Anderson, FindsTheFixedPointOfAMapThatDiverges) {
  constexpr std::array factors{-1.5, 0.5, 2.0};
  std::array<double, 3> x{}, step{};
  Anderson anderson(3);
  for (int iteration = 0; iteration < 4; ++iteration) {
    for (int i = 0; i < 3; ++i) step[i] = 1 + factors[i] * x[i] - x[i];
    anderson.advance(x, step, 1);
  }
  for (int i = 0; i < 3; ++i) EXPECT_NEAR(x[i], 1 / (1 - factors[i]), 1e-10);
}

}  // namespace
}  // namespace facet::detail
