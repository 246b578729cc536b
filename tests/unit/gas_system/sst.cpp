// A manufactured solution of the SST equations. They are written out afresh here, for ω and not its logarithm, as
// NASA's Turbulence Modeling Resource gives SST-2003m, and share no code with the law.
#include <gtest/gtest.h>

#include "facet/fv/stepping/steady.hpp"
#include "facet/mesh/parallel.hpp"
#include "support.hpp"

namespace facet {
namespace {

/// A sheared flow, in which k and ω swing by about half round their means.
struct SstSolution {
  using Row = Vector<double, 6>;
  static constexpr double mu = 1e-3, cp = 3.5, mean_k = 0.02;
  double mean_omega;

  template <std::invocable<Point> F>
  static Row derivative(F f, const Point& x, int j) {
    const Point step = 1e-4 * unit_vector<double, 3>(j);
    return (f(x + step) - f(x - step)) / 2e-4;
  }

  static double wall_distance(const Point& x) { return 1 + 0.6 * x[1]; }

  /// ρ, u, v, p, k and ω.
  Row operator()(const Point& x) const {
    return {1 + 0.2 * std::sin(2 * x[0] + x[1]),
            0.05 + 0.4 * x[1] + 0.03 * std::sin(2 * x[0] + 2 * x[1]),
            0.06 + 0.03 * std::cos(2 * x[0] - x[1]),
            1 + 0.02 * std::cos(x[0] + 2 * x[1]),
            mean_k * (1 + 0.5 * std::sin(2 * x[0] + 3 * x[1])),
            mean_omega * (1 + 0.5 * std::cos(x[0] - 3 * x[1]))};
  }

  Row unknowns(const Point& x) const {
    Row w = (*this)(x);
    w[5] = std::log(w[5]);
    return w;
  }

  struct Closure {
    double strain, cross, f1, eddy;
    double blend(double inner, double outer) const { return f1 * inner + (1 - f1) * outer; }
  };

  Closure closure(const Point& x) const {
    const Row w = (*this)(x), dx = derivative(*this, x, 0), dy = derivative(*this, x, 1);
    const double rho = w[0], k = w[4], omega = w[5], d = wall_distance(x);
    const double strain = std::sqrt(2 * square(dx[1]) + 2 * square(dy[2]) + square(dx[2] + dy[1]));
    const double cross = 2 * rho * 0.856 * (dx[4] * dx[5] + dy[4] * dy[5]) / omega;
    const double turbulent = std::sqrt(k) / (0.09 * omega * d), viscous = 500 * mu / (rho * d * d * omega);
    const double first = std::min(std::max(turbulent, viscous), 4 * rho * 0.856 * k / (std::max(cross, 1e-10) * d * d));
    const double f2 = std::tanh(square(std::max(2 * turbulent, viscous)));
    return {strain, cross, std::tanh(std::pow(first, 4)), rho * 0.31 * k / std::max(0.31 * omega, strain * f2)};
  }

  Row flux(const Point& x, int j) const {
    const Row w = (*this)(x), d[2] = {derivative(*this, x, 0), derivative(*this, x, 1)};
    const Closure at = closure(x);
    const Vector<double, 2> u{w[1], w[2]},
        stress = tabulate<2>([&](int i) {
          const double strain = d[j][1 + i] + d[i][1 + j] - (i == j ? 2.0 / 3 * (d[0][1] + d[1][2]) : 0);
          return (mu + at.eddy) * strain - (i == j ? w[3] : 0);
        });
    const double temperature_slope = (d[j][3] - w[3] / w[0] * d[j][0]) / w[0], mass = w[0] * u[j];
    const double heat = -cp * (mu / 0.72 + at.eddy / 0.9) * temperature_slope;
    const double energy = (cp - 1) * w[3] / w[0] + dot(u, u) / 2;
    return join(mass, mass * u - stress, mass * energy - dot(stress, u) + heat,
                mass * w[4] - (mu + at.blend(0.85, 1) * at.eddy) * d[j][4],
                mass * w[5] - (mu + at.blend(0.5, 0.856) * at.eddy) * d[j][5]);
  }

  /// What has to be added to make this a solution.
  Row source(const Point& x) const {
    const Row w = (*this)(x);
    const Closure at = closure(x);
    const double rho = w[0], k = w[4], omega = w[5];
    const double production = std::min(at.eddy * square(at.strain), 10 * 0.09 * rho * omega * k);
    Row sum{};
    for (int j = 0; j < 2; ++j) sum += derivative([&](const Point& there) { return flux(there, j); }, x, j);
    sum[4] -= production - 0.09 * rho * omega * k;
    sum[5] -= at.blend(5.0 / 9, 0.44) * rho / at.eddy * production - at.blend(0.075, 0.0828) * rho * square(omega) +
              (1 - at.f1) * at.cross;
    sum[5] = sum[5] / omega + (std::log(omega) - 1) * sum[0];  // For ρ ln ω, by the chain rule.
    return sum;
  }

  /// The root mean square error in each unknown.
  Row errors(Index cells) const {
    const Mesh mesh = build_mesh(describe_box({.cells = {cells, cells}, .distort = 0.1}));
    GasProblem problem = gas_problem(mesh, Physics::sst, 2, GasBoundary::Type::state, mu);
    ProblemData& data = problem.data;
    for (Index face = mesh.interior_face_count; face < mesh.face_count; ++face)
      std::ranges::copy(unknowns(mesh.face_centre[face]), std::back_inserter(data.boundary));
    std::vector<double> exact;
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      std::ranges::copy(unknowns(mesh.cell_centre[cell]), std::back_inserter(exact));
      std::ranges::copy(source(mesh.cell_centre[cell]), std::back_inserter(data.source));
      data.auxiliary.insert(data.auxiliary.end(), {wall_distance(mesh.cell_centre[cell]), 1});
    }
    const std::unique_ptr<System> system = discretise(mesh, std::move(problem));

    std::vector<double> w = system->new_state();
    std::ranges::copy(exact, w.begin());
    const std::vector<double> scales{1, 1, 1, 1, mean_k, 1};
    ImplicitEquations equations(*system, {scales, scales});
    const std::unique_ptr<SteadyMethod> method = newton_krylov(equations);
    double residual = 1;
    for (int i = 0; i < 50 && residual > 1e-10; ++i) residual = method->iterate(w, 1e-10).after;
    EXPECT_LE(residual, 1e-10);

    Row squares{};
    for (std::size_t i = 0; i < exact.size(); ++i) squares.entries[i % 6] += square(w[i] - exact[i]);
    parallel::sum(squares.entries);
    return tabulate<6>([&](int k) { return std::sqrt(squares[k]) / cells; });
  }
};

// k and ω are carried at first order. As ω falls, F1 rises from 0 to 1, and the stress and then production are limited.
TEST(Sst, ConvergesToAManufacturedSolution) {
  for (const double omega : {4.0, 1.2, 0.12}) {
    const SstSolution::Row coarse = SstSolution{omega}.errors(48), fine = SstSolution{omega}.errors(96);
    for (int k = 0; k < 6; ++k)
      EXPECT_GT(std::log2(coarse[k] / fine[k]), 0.9) << "omega " << omega << ", unknown " << k;
    EXPECT_LT(fine[4], 0.02 * SstSolution::mean_k) << "omega " << omega;
    EXPECT_LT(fine[5], 0.02) << "omega " << omega;
  }
}

}  // namespace
}  // namespace facet
