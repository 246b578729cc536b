#include "facet/fv/solenoidal/flux_projection.hpp"

#include <algorithm>

#include "facet/mesh/parallel.hpp"
#include "linear/aggregation.hpp"
#include "scalar/correction.hpp"

namespace facet {

struct FluxProjection::Solver : scalar::CorrectionSolver {
  using CorrectionSolver::CorrectionSolver;
};

FluxProjection::FluxProjection(const Mesh& mesh, std::vector<double> conductance)
    : mesh_(mesh),
      conductance_(std::move(conductance)),
      gains_(mesh.cell_count_with_ghosts()),
      potential_(gains_),
      solver_(std::make_unique<Solver>(mesh.cell_count)) {
  const double unit = parallel::max(conductance_.empty() ? 0 : std::ranges::max(conductance_));
  detail::CompactMatrix matrix;
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    double surface = 0, excess = 0;
    for (const Index face : mesh.cell_faces[cell]) {
      surface += mesh.face_area[face];
      if (mesh.is_boundary(face)) {
        excess += conductance_[face] / unit;
      } else {
        matrix.columns.items.push_back(mesh.across(face, cell));
        matrix.couplings.push_back(static_cast<float>(conductance_[face] / unit));
      }
    }
    matrix.columns.offsets.push_back(static_cast<Index>(matrix.couplings.size()));
    matrix.excess.push_back(excess);
    inverse_surface_.push_back(1 / surface);
  }
  matrix.ghosts.assign(mesh.halo.ghosts().begin(), mesh.halo.ghosts().end());
  solver_->precondition_with(detail::merge_images(std::move(matrix)), unit);
}

FluxProjection::~FluxProjection() = default;

double FluxProjection::fall_across(Index face) const {
  return potential_[mesh_.owner[face]] - (mesh_.is_boundary(face) ? 0 : potential_[mesh_.neighbour[face]]);
}

double FluxProjection::imbalance(std::span<const double> flows) {
  std::ranges::fill(gains_, 0.0);
  for (Index face = 0; face < mesh_.face_count; ++face) {
    gains_[mesh_.owner[face]] -= flows[face];
    if (face < mesh_.local_face_count) gains_[mesh_.neighbour[face]] += flows[face];
  }
  double squares = 0;
  for (Index cell = 0; cell < mesh_.cell_count; ++cell) squares += std::pow(gains_[cell] * inverse_surface_[cell], 2);
  return std::sqrt(parallel::sum(squares) / static_cast<double>(mesh_.global_cell_count));
}

bool FluxProjection::remove_divergence(std::span<double> flows, const Goal& goal) {
  const double start = imbalance(flows),
               target = std::max(std::min(goal.reduction * start, goal.largest), goal.negligible);
  std::ranges::fill(potential_, 0.0);
  if (!(start > target)) return start <= target;

  const auto outflows = [this](std::span<const double> x, std::span<double> sums) {
    std::ranges::copy(x, potential_.begin());
    mesh_.halo.exchange(potential_, 1);
    std::ranges::fill(sums, 0.0);
    for (Index face = 0; face < mesh_.face_count; ++face) {
      const double flow = conductance_[face] * fall_across(face);
      sums[mesh_.owner[face]] += flow;
      if (face < mesh_.local_face_count) sums[mesh_.neighbour[face]] -= flow;
    }
  };
  std::vector<double> solution(mesh_.cell_count);
  solver_->solve(outflows, inverse_surface_, std::span(gains_).first(solution.size()), solution, target / start);
  std::ranges::copy(solution, potential_.begin());
  mesh_.halo.exchange(potential_, 1);
  for (Index face = 0; face < mesh_.face_count; ++face) flows[face] += conductance_[face] * fall_across(face);
  constexpr double margin = 2;  // For the Krylov method's own estimate of its residual.
  return imbalance(flows) <= margin * target;
}

}  // namespace facet
