#pragma once

#include <vector>

#include "facet/fv/gradient/stencil.hpp"
#include "facet/fv/number/lanes.hpp"

namespace facet::detail {

/// The faces of a pack of cells, a slot at a time. A cell with too few repeats its last.
class FaceSlots {
 public:
  FaceSlots(const Mesh& mesh, const Lanes& cells) : mesh_(mesh) {
#pragma GCC unroll 8
    for (int lane = 0; lane < pack_width; ++lane) {
      first_[lane] = mesh.cell_faces.offsets[cells[lane]];
      last_[lane] = mesh.cell_faces.offsets[cells[lane] + 1] - 1;
      counts_.lanes[lane] = last_[lane] + 1 - first_[lane];
    }
  }

  Lanes operator[](Index slot) const {
    Lanes places;
#pragma GCC unroll 8
    for (int lane = 0; lane < pack_width; ++lane) places[lane] = std::min(first_[lane] + slot, last_[lane]);
    return lookup(mesh_.cell_faces.items, places);
  }

  /// The faces' normals, and then their areas, of which a repeat has none.
  template <int dim>
  Vector<Pack, dim + 1> normal_and_area(Index slot) const {
    const Lanes faces = (*this)[slot];
    return join(gather<dim>(mesh_.face_normal, faces),
                select(counts_ > slot, gather<Pack>(mesh_.face_area.data(), faces), 0.0));
  }

 private:
  const Mesh& mesh_;
  Lanes first_, last_;
  Pack counts_;
};

/// The weights of a `GradientStencil`, with boundary values too, and the geometry of the faces, laid out for one pack
/// of cells after another. Packs that are congruent share theirs, which then never leave the cache.
///
/// A stencil refers to rows of a state array: | owned cells | ghosts | boundary faces | mirror images |.
/// The row of a boundary face holds the value as far beyond the face as its cell lies before it.
struct Stencil {
  using Image = MirrorImage;

  /// `is_symmetry` and `zones` are those of `StencilOptions`. Gradients have `dimension` components, which
  /// may be more than the mesh's.
  Stencil(const Mesh& mesh, const std::vector<bool>& is_symmetry, int dimension, bool with_imbalance = false,
          std::span<const Index> zones = {});

  int dimension;
  Index first_boundary_row, first_image_row;
  std::vector<Image> images;
  Index row_count() const { return first_image_row + static_cast<Index>(images.size()); }

  /// Where a pack's data are. A slot holds one neighbour, or one face, for each lane.
  struct Layout {
    Index first_neighbour, neighbour_count, first_face, face_count;  ///< In slots.
    Index weights;  ///< In `geometry`: `dimension` for each slot of neighbours.
    Index offsets;  ///< Likewise for each slot of faces, from the cell's centre to the face's.
    Index normals;  ///< Likewise `FaceSlots::normal_and_area`; or negative, unless another pack has the same.

    bool is_shared() const { return normals >= 0; }
  };
  std::vector<Layout> layouts;
  const Layout& of(Index first_cell) const { return layouts[static_cast<std::size_t>(first_cell) / pack_width]; }

  std::vector<Lanes> neighbours;  ///< A cell with too few is its own neighbour, with no weight.
  std::vector<Pack> geometry;

  template <int n>
  const Vector<Pack, n>* vectors_at(Index place) const {
    return reinterpret_cast<const Vector<Pack, n>*>(geometry.data() + place);
  }

  /// If asked for, for each pack: the sum of the offsets to the neighbours, then the factor that makes the sum of the
  /// departures from the fitted plane a second difference.
  std::vector<Pack> imbalance;

  /// For each boundary face: the change from its cell's centre to its own, as a weighted sum of differences.
  Adjacency extrapolation_rows;
  std::vector<double> extrapolation_weights;
};

}  // namespace facet::detail
