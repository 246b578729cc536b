#include "facet/fv/hyperbolic/detail/stencil.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include "gradient/cell_fit.hpp"
#include "hyperbolic/congruence.hpp"

namespace facet::detail {
namespace {

/// The sum of the offsets, along which the fitted plane is taken off the sum of the differences to leave a second one.
/// Where a layer turns too sharply to be unfolded, the plane holds for only a part of that way.
Point imbalance_of(std::span<const CellFit::Sample> fitted) {
  Point total{};
  for (const CellFit::Sample& sample : fitted) total += sample.offset;
  const double largest_amplification = 0.5 * static_cast<double>(fitted.size()), found = amplification(fitted, total);
  return found > largest_amplification ? largest_amplification / found * total : total;
}

class StencilPacker {
 public:
  StencilPacker(Stencil& stencil, const Mesh& mesh, const StencilOptions& options)
      : stencil_(stencil),
        mesh_(mesh),
        fit_(mesh, options),
        weights_(stencil.geometry, stencil.dimension),
        offsets_(stencil.geometry, stencil.dimension),
        normals_(stencil.geometry, stencil.dimension, 1),
        spans_(span_store_, stencil.dimension) {}

  void build(bool with_imbalance) {
    reserve(with_imbalance);
    for (Index first = 0; first < mesh_.cell_count; first += pack_width) {
      const Lanes cells = consecutive(first, mesh_.cell_count);
      Stencil::Layout& layout = stencil_.layouts.emplace_back();
      append_faces(cells, layout);
      if (const std::optional<std::size_t> earlier = find_congruent(cells, layout)) {
        copy_fit(*earlier, layout);
        continue;
      }
      fit(cells);
      append_neighbours(cells, layout);
      if (with_imbalance) append_imbalance();
    }
    stencil_.images = std::move(fit_.images);
    for (const auto& terms : fit_.extrapolations) {
      for (const auto& [row, weight] : terms) {
        stencil_.extrapolation_rows.items.push_back(row);
        stencil_.extrapolation_weights.push_back(weight);
      }
      stencil_.extrapolation_rows.offsets.push_back(static_cast<Index>(stencil_.extrapolation_weights.size()));
    }
  }

 private:
  /// Generously, since room that is never written costs nothing, while an array that grows is there twice.
  void reserve(bool with_imbalance) {
    constexpr std::size_t most_round_simplex = 28;
    const std::size_t packs = (mesh_.cell_count + pack_width - 1) / pack_width, dimension = stencil_.dimension;
    std::size_t neighbours = 0, faces = 0;
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int) {
      const auto [fewest, most] = face_counts(cells);
      faces += most;
      neighbours += fewest < 2 * mesh_.dimension ? std::max<std::size_t>(most, most_round_simplex) : most;
    });
    stencil_.layouts.reserve(packs);
    stencil_.neighbours.reserve(neighbours);
    stencil_.geometry.reserve(dimension * (neighbours + faces));
    if (with_imbalance) stencil_.imbalance.reserve((dimension + 1) * packs);
  }

  std::ranges::minmax_result<Index> face_counts(Lanes cells) const {
    for (Index& cell : cells) cell = static_cast<Index>(mesh_.cell_faces[cell].size());
    return std::ranges::minmax(cells);
  }

  void append_to_row(const Vector<Pack, 3>& vector) {
    for (int i = 0; i < stencil_.dimension; ++i) row_.push_back(vector[i]);
  }

  /// An earlier pack whose faces and neighbours lie as this one's do. If there is one, `across_` has the neighbours.
  [[gnu::flatten]] std::optional<std::size_t> find_congruent(const Lanes& cells, const Stencil::Layout& layout) {
    const auto is_plain = [&](Index cell) { return fit_.is_plain(cell); };
    if (!layout.is_shared() || face_counts(cells).min < layout.face_count || !std::ranges::all_of(cells, is_plain))
      return {};
    const FaceSlots faces(mesh_, cells);
    const Vector<Pack, 3> centre = gather<3>(mesh_.cell_centre, cells);
    row_.clear();
    across_.clear();
    for (Index slot = 0; slot < layout.face_count; ++slot) {
      Lanes& others = across_.emplace_back(faces[slot]);
      for (int lane = 0; lane < pack_width; ++lane) others[lane] = mesh_.across(others[lane], cells[lane]);
      append_to_row(gather<3>(mesh_.cell_centre, others) - centre);
    }
    const auto [known, is_new] = fitted_.try_emplace({layout.offsets, spans_.add(row_)}, stencil_.layouts.size() - 1);
    return is_new ? std::nullopt : std::optional(known->second);
  }

  void copy_fit(std::size_t earlier, Stencil::Layout& layout) {
    layout.first_neighbour = static_cast<Index>(stencil_.neighbours.size());
    layout.neighbour_count = layout.face_count;
    layout.weights = stencil_.layouts[earlier].weights;
    stencil_.neighbours.insert(stencil_.neighbours.end(), across_.begin(), across_.end());
    const std::size_t width = stencil_.imbalance.empty() ? 0 : stencil_.dimension + 1;
    for (std::size_t i = 0; i < width; ++i) stencil_.imbalance.push_back(stencil_.imbalance[width * earlier + i]);
  }

  void fit(const Lanes& cells) {
    for (int lane = 0; lane < pack_width; ++lane) {
      if (lane > 0 && cells[lane] == cells[lane - 1]) {
        samples_[lane] = samples_[lane - 1];
      } else {
        fit_.find_weights(cells[lane], samples_[lane]);
      }
    }
  }

  void append_neighbours(const Lanes& cells, Stencil::Layout& layout) {
    const std::size_t slots = std::ranges::max_element(samples_, {}, &std::vector<CellFit::Sample>::size)->size();
    layout.first_neighbour = static_cast<Index>(stencil_.neighbours.size());
    layout.neighbour_count = static_cast<Index>(slots);
    row_.clear();
    for (std::size_t slot = 0; slot < slots; ++slot) {
      Lanes rows = cells;
      std::array<Point, pack_width> weights{};
      for (int lane = 0; lane < pack_width; ++lane) {
        if (slot >= samples_[lane].size()) continue;
        rows[lane] = samples_[lane][slot].row;
        weights[lane] = samples_[lane][slot].weight;
      }
      stencil_.neighbours.push_back(rows);
      append_to_row(gather<Vector<Pack, 3>>(weights[0].entries, Consecutive{0, pack_width}));
    }
    layout.weights = weights_.add(row_);
  }

  void append_imbalance() {
    Vector<Pack, 4> imbalance{};
    for (int lane = 0; lane < pack_width; ++lane) {
      const Point total = imbalance_of(samples_[lane]);
      for (int i = 0; i < mesh_.dimension; ++i) imbalance[i].lanes[lane] = total[i];
      imbalance[stencil_.dimension].lanes[lane] = 2.0 * mesh_.dimension / static_cast<double>(samples_[lane].size());
    }
    stencil_.imbalance.insert(stencil_.imbalance.end(), imbalance.begin(), imbalance.begin() + stencil_.dimension + 1);
  }

  [[gnu::flatten]] void append_faces(const Lanes& cells, Stencil::Layout& layout) {
    const FaceSlots faces(mesh_, cells);
    const Vector<Pack, 3> centre = gather<3>(mesh_.cell_centre, cells);
    layout.first_face = face_slots_;
    layout.face_count = face_counts(cells).max;
    face_slots_ += layout.face_count;
    row_.clear();
    for (Index slot = 0; slot < layout.face_count; ++slot)
      append_to_row(gather<3>(mesh_.face_centre, faces[slot]) - centre);
    const std::size_t stored = stencil_.geometry.size();
    layout.offsets = offsets_.add(row_);
    layout.normals = -1;
    if (stencil_.geometry.size() > stored) return;  // No earlier pack is like this one.

    row_.clear();
    for (Index slot = 0; slot < layout.face_count; ++slot) {
      const Vector<Pack, 4> face = faces.normal_and_area<3>(slot);
      append_to_row(slice<3>(face));
      row_.push_back(face[3]);
    }
    layout.normals = normals_.add_if_repeated(row_);
  }

  Stencil& stencil_;
  const Mesh& mesh_;
  CellFit fit_;
  std::vector<Pack> span_store_;  ///< Offsets from cells to their neighbours.
  CongruentRows weights_, offsets_, normals_, spans_;
  std::map<std::pair<Index, Index>, std::size_t> fitted_;  ///< Packs, by the places of their offsets and their spans.
  std::vector<Lanes> across_;
  std::vector<Pack> row_;
  Index face_slots_ = 0;
  std::array<std::vector<CellFit::Sample>, pack_width> samples_;
};

}  // namespace

Stencil::Stencil(const Mesh& mesh, const std::vector<bool>& is_symmetry, int dimension, bool with_imbalance,
                 std::span<const Index> zones)
    : dimension(dimension),
      first_boundary_row(mesh.cell_count_with_ghosts()),
      first_image_row(first_boundary_row + mesh.boundary_face_count()) {
  StencilPacker(*this, mesh, {is_symmetry, zones}).build(with_imbalance);
}

}  // namespace facet::detail
