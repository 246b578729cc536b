#include "incompressible/stepping/projection.hpp"

#include "facet/mesh/parallel.hpp"

namespace facet::incompressible {

MassProjection::MassProjection(FlowSystem& system)
    : system_(system), projection_(system.mesh(), conductances()), flows_(system.mesh().face_count) {}

std::vector<double> MassProjection::conductances() const {
  std::vector<double> all = system_.inverse_distances();
  for (Index face = 0; face < system_.mesh().face_count; ++face)
    all[face] *= is_given(face) ? 0 : system_.mesh().face_area[face];
  return all;
}

bool MassProjection::project_fluxes(std::vector<double>& fluxes, double tolerance) {
  const Mesh& mesh = system_.mesh();
  const FlowProblem& problem = system_.problem();
  for (Index face = 0; face < mesh.face_count; ++face) flows_[face] = mesh.face_area[face] * fluxes[face];
  // The pressure's error is this share of its change in a stage.
  constexpr double reduction = 0.03, round_off = 1e-13;
  const double flux = problem.fluid.density * problem.typical.speed;
  const bool is_met = projection_.remove_divergence(flows_, {reduction, tolerance * flux, round_off * flux});
  for (Index face = 0; face < mesh.face_count; ++face) {
    if (mesh.face_area[face] > 0 && !is_given(face)) fluxes[face] = flows_[face] / mesh.face_area[face];
  }
  return is_met;
}

std::vector<Point> MassProjection::velocity_changes() const {
  std::vector<Point> changes = system_.gradient_of(impulse());
  for (Point& change : changes) change = change / -system_.problem().fluid.density;
  return changes;
}

// The projection has no correction for skewed cells, so it is repeated. What is left is of the order of the truncation
// error, and stays in the coupling.
MassProjection::Start MassProjection::start(std::span<double> w, double tolerance) {
  constexpr int most_rounds = 8;
  constexpr double negligible = 5e-3;  // Of the typical speed.
  const Mesh& mesh = system_.mesh();
  const FlowProblem& problem = system_.problem();
  std::vector<double> residual = system_.new_residual();
  system_.fluxes.hold_coupling(std::vector<double>(system_.fluxes.mass.size()));
  Start start;
  for (int round = 0;; ++round) {
    system_.residual(w, residual, {});
    start.fluxes = system_.fluxes.mass;
    if (!project_fluxes(start.fluxes, tolerance)) break;
    const std::vector<Point> changes = velocity_changes();
    double squares = 0;
    for (const Point& change : changes) squares += dot(change, change);
    const double size =
        std::sqrt(parallel::sum(squares) / static_cast<double>(mesh.global_cell_count)) / problem.typical.speed;
    if (size < negligible || round == most_rounds) break;
    start.change = std::max(start.change, size);
    for (std::size_t row = 0; const Point& change : changes) {
      for (int i = 0; i < problem.layout.components; ++i) w[row + 1 + i] += change[i];
      row += system_.size();
    }
  }
  start.coupling = start.fluxes;
  for (Index face = 0; face < mesh.face_count; ++face) start.coupling[face] -= system_.fluxes.mass[face];
  system_.fluxes.hold_coupling({});
  return start;
}

}  // namespace facet::incompressible
