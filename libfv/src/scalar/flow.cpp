#include "facet/fv/scalar/flow.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "facet/fv/scalar/solver.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet {
namespace {

/// Points on the faces, each with the area vector that it stands for.
struct Quadrature {
  std::vector<Point> points, areas;
  std::vector<Index> faces;

  void add(Index face, const Point& point, const Point& area) {
    faces.push_back(face);
    points.push_back(point);
    areas.push_back(area);
  }

  /// Gauss's two points, which are exact for a cubic.
  void add_edge(const Mesh& mesh, Index face) {
    const auto ends = mesh.face_vertices[face];
    const Point offset = (mesh.points[ends[1]] - mesh.points[ends[0]]) / std::sqrt(12.0);
    for (const Point& point : {mesh.face_centre[face] - offset, mesh.face_centre[face] + offset}) {
      const double sweep = mesh.axisymmetric ? 2 * std::numbers::pi * point[1] : 1;
      add(face, point, 0.5 * sweep * planar_area(mesh, face) * mesh.face_normal[face]);
    }
  }

  /// Three points, which are exact for a quadratic.
  void add_triangle(Index face, const Point& a, const Point& b, const Point& c) {
    const Point area = cross(b - a, c - a) / 6.0, inner = (a + b + c) / 6.0;
    for (const Point& corner : {a, b, c}) add(face, inner + 0.5 * corner, area);
  }

  void add_polygon(const Mesh& mesh, Index face) {
    const auto corners = mesh.face_vertices[face];
    const auto corner = [&](std::size_t i) { return mesh.points[corners[i % corners.size()]]; };
    if (corners.size() == 3) return add_triangle(face, corner(0), corner(1), corner(2));
    for (std::size_t i = 0; i < corners.size(); ++i)
      add_triangle(face, mesh.face_centre[face], corner(i), corner(i + 1));
  }
};

std::vector<double> outflows(const Mesh& mesh, const FaceField& flux) {
  std::vector<double> sums(mesh.cell_count);
  for (Index f = 0; f < mesh.face_count; ++f) {
    sums[mesh.owner[f]] += flux[f];
    if (f < mesh.local_face_count) sums[mesh.neighbour[f]] -= flux[f];
  }
  return sums;
}

}  // namespace

FaceField face_flux(const Mesh& mesh, const VelocityAt& velocity) {
  Quadrature rule;
  for (Index f = 0; f < mesh.face_count; ++f) {
    if (mesh.dimension == 1) rule.add(f, mesh.face_centre[f], mesh.face_area[f] * mesh.face_normal[f]);
    if (mesh.dimension == 2) rule.add_edge(mesh, f);
    if (mesh.dimension == 3) rule.add_polygon(mesh, f);
  }
  const std::vector<Point> velocities = velocity(rule.points);
  FaceField flux(mesh.face_count);
  for (std::size_t i = 0; i < velocities.size(); ++i) flux[rule.faces[i]] += dot(velocities[i], rule.areas[i]);
  return flux;
}

FaceField face_flux(const Mesh& mesh, const Point& velocity) {
  FaceField flux(mesh.face_count);
  for (Index f = 0; f < mesh.face_count; ++f) flux[f] = mesh.face_area[f] * dot(velocity, mesh.face_normal[f]);
  return flux;
}

double relative_divergence(const Mesh& mesh, const FaceField& flux) {
  std::array<double, 2> sums{};
  for (const double outflow : outflows(mesh, flux)) sums[0] += std::abs(outflow);
  for (Index f = 0; f < mesh.face_count; ++f) sums[1] += std::abs(flux[f]) * (f < mesh.local_face_count ? 1 : 0.5);
  parallel::sum(sums);
  const double layers = std::pow(static_cast<double>(mesh.global_cell_count), 1.0 / mesh.dimension);
  return sums[1] > 0 ? sums[0] * layers / sums[1] : 0;
}

bool remove_divergence(const Mesh& mesh, FaceField& flux, std::span<const Index> open_patches) {
  CellField potential(mesh);
  for (const Index patch : open_patches) potential.set_boundary(mesh.patches[patch].name, fixed_value(0.0));
  std::vector<double> divergence = outflows(mesh, flux);
  for (Index c = 0; c < mesh.cell_count; ++c) divergence[c] /= mesh.cell_volume[c];

  // The smaller the divergence, the fewer of its digits stand above the round-off of the fluxes.
  const double tolerance = std::clamp(1e-14 / std::max(relative_divergence(mesh, flux), 1e-14), 1e-12, 0.1);
  LinearSolver solver(mesh,
                      {.relative_tolerance = tolerance, .gradient = {.stencil = GradientOptions::Stencil::faces}});
  const Terms laplacian = diffusion(1.0, potential, {.nonorthogonal = NonOrthogonal::none});
  if (!solver.solve(laplacian == source(divergence), potential).converged) return false;
  const FaceField correction = solver.fluxes();
  for (Index f = 0; f < mesh.face_count; ++f) flux[f] += correction[f];
  return true;
}

}  // namespace facet
