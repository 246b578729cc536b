#pragma once

#include "facet/fv/stepping/linearised_system.hpp"
#include "incompressible/discretisation/gradient.hpp"
#include "incompressible/discretisation/scalar_terms.hpp"

namespace facet::incompressible {

/// The `BoundaryValues` of all boundary faces.
class BoundaryRecord {
 public:
  BoundaryRecord(const Mesh& mesh, int size) : size_(size), rows_(3 * size_ * mesh.boundary_face_count()) {}

  enum Part { surface, convective, diffusive };

  template <int dim>
  void write(Part part, int unknown, const Pack& values, const FacePack<dim>& face) {
    for (int lane = 0; lane < face.count; ++lane)
      rows_[(3 * face.neighbour[lane] + part) * size_ + unknown] = values[lane];
  }

  BoundaryValues of(Index row) const {
    const double* const values = &rows_[3 * size_ * row];
    return {values, values + size_, values + 2 * size_};
  }

 private:
  std::size_t size_;
  std::vector<double> rows_;
};

/// Convection and diffusion of one scalar of the state.
template <int dim>
class Transport {
 public:
  Transport(const FlowProblem& problem, const Geometry<dim>& geometry, const PackedGradient<dim>& gradient, int unknown)
      : values(gradient.row_count()),
        slopes(geometry.mesh.cell_count_with_ghosts()),
        diffusivity(geometry.packs.size()),
        residual(geometry.mesh.cell_count_with_ghosts()),
        unknown(unknown),
        conditions_(problem.scalar_conditions[unknown - problem.layout.first_scalar()]),
        geometry_(geometry),
        gradient_(gradient) {}

  std::vector<double> values;
  std::vector<Point> slopes;
  std::vector<Pack> diffusivity;  ///< On each pack of faces, in the units of a conductivity.
  std::vector<double> residual;
  int unknown;
  double capacity = 1;  ///< Per unit mass.
  int order = 2;
  double threshold = 0;     ///< See `scalar_corrections`.
  double newton_share = 1;  ///< See `turbulent_newton_share`.

  /// From `values`, whose ghosts are filled. Collective.
  [[gnu::flatten]] void find_slopes() {
    gradient_.fill_images(values);
    rooms_.resize(order == 1 ? 0 : slopes.size());
    for_packs(0, geometry_.mesh.cell_count, [&](const Lanes& cells, int) {
      const auto own = gather_rows<Pack>(values, cells);
      Vector<Pack, dim> slope{};
      Vector<Pack, 2> room{};
      gradient_.for_slots(cells, [&](std::size_t, const auto& slot) {
        const Pack difference = gather_rows<Pack>(values, slot.rows) - own;
        slope += difference * slot.weight;
        room += room_from(difference / threshold);
      });
      scatter_rows(slice<3>(order == 1 ? gradient_.trusted(cells) * slope : slope), slopes, cells);
      if (order > 1) scatter_rows(room, rooms_, cells);
    });
    // A fixed value corrects the fit, which each face of the cell finds unchanged.
    corrections_.clear();
    geometry_.for_boundary([&](std::size_t, const FacePack<dim>& face, std::size_t) {
      const auto given = gather_rows<ScalarCondition<Pack>>(conditions_, face.neighbour);
      const Pack misfit = given.value - on_owner(face) - dot(gather<dim>(slopes, face.owner), face.from_owner);
      const Pack weight = given.is_fixed * gather_rows<Pack>(geometry_.fit_share, face.neighbour);
      if (order > 1)
        add_to_rows(room_from(2.0 * given.is_fixed * (given.value - on_owner(face)) / threshold), rooms_, face.owner,
                    face.count);
      corrections_.push_back(slice<3>(weight * misfit * face.inverse_distance * face.n));
    });
    geometry_.for_boundary([&](std::size_t i, const FacePack<dim>& face, std::size_t) {
      add_to_rows(corrections_[i - geometry_.interior_count()], slopes, face.owner, face.count);
    });
    geometry_.mesh.halo.exchange(std::span(slopes));
    if (order > 1) geometry_.mesh.halo.exchange(std::span(rooms_.data()->entries, 2 * rooms_.size()), 2);
  }

  /// Adds the fluxes to `residual`, given the mass flux of each face.
  [[gnu::flatten]] void add_fluxes(const std::vector<double>& mass_fluxes, BoundaryRecord& record) {
    for (std::size_t i = 0; i < geometry_.interior_count(); ++i) {
      const FacePack<dim>& face = geometry_.packs[i];
      const Pack mass = face.load(mass_fluxes), l = on_owner(face), r = gather_rows<Pack>(values, face.neighbour);
      const auto terms =
          face.area * scalar_terms(face, capacity * mass, l, r, corrections(face, mass, r - l), diffusivity[i]);
      add_to_rows(join(terms[0]), residual, face.owner, face.count);
      add_to_rows(join(terms[1]), residual, face.neighbour, face.count);
    }
    geometry_.for_boundary([&](std::size_t i, const FacePack<dim>& face, std::size_t) {
      const Pack mass = face.load(mass_fluxes);
      const auto terms = on_boundary(i, capacity * mass, on_owner(face));
      add_to_rows(join(face.area * terms.residual), residual, face.owner, face.count);
      record.write(BoundaryRecord::surface, unknown, terms.surface, face);
      record.write(BoundaryRecord::convective, unknown, capacity * mass * terms.carried, face);
      record.write(BoundaryRecord::diffusive, unknown, terms.diffusive, face);
    });
  }

  /// Adds this scalar's row to the blocks of pack `i`, whose first row must hold the derivatives of the mass flow.
  [[gnu::flatten]] void linearise_interior(std::size_t i, const Pack& mass, JacobianBlocks& blocks) const {
    using enum JacobianBlocks::Side;
    const FacePack<dim>& face = geometry_.packs[i];
    const Vector<Pack, 3> at{mass, on_owner(face), gather_rows<Pack>(values, face.neighbour)};
    const ScalarCorrections c = corrections(face, mass, at[2] - at[1]);
    const auto by = tabulate<3>([&](int k) {
      const auto x = seeded(at, unit_vector<Pack, 3>(k));
      return derivatives(scalar_terms(face, capacity * x[0], x[1], x[2], c, diffusivity[i]));
    });
    for (const auto of : {owner, neighbour}) {
      for (const auto side : {owner, neighbour}) {
        for (int k = 0; k < blocks.size(); ++k)
          blocks(of, side, unknown, k) += newton_share * by[0][of] * blocks(owner, side, 0, k);
        blocks(of, side, unknown, unknown) += face.area * by[1 + side][of];
      }
    }
  }

  [[gnu::flatten]] void linearise_boundary(std::size_t i, const Pack& mass, JacobianBlocks& blocks) const {
    const FacePack<dim>& face = geometry_.packs[i];
    Vector<Pack, 2> by;
#pragma GCC unroll 1
    for (int k = 0; k < 2; ++k) {
      const auto x = seeded(Vector<Pack, 2>{mass, on_owner(face)}, unit_vector<Pack, 2>(k));
      by[k] = on_boundary(i, capacity * x[0], x[1]).residual.derivative;
    }
    for (int k = 0; k < blocks.size(); ++k) blocks(unknown, k) += by[0] * blocks(0, k);
    blocks(unknown, unknown) += face.area * by[1];
  }

  Pack on_owner(const FacePack<dim>& face) const { return gather_rows<Pack>(values, face.owner); }

 private:
  ScalarCorrections corrections(const FacePack<dim>& face, const Pack& mass, const Pack& difference) const {
    ScalarCorrections c = scalar_corrections(face, mass, difference, gather<dim>(slopes, face.owner),
                                             gather<dim>(slopes, face.neighbour), order, threshold);
    if (order == 1) return c;
    const auto room = select(mass > 0.0, gather_rows<Vector<Pack, 2>>(rooms_, face.owner),
                             gather_rows<Vector<Pack, 2>>(rooms_, face.neighbour));
    c.upwind = c.upwind * share_within(room, c.upwind / threshold);
    return c;
  }

  template <Number T>
  ScalarBoundaryTerms<T> on_boundary(std::size_t i, const T& carrier, const T& cell) const {
    const FacePack<dim>& face = geometry_.packs[i];
    return scalar_boundary_terms(face, carrier, cell, gather<dim>(slopes, face.owner),
                                 gather_rows<ScalarCondition<Pack>>(conditions_, face.neighbour), diffusivity[i],
                                 order);
  }

  const std::vector<ScalarCondition<double>>& conditions_;
  const Geometry<dim>& geometry_;
  const PackedGradient<dim>& gradient_;
  std::vector<Vector<double, 2>> rooms_;  ///< See `room_from`.
  std::vector<Vector<Pack, 3>> corrections_;
};

}  // namespace facet::incompressible
