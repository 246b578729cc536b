#include "mhd/initial_field.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "facet/fv/number/lanes.hpp"
#include "facet/fv/scalar/flow.hpp"
#include "facet/fv/solenoidal/projection.hpp"
#include "facet/mesh/error.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/text.hpp"
#include "mhd/flux_fit.hpp"

namespace facet::mhd {
namespace {

constexpr double gauss_offset = 0.28867513459481287;  // Of the two points of Gauss's rule, on a line of length one.

std::vector<double> fluxes_of_potential(const VectorValue& potential, const Mesh& mesh, const Edges& edges) {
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
void average_shared(const Mesh& mesh, std::vector<double>& fluxes) {
  const SharedEntities shared = shared_faces(mesh);
  std::vector<double> rows(std::size_t{2} * shared.row_count(), 1);
  for (std::size_t face = 0; face < fluxes.size(); ++face) rows[2 * face] = fluxes[face];
  shared.add_up(rows, 2);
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

const std::string& place_of_field(const Case& input) {
  return input.potential ? input.potential->place() : input.initial.field.place();
}

/// One solve cannot reach round-off in the fluxes, so each next one removes what the last left. What is left at the end
/// is the judge of them all.
void remove_divergence(const Case& input, const Mesh& mesh, std::vector<double>& fluxes) {
  constexpr int most_rounds = 4;
  constexpr double round_off = 5e-14, tolerable = 1e-9;
  double strongest = 0;
  for (Index face = 0; face < mesh.face_count; ++face)
    strongest = std::max(strongest, std::abs(fluxes[face]) / mesh.face_area[face]);
  strongest = parallel::max(strongest);
  std::optional<Projection> projection;
  GreatestDivergence left{};
  for (int round = 0;; ++round) {
    std::vector<double> net = net_fluxes(mesh, fluxes);
    left = greatest_divergence(mesh, net);
    if (left.value <= round_off * strongest || round == most_rounds) break;
    if (!projection) projection.emplace(mesh, held_patches(input.scheme, mesh, fluxes), 1e-8);
    if (!(projection->solve(std::move(net)).residual < 1)) break;
    const FaceField changes = projection->flux_changes();
    for (Index face = 0; face < mesh.face_count; ++face) fluxes[face] += changes[face];
  }
  if (left.value <= tolerable * strongest) return;
  throw InputError(place_of_field(input),
                   fmt::format("the Poisson solve could not remove the divergence of this field, of which {:.2g} of B "
                               "over the cell's size is left at {}; give a potential, initial.A",
                               left.value / strongest, position_text(left.position)));
}

/// Makes the fluxes agree across periodic seams, and vanish on planes of symmetry. Returns which patches those are.
std::vector<bool> meet_boundaries(const Scheme& scheme, const Mesh& mesh, std::vector<double>& fluxes) {
  average_shared(mesh, fluxes);
  std::vector<bool> is_symmetry(mesh.patches.size());
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    if (scheme.boundaries[p] != BoundaryKind::symmetry) continue;
    is_symmetry[p] = true;
    std::fill(fluxes.begin() + mesh.patches[p].begin, fluxes.begin() + mesh.patches[p].end, 0.0);
  }
  return is_symmetry;
}

/// The mean of ∇×A in each owned cell. By Gauss's theorem, its component along e is the net flux of A×e over the
/// volume.
std::vector<Point> mean_curl(const VectorValue& potential, const Mesh& mesh) {
  std::vector<Point> curls(mesh.cell_count);
  for (int i = 0; i < 3; ++i) {
    const auto turned = [&](std::span<const Point> points) {
      std::vector<Point> values = potential.at(points);
      for (Point& value : values) value = cross(value, identity_tensor[i]);
      return values;
    };
    const std::vector<double> net = net_fluxes(mesh, face_flux(mesh, turned));
    for (Index cell = 0; cell < mesh.cell_count; ++cell) curls[cell][i] = net[cell] / mesh.cell_volume[cell];
  }
  return curls;
}

Point field_in(std::span<const double> w, Index cell) { return read_row<Plasma<double>>(w, cell).b; }

/// Each of these two returns the share by which the field had to change, or zero if that is no more than is usual.
double set_from_faces(const Case& input, std::vector<double> given, MhdSystem& system, std::vector<double>& w) {
  constexpr double usual_change = 0.02;
  const Mesh& mesh = system.mesh();
  std::vector<double> fluxes = given;
  meet_boundaries(input.scheme, mesh, fluxes);
  remove_divergence(input, mesh, fluxes);
  write_wall_fields(system, fluxes);
  if (input.potential && mesh.dimension < 3) {
    const std::vector<Point> curls = mean_curl(*input.potential, mesh);
    for (Index cell = 0; cell < mesh.cell_count; ++cell)
      std::ranges::copy(curls[cell], &w[width * cell + MagnetisedGas::field]);
  }
  system.set_field(w, fluxes);

  const double size = total_size(mesh, given);
  for (Index face = 0; face < mesh.face_count; ++face) given[face] -= fluxes[face];
  const double change = total_size(mesh, given);
  return change > usual_change * size ? change / size : 0;
}

double set_from_cells(const Case& input, std::vector<double> fluxes, MhdSystem& system, std::vector<double>& w) {
  constexpr double usual_change = 0.1;  // Shocks from another mesh bring some divergence with them.
  const Mesh& mesh = system.mesh();
  const std::vector<double> given = w;
  const std::vector<bool> is_symmetry = meet_boundaries(input.scheme, mesh, fluxes);
  write_wall_fields(system, fluxes);
  std::vector<Point> wanted = system.field_of_moments(w);
  for (Index cell = 0; cell < mesh.cell_count; ++cell) wanted[cell] = field_in(given, cell) - wanted[cell];
  fit_fluxes(mesh, wanted, is_symmetry, fluxes);
  remove_divergence(input, mesh, fluxes);
  write_wall_fields(system, fluxes);
  system.set_field(w, fluxes);

  Vector<double, 2> sums{};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const Point b = field_in(given, cell);
    sums += mesh.cell_volume[cell] * Vector<double, 2>{norm(field_in(w, cell) - b), norm(b)};
  }
  parallel::sum(sums);
  if (sums[0] > usual_change * sums[1]) return sums[0] / sums[1];
  // The other schemes live with a little divergence.
  if (input.scheme.control != DivergenceControl::constrained_transport && mesh.dimension > 1) w = given;
  return 0;
}

}  // namespace

void write_wall_fields(MhdSystem& system, std::span<const double> fluxes) {
  const Mesh& mesh = system.mesh();
  const std::span<double> rows = system.data().boundary;
  for (std::size_t p = 0; p < mesh.patches.size(); ++p) {
    if (system.scheme().boundaries[p] != BoundaryKind::slip) continue;
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      const Point b = fluxes[face] / mesh.face_area[face] * mesh.face_normal[face];
      write_row(rows, face - mesh.interior_face_count, Plasma<double>{0, {}, 0, b, 0});
    }
  }
}

std::vector<double> given_fluxes(const Case& input, const Mesh& mesh, const std::optional<Edges>& edges) {
  return input.potential && edges
             ? fluxes_of_potential(*input.potential, mesh, *edges)
             : face_flux(mesh, [&](std::span<const Point> points) { return input.initial.field.at(points); });
}

void set_initial_field(const Settings& settings, const Case& input, std::vector<double> given, MhdSystem& system,
                       std::vector<double>& w) {
  // A carried state replaces this one. Only the walls need it, and carried fluxes set those right too.
  if (is_remeshing(settings) &&
      (system.has_fluxes() || std::ranges::count(input.scheme.boundaries, BoundaryKind::slip) == 0)) {
    return write_wall_fields(system, given);
  }
  const auto set = input.initial.field.is_from_another_run() ? set_from_cells : set_from_faces;
  const double change = set(input, std::move(given), system, w);
  if (change == 0) return;
  settings.warn(fmt::format(
      "{}: removing the divergence of this field changed it by {:.0f} %; it must be free of divergence, match "
      "across periodic patches and cross no plane of symmetry",
      place_of_field(input), 100 * change));
}

GreatestDivergence greatest_divergence(const Mesh& mesh, std::span<const double> net_fluxes) {
  const std::vector<double> sizes = cell_sizes(mesh);
  std::array<double, 4> greatest{};
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    const double value = std::abs(net_fluxes[cell]) * sizes[cell] / mesh.cell_volume[cell];
    const Point& x = mesh.cell_centre[cell];
    greatest = std::max(greatest, {std::isnan(value) ? HUGE_VAL : value, x[0], x[1], x[2]});
  }
  const std::vector<double> all = parallel::all_gather(greatest);
  for (std::size_t i = 0; i < all.size(); i += 4) {
    greatest = std::max(greatest, {all[i], all[i + 1], all[i + 2], all[i + 3]});
  }
  return {greatest[0], {greatest[1], greatest[2], greatest[3]}};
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
