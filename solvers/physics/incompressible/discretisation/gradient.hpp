#pragma once

#include "facet/fv/gradient/stencil.hpp"
#include "incompressible/discretisation/geometry.hpp"

namespace facet::incompressible {

/// A `GradientStencil` laid out for one pack of cells after another. It reads the rows | cells | ghosts | images |.
template <int dim>
class PackedGradient {
 public:
  /// One neighbour for each lane. A cell with too few is its own neighbour, with no weight.
  struct Slot {
    Vector<Pack, dim> weight;
    Lanes rows;
  };

  /// Collective.
  PackedGradient(const Mesh& mesh, std::span<const PatchKind> patches, std::span<const Index> zones) : mesh_(mesh) {
    StencilOptions options{.zones = zones};
    for (const PatchKind kind : patches) options.is_symmetry.push_back(kind == PatchKind::symmetry);
    const GradientStencil stencil(mesh, options);
    images_.assign(stencil.images().begin(), stencil.images().end());
    for (MirrorImage& image : images_) {
      // The swirl, like the radial velocity, changes sign across the axis.
      if (mesh.axisymmetric && image.reflection[1][1] < 0) image.reflection[2][2] = -1;
    }
    for_packs(0, mesh.cell_count, [&](const Lanes& cells, int) {
      std::size_t count = 0;
      for (const Index cell : cells) count = std::max(count, stencil.terms(cell).size());
      first_slot_.push_back(first_slot_.back() + count);
    });
    slots_.reserve(first_slot_.back());
    for_packs(0, mesh.cell_count, [&](const Lanes& cells, int) {
      const std::size_t first = slots_.size();
      trusted_.emplace_back();
      slots_.resize(first_slot_[cells[0] / pack_width + 1], Slot{{}, cells});
      for (int lane = 0; lane < pack_width; ++lane) {
        trusted_.back().lanes[lane] = trusted_share(stencil, cells[lane]);
        for (std::size_t i = first; const auto& [row, weight] : stencil.terms(cells[lane])) {
          slots_[i].rows[lane] = row;
          for (int k = 0; k < dim; ++k) slots_[i].weight[k].lanes[lane] = weight[k];
          ++i;
        }
      }
    });
  }

  std::span<const MirrorImage> images() const { return images_; }
  std::size_t row_count() const { return mesh_.cell_count_with_ghosts() + images_.size(); }
  std::size_t slot_count() const { return slots_.size(); }

  /// Calls `visit(i, slot)` for each slot of a pack of cells.
  template <std::invocable<std::size_t, Slot> Visit>
  void for_slots(const Lanes& cells, Visit visit) const {
    const std::size_t pack = cells[0] / pack_width;
    for (std::size_t i = first_slot_[pack]; i < first_slot_[pack + 1]; ++i) visit(i, slots_[i]);
  }

  /// A fit that amplifies differences on the way to a face, as in a sliver on a wall, would feed an oscillation. Such a
  /// cell keeps only a share of its slopes, and so tends to the first-order scheme, which can only lose energy.
  Pack trusted(const Lanes& cells) const { return trusted_[cells[0] / pack_width]; }

  /// Of a scalar whose images are filled.
  Vector<Pack, dim> of(const std::vector<double>& values, const Lanes& cells) const {
    const auto own = gather_rows<Pack>(values, cells);
    Vector<Pack, dim> sum{};
    for_slots(cells, [&](std::size_t, const Slot& slot) {
      sum += (gather_rows<Pack>(values, slot.rows) - own) * slot.weight;
    });
    return sum;
  }

  void fill_images(std::vector<double>& values) const {
    for (std::size_t i = 0; i < images_.size(); ++i)
      values[mesh_.cell_count_with_ghosts() + i] = values[images_[i].cell];
  }

  /// The cells and ghosts whose values a slot's rows hold.
  Lanes originals(const Slot& slot) const {
    Lanes cells = slot.rows;
    for (Index& row : cells) {
      if (row >= mesh_.cell_count_with_ghosts()) row = images_[row - mesh_.cell_count_with_ghosts()].cell;
    }
    return cells;
  }

 private:
  double trusted_share(const GradientStencil& stencil, Index cell) const {
    constexpr double largest_amplification = 1.25;  // A regular cell has a half, or one at the boundary.
    double worst = 0;
    for (const Index face : mesh_.cell_faces[cell]) {
      const Point offset = mesh_.face_centre[face] - mesh_.cell_centre[cell];
      double sum = 0;
      for (const auto& term : stencil.terms(cell)) sum += std::abs(dot(term.weight, offset));
      worst = std::max(worst, sum);
    }
    return worst <= largest_amplification ? 1 : std::pow(largest_amplification / worst, 4);
  }

  const Mesh& mesh_;
  std::vector<MirrorImage> images_;
  std::vector<Slot> slots_;
  std::vector<Pack> trusted_;
  std::vector<std::size_t> first_slot_{0};
};

}  // namespace facet::incompressible
