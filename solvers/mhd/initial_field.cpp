#include "mhd/initial_field.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "facet/fv/solenoidal/detail/projection.hpp"
#include "facet/mesh/parallel.hpp"

namespace facet::mhd {
namespace {

constexpr double gauss_offset = 0.28867513459481287;  // Of the two points of Gauss's rule, on a line of length one.

/// Points on the faces, each with its share of its face's area vector.
struct Quadrature {
  std::vector<Index> faces;
  std::vector<Point> points, areas;

  void add(const Mesh& mesh, Index face, const Point& offset, const Point& area) {
    faces.push_back(face);
    points.push_back(mesh.face_centre[face] + offset);
    areas.push_back(area);
  }
};

Quadrature face_quadrature(const Mesh& mesh) {
  Quadrature rule;
  for (Index face = 0; face < mesh.face_count; ++face) {
    const Point area = mesh.face_area[face] * mesh.face_normal[face];
    if (mesh.dimension == 1) {
      rule.add(mesh, face, {}, area);
    } else if (mesh.dimension == 2) {
      for (const double side : {-gauss_offset, gauss_offset})
        rule.add(mesh, face, side * Point{-area[1], area[0], 0}, 0.5 * area);
    } else {
      detail::for_each_triangle(mesh, face, [&](const Point& a, const Point& b, const Point& c) {
        rule.add(mesh, face, (a + b + c) / 3.0, 0.5 * cross(b - a, c - a));
      });
    }
  }
  return rule;
}

std::vector<double> fluxes_of_field(const VectorValue& field, const Mesh& mesh) {
  const Quadrature rule = face_quadrature(mesh);
  const std::vector<Point> values = field.at(rule.points);
  std::vector<double> fluxes(mesh.face_count);
  for (std::size_t i = 0; i < values.size(); ++i) fluxes[rule.faces[i]] += dot(values[i], rule.areas[i]);
  return fluxes;
}

std::vector<double> fluxes_of_potential(const VectorValue& potential, const Mesh& mesh, const detail::Edges& edges) {
  const double offset = mesh.dimension == 3 ? gauss_offset : 0;
  std::vector<Point> points;
  for (Index edge = 0; edge < edges.size(); ++edge) {
    for (const double side : {-offset, offset}) points.push_back(edges.centre[edge] + side * edges.along[edge]);
  }
  const std::vector<Point> values = potential.at(points);
  std::vector<double> fluxes(mesh.face_count);
  for (Index face = 0; face < mesh.face_count; ++face) {
    fluxes[face] = edges.circulation(
        face, [&](std::size_t edge) { return 0.5 * dot(values[2 * edge] + values[2 * edge + 1], edges.along[edge]); });
  }
  return fluxes;
}

/// The two sides of a periodic seam must agree, though a formula need not.
void average_twins(const Mesh& mesh, std::vector<double>& fluxes) {
  const detail::Twins twins = detail::face_twins(mesh);
  std::vector<double> rows(std::size_t{2} * twins.row_count(), 1);
  for (std::size_t face = 0; face < fluxes.size(); ++face) rows[2 * face] = fluxes[face];
  twins.add_up(rows, 2);
  for (std::size_t face = 0; face < fluxes.size(); ++face) fluxes[face] = rows[2 * face] / rows[2 * face + 1];
}

/// Over the faces of each cell, so that it is the same on any number of ranks.
double total_size(const Mesh& mesh, std::span<const double> fluxes) {
  double sum = 0;
  for (const Index face : mesh.cell_faces.items) sum += std::abs(fluxes[face]);
  return parallel::sum(sum);
}

/// Walls keep their flux, unless it could not then add up to zero.
std::vector<bool> held_patches(const Scheme& scheme, const Mesh& mesh, std::span<const double> fluxes) {
  Vector<double, 2> sums{};
  for (const double flux : fluxes.subspan(mesh.interior_face_count)) sums += {flux, std::abs(flux)};
  parallel::sum(sums);
  const bool holds_walls = !std::ranges::all_of(scheme.boundaries, is_closed) || std::abs(sums[0]) <= 1e-12 * sums[1] ||
                           std::abs(sums[0]) <= 1e-15 * total_size(mesh, fluxes);
  std::vector<bool> is_held;
  std::ranges::transform(scheme.boundaries, std::back_inserter(is_held), [&](BoundaryKind kind) {
    return kind == BoundaryKind::symmetry || (kind == BoundaryKind::slip && holds_walls);
  });
  return is_held;
}

/// One solve cannot reach round-off in the fluxes, so each next one removes what the last left.
void remove_divergence(const Scheme& scheme, const Mesh& mesh, std::vector<double>& fluxes) {
  double strongest = 0;
  for (Index face = 0; face < mesh.face_count; ++face)
    strongest = std::max(strongest, std::abs(fluxes[face]) / mesh.face_area[face]);
  strongest = parallel::max(strongest);
  const std::vector<double> sizes = cell_sizes(mesh);
  std::optional<detail::Projection> projection;
  for (int round = 0; round < 4; ++round) {
    std::vector<double> net = detail::net_fluxes(mesh, fluxes);
    double worst = 0;
    for (Index cell = 0; cell < mesh.cell_count; ++cell)
      worst = std::max(worst, std::abs(net[cell]) * sizes[cell] / mesh.cell_volume[cell]);
    if (parallel::max(worst) <= 5e-14 * strongest) return;
    if (!projection) projection.emplace(mesh, held_patches(scheme, mesh, fluxes), 1e-8);
    projection->solve(std::move(net));
    const FaceField changes = projection->flux_changes();
    for (Index face = 0; face < mesh.face_count; ++face) fluxes[face] += changes[face];
  }
}

}  // namespace

std::vector<double> initial_fluxes(const Settings& settings, const Case& input, const Mesh& mesh,
                                   const std::optional<detail::Edges>& edges) {
  std::vector<double> given = input.potential && edges ? fluxes_of_potential(*input.potential, mesh, *edges)
                                                       : fluxes_of_field(input.initial.field, mesh);
  std::vector<double> fluxes = given;
  average_twins(mesh, fluxes);
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    if (input.scheme.boundaries[p] != BoundaryKind::symmetry) continue;
    std::fill(fluxes.begin() + mesh.patches[p].begin, fluxes.begin() + mesh.patches[p].end, 0.0);
  }
  remove_divergence(input.scheme, mesh, fluxes);

  const double size = total_size(mesh, given);
  for (Index face = 0; face < mesh.face_count; ++face) given[face] -= fluxes[face];
  if (const double change = total_size(mesh, given); change > 0.02 * size) {
    settings.warn(fmt::format(
        "{}: removing the divergence of this field changed it by {:.0f} %; it must be free of divergence, match "
        "across periodic patches and cross no plane of symmetry",
        input.potential.value_or(input.initial.field).place(), 100 * change / size));
  }
  return fluxes;
}

std::vector<Point> mean_curl(const VectorValue& potential, const Mesh& mesh) {
  const Quadrature rule = face_quadrature(mesh);
  const std::vector<Point> values = potential.at(rule.points);
  std::vector<Point> curls(mesh.cell_count);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Index face = rule.faces[i];
    const Point part = cross(rule.areas[i], values[i]);
    curls[mesh.owner[face]] += part / mesh.cell_volume[mesh.owner[face]];
    if (face < mesh.local_face_count) curls[mesh.neighbour[face]] -= part / mesh.cell_volume[mesh.neighbour[face]];
  }
  return curls;
}

std::vector<double> cell_sizes(const Mesh& mesh) {
  std::vector<double> sizes(mesh.cell_count);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    double area = 0;
    for (const Index face : mesh.cell_faces[cell]) area += mesh.face_area[face];
    sizes[cell] = 2 * mesh.dimension * mesh.cell_volume[cell] / area;
  }
  return sizes;
}

}  // namespace facet::mhd
