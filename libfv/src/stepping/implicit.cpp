#include "facet/fv/stepping/implicit.hpp"

#include <algorithm>
#include <limits>

#include "facet/fv/detail/phase.hpp"
#include "facet/mesh/parallel.hpp"
#include "linear/sums.hpp"
#include "stepping/place.hpp"

namespace facet {

ImplicitEquations::ImplicitEquations(System& system, Scales scales) : system(system), scales(std::move(scales)) {
  const Mesh& mesh = system.mesh();
  weights_.reserve(system.owned_size());
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    double area = 0;
    for (const Index face : mesh.cell_faces[cell]) area += mesh.face_area[face];
    for (const double flux : this->scales.fluxes) weights_.push_back(1 / (flux * area));
  }
}

Index ImplicitEquations::evaluate(std::span<double> w, std::span<double> r, const Pass& pass) {
  const detail::InPhase timed(detail::Phase::residual);
  const Index fallbacks = system.residual(w, r, pass);
  if (physical != 0) {
    system.add_conserved(physical, w, r);
    for (std::size_t i = 0; i < history.size(); ++i) r[i] += history[i];
  }
  return fallbacks;
}

double ImplicitEquations::norm(std::span<const double> r) const {
  const double sum = detail::sum_of_squares(weights_.size(), [&](std::size_t i) { return weights_[i] * r[i]; });
  return std::sqrt(parallel::sum(sum) / static_cast<double>(system.mesh().global_cell_count));
}

double ImplicitEquations::noise(std::span<const double> w) const {
  const std::size_t size = system.size();
  double sum = 0;
  for (std::size_t k = 0; k < size; ++k) {
    sum += detail::sum_of_squares(system.mesh().cell_count, [&](std::size_t cell) { return w[cell * size + k]; }) /
           (scales.unknowns[k] * scales.unknowns[k]);
  }
  const double magnitude = std::sqrt(parallel::sum(sum) / static_cast<double>(system.mesh().global_cell_count));
  return std::numeric_limits<double>::epsilon() * std::max(1.0, magnitude);
}

Point ImplicitEquations::place_of_largest(std::span<const double> r) const {
  std::vector<double> squares(system.mesh().cell_count);
  const std::size_t size = system.size();
  for (std::size_t i = 0; i < weights_.size(); ++i) squares[i / size] += weights_[i] * r[i] * weights_[i] * r[i];
  return detail::place_of_largest(system.mesh(), squares);
}

}  // namespace facet
