#include "facet/fv/stepping/linearised_system.hpp"

#include <stdexcept>

#include "facet/fv/gradient/stencil.hpp"
#include "facet/fv/linear/detail/cell_matrix.hpp"
#include "facet/fv/stepping/detail/agglomerated_mesh.hpp"

namespace facet {
namespace {

/// Calls `visit` with the size as a constant.
template <int n = 1, std::copy_constructible Visit>
void with_size(int size, const Visit& visit) {
  if (size == n) return visit(std::integral_constant<int, n>{});
  if constexpr (n < JacobianBlocks::largest_size) with_size<n + 1>(size, visit);
}

/// A block for each lane.
template <int n>
struct LaneBlocks {
  template <std::invocable<int> Entry>
  explicit LaneBlocks(const Entry& entry) {
    for (int i = 0; i < n * n; ++i) {
      const Pack value = entry(i);
      for (int lane = 0; lane < pack_width; ++lane) of[lane][i] = value[lane];
    }
  }
  double of[pack_width][n * n];
};

/// Linear within each agglomerate. Each value stays within a factor of its agglomerate's, if the neighbours agree on
/// its sign.
void prolong(const detail::AgglomeratedMesh& agglomerated, const System& coarse, std::span<double> w,
             std::span<double> fine) {
  constexpr double least_share = 0.25;
  const Mesh& mesh = agglomerated.coarse();
  const GradientStencil stencil(mesh);
  const std::size_t size = coarse.size();
  coarse.fill_ghosts(w);
  std::vector<double> values(mesh.cell_count_with_ghosts());
  std::vector<Point> slopes(mesh.cell_count);
  std::vector<bool> is_positive(mesh.cell_count);
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t cell = 0; cell < values.size(); ++cell) values[cell] = w[size * cell + k];
    for (Index cell = 0; cell < mesh.cell_count; ++cell) {
      slopes[cell] = stencil.gradient(cell, values);
      is_positive[cell] = values[cell] > 0;
      for (const auto& term : stencil.terms(cell)) is_positive[cell] = is_positive[cell] && values[term.row] > 0;
    }
    for (std::size_t cell = 0; const Index group : agglomerated.parent()) {
      const Point offset = agglomerated.fine().cell_centre[cell] - mesh.cell_centre[group];
      const double value = values[group] + dot(slopes[group], offset);
      fine[size * cell++ + k] = is_positive[group] ? std::max(value, least_share * values[group]) : value;
    }
  }
}

}  // namespace

void JacobianMatrix::add_cells(const Lanes& cells, int count, const JacobianBlocks& blocks) {
  const Pack* const block = blocks.block(JacobianBlocks::owner, JacobianBlocks::owner);
  with_size(blocks.size(), [&]<int n>(std::integral_constant<int, n>) {
    const LaneBlocks<n> lanes([&](int i) { return block[i]; });
    for (int lane = 0; lane < count; ++lane) matrix_.add_to_diagonal<n>(cells[lane], lanes.of[lane]);
  });
}

// The matrix takes one flow for both sides. It is given the derivatives that belong off the diagonal, and the diagonal
// is then corrected.
void JacobianMatrix::add_faces(const Lanes& faces, int count, const JacobianBlocks& blocks) {
  using enum JacobianBlocks::Side;
  with_size(blocks.size(), [&]<int n>(std::integral_constant<int, n>) {
    const auto sum_by = [&](JacobianBlocks::Side by) {
      return LaneBlocks<n>([&](int i) { return blocks.block(owner, by)[i] + blocks.block(neighbour, by)[i]; });
    };
    const LaneBlocks<n> by_owner([&](int i) { return -blocks.block(neighbour, owner)[i]; });
    const LaneBlocks<n> by_neighbour([&](int i) { return blocks.block(owner, neighbour)[i]; });
    const LaneBlocks<n> of_owner = sum_by(owner), of_neighbour = sum_by(neighbour);
    for (int lane = 0; lane < count; ++lane) {
      const Index face = faces[lane];
      matrix_.add_face<n>(face, by_owner.of[lane], by_neighbour.of[lane]);
      matrix_.add_to_diagonal<n>(mesh_.owner[face], of_owner.of[lane]);
      if (face < mesh_.local_face_count) matrix_.add_to_diagonal<n>(mesh_.neighbour[face], of_neighbour.of[lane]);
    }
  });
}

std::vector<Index> LinearisedSystem::update(const Stage& /*stage*/, std::span<double> /*w*/) const {
  throw std::logic_error("a LinearisedSystem has no explicit step");
}

void LinearisedSystem::sweep(std::span<const double> /*w*/, std::span<const double> /*r*/,
                             const MassMatrix& /*mass_matrix*/, std::span<double> /*change*/) {
  throw std::logic_error("a LinearisedSystem has no LU-SGS sweep");
}

void LinearisedSystem::add_jacobian(std::span<const double> w, const MassMatrix& mass_matrix,
                                    detail::CellMatrix& matrix) const {
  if (size() > JacobianBlocks::largest_size) throw std::logic_error("a LinearisedSystem has too many unknowns");
  JacobianMatrix blocks(mesh(), matrix);
  linearise(w, mass_matrix, blocks);
}

detail::CoarseSystem LinearisedSystem::on_agglomerated_mesh(const detail::AgglomeratedMesh& agglomerated) const {
  std::unique_ptr<System> coarse = coarsened(
      agglomerated.coarse(), [&](std::span<const double> rows, int width) { return agglomerated.means(rows, width); });
  const System* const from = coarse.get();
  return {std::move(coarse), [from, &agglomerated](auto w, auto fine) { prolong(agglomerated, *from, w, fine); }};
}

}  // namespace facet
