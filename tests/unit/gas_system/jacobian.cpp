// The assembled Jacobian against central differences of the first-order residual.
#include <gtest/gtest.h>

#include <random>

#include "facet/fv/linear/detail/cell_matrix.hpp"
#include "support.hpp"

namespace facet {
namespace {

using enum GasBoundary::Type;

/// What each type is given, as boundary_conditions.hpp reads it.
std::vector<double> boundary_rows(const Mesh& mesh, const GasModel& model, GasBoundary::Type type) {
  std::vector<double> rows(std::size_t(model.size()) * mesh.boundary_face_count(), 0.04);
  for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face) {
    GasState given{1.1, {0.25, -0.15, 0.2}, 0.95};  // Too near the gas inside to set off the shock indicator.
    if (type == total_inlet || type == mass_flow_inlet) {
      given = {type == total_inlet ? 1.2 : 0.3, -mesh.face_normal[face], 1.05};
    }
    model.write(given, &rows[std::size_t(model.size()) * (face - mesh.interior_face_count)]);
  }
  return rows;
}

std::vector<double> times(const detail::BlockMatrix& matrix, std::span<const double> x) {
  const std::size_t n = matrix.block_size();
  std::vector<double> product(n * matrix.row_count());
  for (Index row = 0; row < matrix.row_count(); ++row) {
    for (const Index column : matrix.pattern()[row]) {
      const float* const block = matrix.block(matrix.find(row, column));
      for (std::size_t i = 0; i < n * n; ++i) product[n * row + i % n] += block[i] * x[n * column + i / n];
    }
  }
  return product;
}

/// About a rough subsonic state, with one variable moved at a time.
void expect_derivative(const Mesh& mesh, GasProblem problem) {
  std::vector<double> mean(problem.model.size(), 0.3);
  problem.model.write({1, {0.3, -0.2, 0.25}, 1}, mean.data());
  // Of the turbulence model's source the matrix has only what damps, by design, so that equation is not compared.
  const std::size_t compared = problem.model.size() - problem.model.turbulence.size();
  problem.plan.order = 1;
  problem.data.boundary = boundary_rows(mesh, problem.model, problem.boundaries[0]);
  const std::unique_ptr<System> system = discretise(mesh, std::move(problem));
  const std::size_t n = system->size(), owned = system->owned_size();
  std::mt19937 engine(1);
  std::uniform_real_distribution<double> random(-1, 1);
  std::vector<double> w = system->new_state();
  // Even at first order a radial velocity grows with the radius across its cell, which the matrix leaves out.
  const auto is_radial = [&](std::size_t k) { return mesh.axisymmetric && k == 2; };
  for (std::size_t i = 0; i < owned; ++i) w[i] = is_radial(i % n) ? 0 : mean[i % n] + 0.04 * random(engine);

  const auto residual = [&](std::span<const double> direction, double step) {
    std::vector<double> moved = w, r = system->new_residual();
    for (std::size_t i = 0; i < owned; ++i) moved[i] += step * direction[i];
    system->residual(moved, r, {});
    return r;
  };
  const std::vector<double> ones(n, 1.0), no_mass_matrix(mesh.cell_count, 1e-12);
  std::vector<double> r = system->new_residual();
  detail::CellMatrix matrix(mesh, ones, ones);
  system->residual(w, r, {});
  system->add_jacobian(w, {no_mass_matrix}, matrix);

  for (std::size_t k = 0; k < n; ++k) {
    if (is_radial(k)) continue;
    constexpr double step = 1e-6, single_precision = 1e-5;
    std::vector<double> direction(owned);
    for (std::size_t i = k; i < owned; i += n) direction[i] = random(engine);
    const std::vector<double> product = times(matrix.blocks(), direction);
    const std::vector<double> ahead = residual(direction, step), behind = residual(direction, -step);
    double error = 0, size = 0;
    for (std::size_t i = 0; i < owned; ++i) {
      if (i % n >= compared) continue;
      error += square((ahead[i] - behind[i]) / (2 * step) - product[i]);
      size += square(product[i]);
    }
    EXPECT_LT(std::sqrt(error), single_precision * std::sqrt(size)) << "variable " << k;
  }
}

// An outlet with a given mass flow is left out: it couples all its faces, which no matrix of neighbours can.
TEST(JacobianSerial, IsExactForAnInviscidGasWithEachBoundary) {
  for (const Shape shape : {Shape::line, Shape::triangle, Shape::hexahedron}) {
    const int dimension = shape == Shape::line ? 1 : (shape == Shape::triangle ? 2 : 3);
    const Mesh mesh =
        build_mesh(describe_box({.cells = std::vector<Index>(dimension, 4), .shape = shape, .distort = 0.15}));
    for (const auto type :
         {slip_wall, symmetry, farfield, state, total_inlet, mass_flow_inlet, velocity_inlet, outlet, transmissive}) {
      SCOPED_TRACE(testing::Message() << dimension << "-D, type " << int(type));
      expect_derivative(mesh, gas_problem(mesh, Physics::euler, dimension, type, 0));
    }
  }
}

// The matrix has two-point diffusion, which is all there is on a line of cells with boundaries that set their values.
TEST(JacobianSerial, IsExactForAViscousGasOnALine) {
  const Mesh mesh = build_mesh(describe_box({.cells = {9}, .distort = 0.15}));
  for (const Physics physics : {Physics::navier_stokes, Physics::spalart_allmaras}) {
    for (int dimension = physics == Physics::navier_stokes ? 1 : 2; dimension <= 3; ++dimension) {
      for (const auto type : {wall, isothermal_wall, convective_wall, slip_wall, symmetry, state, velocity_inlet}) {
        SCOPED_TRACE(testing::Message() << dimension << "-D, physics " << int(physics) << ", type " << int(type));
        GasProblem problem = gas_problem(mesh, physics, dimension, type, 0.05);
        problem.model.transport->law = Transport::Law::power;
        problem.model.transport->exponent = 0.7;
        problem.data.parameter.assign(mesh.cell_count, 1.0);
        expect_derivative(mesh, std::move(problem));
      }
    }
  }
}

TEST(JacobianSerial, HasTheHoopSourceOfAnAxisymmetricFlow) {
  MeshDescription ring = describe_box({.cells = {4, 4}, .min = {0, 0.5, 0}, .distort = 0.15});
  ring.axisymmetric = true;
  const Mesh mesh = build_mesh(ring);
  expect_derivative(mesh, gas_problem(mesh, Physics::euler, 2, farfield, 0));
}

}  // namespace
}  // namespace facet
