#include <gtest/gtest.h>

#include <algorithm>
#include <array>

#include "facet/fv/scalar/flow.hpp"
#include "facet/fv/scalar/solver.hpp"
#include "facet/mesh/parallel.hpp"
#include "meshes.hpp"

namespace facet::test {
namespace {

using enum ConvectionScheme;

/// The values carried through the faces at x = 3, 4 and 5 of a grid of unit squares, in the row at y = 2.5.
std::array<double, 3> face_values(ConvectionScheme scheme, double speed, const Profile& profile) {
  const Mesh mesh = build_mesh(describe_box({.cells = {8, 5}, .max = {8, 5, 1}}));
  CellField phi(mesh);
  phi.fill(profile);
  const FaceField flux = face_flux(mesh, Point{speed, 0, 0});
  LinearSolver solver(mesh);
  solver.prepare(convection(flux, phi, scheme) == source(0.0), phi);
  const FaceField carried = solver.fluxes();
  std::array<double, 3> values{-9, -9, -9};
  for (Index f = 0; f < mesh.interior_face_count; ++f) {
    for (int i = 0; i < 3; ++i) {
      if (norm(mesh.face_centre[f] - Point{3.0 + i, 2.5, 0}) < 0.1) values[i] = carried[f] / flux[f];
    }
  }
  parallel::max(values);
  return values;
}

TEST(Convection, HasTheTextbookCoefficientsOnAUniformGrid) {
  // The weights of the downwind cell, the upwind cell and the one before that.
  const std::vector<std::pair<ConvectionScheme, std::array<double, 3>>> stencils{
      {uds, {0, 1, 0}},          {cds, {0.5, 0.5, 0}}, {sou, {0, 1.5, -0.5}}, {quick, {0.375, 0.75, -0.125}},
      {fromm, {0.25, 1, -0.25}}, {downwind, {1, 0, 0}}};
  for (const auto& [scheme, weights] : stencils) {
    for (const double speed : {1.0, -2.0}) {
      const auto impulse = [&](const Point& x) { return norm(x - Point{speed > 0 ? 3.5 : 4.5, 2.5, 0}) < 0.1 ? 1 : 0; };
      const auto values = face_values(scheme, speed, impulse);
      for (int i = 0; i < 3; ++i) EXPECT_NEAR(values[speed > 0 ? i : 2 - i], weights[i], 1e-13);
    }
  }
}

TEST(Convection, HasSwebysLimitersOnAUniformGrid) {
  for (const double r : {-1.0, 0.2, 0.7, 1.5, 4.0}) {
    const auto kink = [&](const Point& x) { return (x[0] < 3.5 ? r : 1) * (x[0] - 3.5); };
    const auto psi = [&](ConvectionScheme scheme) { return 2 * face_values(scheme, 1, kink)[1]; };
    EXPECT_NEAR(psi(minmod), std::clamp(r, 0.0, 1.0), 1e-13);
    EXPECT_NEAR(psi(van_leer), (r + std::abs(r)) / (1 + std::abs(r)), 1e-13);
    EXPECT_NEAR(psi(superbee), std::max({0.0, std::min(2 * r, 1.0), std::min(r, 2.0)}), 1e-13);
  }
}

TEST(Convection, IsExactForALinearFieldThroughWarpedFaces) {
  const Mesh mesh = build_mesh(distorted_box(Shape::hexahedron, 5));
  const Point velocity{1, 0.6, 0.3}, slope{1, -2, 3};
  const auto exact = [&](const Point& x) { return dot(slope, x); };
  const FaceField flux = face_flux(mesh, velocity);
  CellField phi(mesh, fixed_value(exact));
  LinearSolver solver(mesh);
  EXPECT_TRUE(solver.solve(convection(flux, phi) == source(dot(velocity, slope)), phi).converged);
  EXPECT_LT(l2_error(phi, exact), 1e-8);
}

TEST(Flow, LosesItsDivergenceAndKeepsItsClosedBoundaries) {
  const Mesh mesh = build_mesh(distorted_box(Shape::tetrahedron, 4, 0.15));
  FaceField flux = face_flux(mesh, [](std::span<const Point> points) {
    std::vector<Point> velocities;
    for (const Point& x : points) velocities.push_back({1 + x[0] * x[0], 0, 0});
    return velocities;
  });
  EXPECT_GT(relative_divergence(mesh, flux), 0.05);
  const auto outlet = static_cast<Index>(std::ranges::find(mesh.patches, "xmax", &Patch::name) - mesh.patches.begin());
  ASSERT_TRUE(remove_divergence(mesh, flux, std::array{outlet}));
  EXPECT_LT(relative_divergence(mesh, flux), 1e-10);
  double outflow = 0;
  for (Index f = mesh.patches[outlet].begin; f < mesh.patches[outlet].end; ++f) outflow += flux[f];
  EXPECT_NEAR(parallel::sum(outflow), 1, 1e-10);
}

TEST(Transport, IsSecondOrderInTimeWithUnevenSteps) {
  MeshDescription box = distorted_box(Shape::quadrilateral, 3);
  box.periodic = {{"xmin", "xmax"}, {"ymin", "ymax"}};
  const Mesh mesh = build_mesh(std::move(box));
  const FaceField flux = face_flux(mesh, Point{1, 0.5, 0});
  LinearSolver solver(mesh);
  const auto error = [&](ImplicitScheme scheme, int pairs) {
    CellField c(mesh);
    TimeStep step(c, scheme);
    for (int i = 0; i < 2 * pairs; ++i) {
      step.begin(c, (i % 2 == 0 ? 0.35 : 0.65) / pairs);
      const auto transport = time_derivative(c, step) + convection(flux, c) - diffusion(0.1, c);
      EXPECT_TRUE(solver.solve(transport == source(3.0) - implicit_source(2.0, c), c).converged);
      step.finish(c);
    }
    return l2_error(c, 1.5 * (1 - std::exp(-2.0)));
  };
  for (const auto scheme : {ImplicitScheme::bdf1, ImplicitScheme::bdf2, ImplicitScheme::crank_nicolson}) {
    EXPECT_NEAR(std::log2(error(scheme, 40) / error(scheme, 80)), scheme == ImplicitScheme::bdf1 ? 1 : 2, 0.1);
  }
}

}  // namespace
}  // namespace facet::test
