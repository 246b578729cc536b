#pragma once

#include "facet/fv/hyperbolic/detail/rows.hpp"
#include "facet/fv/hyperbolic/detail/stencil.hpp"

namespace facet::detail {

/// The local equilibrium of each cell and ghost under gravity: see `HasEquilibrium`.
template <ConservationLaw Law>
class Equilibria {
 public:
  Equilibria(const Mesh& mesh, const ProblemData& data, const Stencil& stencil)
      : mesh_(mesh), data_(data), stencil_(stencil) {}

  bool acts() const { return HasEquilibrium<Law> && !data_.gravity.empty(); }

  /// The ghosts of `w` must be filled. Collective.
  [[gnu::flatten, gnu::noinline]] void fit(std::span<const double> w) requires HasEquilibrium<Law> {
    if (cell_of_row_.empty()) list_cells_of_rows();
    rows_.resize(std::size_t{Law::size} * mesh_.cell_count_with_ghosts());
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int) { scatter(fitted(w, cells), rows_.data(), cells); });
    exchange_variables<Law>(mesh_, rows_);
  }

  auto of(const PackRows auto& cells) const requires HasEquilibrium<Law> {
    return gather<typename Law::template Equilibrium<Pack>>(rows_.data(), cells);
  }
  auto of(Index cell) const requires HasEquilibrium<Law> {
    return read_row<typename Law::template Equilibrium<double>>(rows_, cell);
  }

  /// Where the rows of a stencil lie in the potential. A mirror image lies as high as its original, and the row of a
  /// boundary face, which holds no change of the equilibrium, as high as its cell.
  Vector<Pack, Law::dim> positions(const Lanes& rows) const {
    return gather<Law::dim>(mesh_.cell_centre, lookup(cell_of_row_, rows));
  }
  Vector<double, Law::dim> position(Index row) const { return slice<Law::dim>(mesh_.cell_centre[cell_of_row_[row]]); }

 private:
  void list_cells_of_rows() {
    for (Index cell = 0; cell < stencil_.first_boundary_row; ++cell) cell_of_row_.push_back(cell);
    for (Index face = mesh_.interior_face_count; face < mesh_.face_count; ++face) {
      cell_of_row_.push_back(mesh_.owner[face]);
    }
    for (const Stencil::Image& image : stencil_.images) cell_of_row_.push_back(image.cell);
  }

  auto fitted(std::span<const double> w, const Lanes& cells) const requires HasEquilibrium<Law> {
    const auto centre = gather<Law::dim>(mesh_.cell_centre, cells);
    const Stencil::Layout& layout = stencil_.of(cells[0]);
    const auto for_each_neighbour = [&](auto visit) {
      for (Index slot = 0; slot < layout.neighbour_count; ++slot) {
        const Lanes& rows = stencil_.neighbours[layout.first_neighbour + slot];
        visit(positions(rows) - centre, gather_row<Law>(w, lookup(cell_of_row_, rows)));
      }
    };
    return Law::template Equilibrium<Pack>::fit(gather_row<Law>(w, cells), gather<Law::dim>(data_.gravity, cells),
                                                for_each_neighbour);
  }

  const Mesh& mesh_;
  const ProblemData& data_;
  const Stencil& stencil_;
  std::vector<Index> cell_of_row_;
  std::vector<double> rows_;
};

}  // namespace facet::detail
