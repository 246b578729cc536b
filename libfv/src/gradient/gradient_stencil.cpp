#include <algorithm>

#include "facet/fv/gradient/stencil.hpp"
#include "gradient/cell_fit.hpp"

namespace facet {

GradientStencil::GradientStencil(const Mesh& mesh, const StencilOptions& options)
    : first_image_row_(mesh.cell_count_with_ghosts()) {
  detail::CellFit fit(mesh, options);
  std::vector<detail::CellFit::Sample> samples;
  const auto add = [&](Index row, const Point& weight) {
    if (row >= fit.first_image_row) row -= mesh.boundary_face_count();
    const auto own = std::span(terms_).subspan(first_term_.back());
    const auto known = std::ranges::find(own, row, &Term::row);
    (known == own.end() ? terms_.emplace_back(Term{row, {}}) : *known).weight += weight;
  };
  first_term_.reserve(mesh.cell_count + 1);
  terms_.reserve(mesh.cell_faces.items.size());
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    fit.find_weights(cell, samples);
    for (const auto& sample : samples) {
      if (sample.row < fit.first_boundary_row || sample.row >= fit.first_image_row) {
        add(sample.row, sample.weight);
        continue;
      }
      // The sample lies twice as far as the face, to which the cells extrapolate.
      for (const auto& [row, weight] : fit.extrapolations[sample.row - fit.first_boundary_row]) {
        add(row, 2 * weight * sample.weight);
      }
    }
    first_term_.push_back(terms_.size());
  }
  images_ = std::move(fit.images);
}

}  // namespace facet
