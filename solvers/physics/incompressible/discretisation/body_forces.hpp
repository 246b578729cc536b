#pragma once

#include "incompressible/discretisation/flow_terms.hpp"
#include "incompressible/discretisation/gradient.hpp"

namespace facet::incompressible {

/// The body forces, and the differences in pressure that they hold up.
///
/// Buoyancy is integrated from centre to centre by the trapezoidal rule, which is exact in a linear stratification. Any
/// other force is taken as uniform in each cell, which is exact across the edge of a zone.
template <int dim>
class BodyForces {
 public:
  BodyForces(const FlowProblem& problem, const Geometry<dim>& geometry, const PackedGradient<dim>& gradient)
      : problem_(problem), geometry_(geometry), gradient_(gradient), mesh_(geometry.mesh) {
    has_cell_forces_ = problem.has_force || problem.has_drag || problem.has_frame || (dim == 3 && mesh_.axisymmetric);
    if (has_cell_forces_) force_.resize(mesh_.cell_count_with_ghosts());
    if (has_cell_forces_) find_moments();
    update_gravity();
  }

  bool has_cell_forces() const { return has_cell_forces_; }

  /// The change in density with temperature.
  double density_slope() const { return -problem_.fluid.density * problem_.fluid.expansion; }

  /// After a change in `FlowProblem::gravity`. Collective.
  void update_gravity() {
    if (!problem_.has_buoyancy) return;
    std::vector<Point> g = problem_.gravity;
    g.resize(mesh_.cell_count_with_ghosts());
    mesh_.halo.exchange(std::span(g));
    slot_fall_.resize(gradient_.slot_count());
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int) {
      gradient_.for_slots(cells, [&](std::size_t i, const auto& slot) {
        const Lanes others = gradient_.originals(slot);
        slot_fall_[i] = 0.5 * dot(gather<dim>(g, cells) + gather<dim>(g, others), offset(cells, others));
      });
    });
    face_fall_.clear();
    wave_speed_.clear();
    constexpr double share_of_fall = 0.5;
    const double contrast = std::abs(problem_.fluid.expansion) * problem_.typical.temperature_change;
    for (const FacePack<dim>& face : geometry_.packs) {
      const Lanes& others = mesh_.is_boundary(face.first) ? face.owner : face.neighbour;
      face_fall_.push_back(0.5 * dot(gather<dim>(g, face.owner) + gather<dim>(g, others), face.offset()));
      const Pack strength = 0.5 * (norm(gather<dim>(g, face.owner)) + norm(gather<dim>(g, others)));
      wave_speed_.push_back(share_of_fall * sqrt(contrast * strength / face.inverse_distance));
    }
  }

  /// Calls `visit` with the `CellForces` of a pack of cells.
  template <std::invocable<CellForces> Visit>
  void with_forces(const Lanes& cells, const Pack& viscosity, Visit visit) const {
    CellForces forces{problem_.fluid.density, viscosity, geometry_.inverse_radius(cells)};
    if (problem_.has_force) forces.given = gather<3>(problem_.force, cells);
    if (problem_.has_frame) {
      forces.spin = gather<3>(problem_.spin, cells);
      forces.frame_velocity = gather<3>(problem_.frame_velocity, cells);
    }
    Drag<Pack> drag;
    if (problem_.has_drag) {
      drag = gather_rows<Drag<Pack>>(problem_.drag, cells);
      forces.drag = &drag;
    }
    visit(forces);
  }

  /// Keeps the force of a pack of cells, and returns the gradient that the stencil finds for a pressure that bears it.
  Vector<Pack, dim> keep(const Vector<Pack, dim>& force, const Lanes& cells) {
    scatter_rows(slice<3>(force), force_, cells);
    Vector<Pack, dim> borne = moments_[cells[0] / pack_width] * force;
    if constexpr (dim == 3) {
      if (mesh_.axisymmetric) borne[2] = 0.0;
    }
    return borne;
  }

  /// Collective.
  void exchange() {
    if (has_cell_forces_) mesh_.halo.exchange(std::span(force_));
  }

  /// Likewise, the gradient of a pressure that bears the buoyancy.
  Vector<Pack, dim> hydrostatic_gradient(const std::vector<double>& temperature, const Lanes& cells) const {
    const auto own = gather_rows<Pack>(temperature, cells);
    Vector<Pack, dim> sum{};
    gradient_.for_slots(cells, [&](std::size_t i, const auto& slot) {
      sum += excess_density(0.5 * (own + gather_rows<Pack>(temperature, slot.rows))) * slot_fall_[i] * slot.weight;
    });
    return sum;
  }

  /// The rise in pressure across pack `i`, to the neighbour or to a boundary face, at the mean temperature of that way.
  Pack hydrostatic_rise(std::size_t i, const Pack& temperature) const {
    return excess_density(temperature) * face_fall_[i];
  }

  /// About that of the shortest internal waves, at most: from the speed of free fall between two cells.
  Pack wave_speed(std::size_t i) const { return wave_speed_[i]; }
  Pack fall(std::size_t i) const { return face_fall_[i]; }

  /// Likewise under the other forces, from the centre of each of the cells over `to_face`.
  Pack rise(const Lanes& cells, const Vector<Pack, dim>& to_face) const {
    return dot(gather<dim>(force_, cells), to_face);
  }

 private:
  Pack excess_density(const Pack& temperature) const {
    return density_slope() * (temperature - problem_.fluid.reference_temperature);
  }

  Vector<Pack, dim> offset(const Lanes& from, const Lanes& to) const {
    return gather<dim>(mesh_.cell_centre, to) - gather<dim>(mesh_.cell_centre, from);
  }

  void find_moments() {
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int) {
      Matrix<Pack, dim> sum{};
      gradient_.for_slots(cells, [&](std::size_t, const auto& slot) {
        sum += outer(slot.weight, offset(cells, gradient_.originals(slot)));
      });
      moments_.push_back(sum);
    });
  }

  const FlowProblem& problem_;
  const Geometry<dim>& geometry_;
  const PackedGradient<dim>& gradient_;
  const Mesh& mesh_;
  bool has_cell_forces_ = false;
  std::vector<Point> force_;

  /// Σ weight ⊗ offset for each pack of cells: the identity, wherever the stencil is exact for a linear field.
  std::vector<Matrix<Pack, dim>> moments_;
  std::vector<Pack> wave_speed_;
  std::vector<Pack> slot_fall_, face_fall_;  ///< ∫ g·dx over each slot's offset and each face's.
};

}  // namespace facet::incompressible
