#pragma once

#include "incompressible/discretisation/body_forces.hpp"
#include "incompressible/discretisation/transport.hpp"
#include "incompressible/face_fluxes.hpp"

namespace facet::incompressible {

/// The equations of mass and momentum. A residual is `find_slopes`, `start_residual` and `add_fluxes`, in that order.
template <int dim>
class Momentum {
 public:
  static constexpr int size = 1 + dim;
  using State = FlowState<Pack, dim>;
  using Slopes = FlowSlopes<Pack, dim>;

  /// `heat` carries the temperature, and may be null. All must outlive this.
  Momentum(const FlowProblem& problem, const Geometry<dim>& geometry, const PackedGradient<dim>& gradient,
           const Transport<dim>* heat, FaceFluxes& fluxes)
      : values(gradient.row_count()),
        residual(geometry.mesh.cell_count_with_ghosts()),
        viscosity(geometry.packs.size()),
        forces(problem, geometry, gradient),
        problem_(problem),
        geometry_(geometry),
        gradient_(gradient),
        mesh_(geometry.mesh),
        heat_(heat),
        fluxes_(fluxes),
        slopes_(mesh_.cell_count_with_ghosts()) {
    if (!problem.has_frame) return;
    for (const FacePack<dim>& face : geometry.packs) {
      const auto flux = gather_rows<Pack>(problem.frame_flux, face.faces());
      frame_speed_.push_back(select(face.area > 0.0, flux / face.area, Pack(0.0)));
    }
  }

  std::vector<FlowState<double, dim>> values;
  std::vector<Vector<double, size>> residual;
  std::vector<Pack> viscosity;  ///< On each pack of faces.
  BodyForces<dim> forces;

  State state(const Lanes& cells) const { return gather_rows<State>(values, cells); }
  Slopes slopes(const Lanes& cells) const { return gather_rows<Slopes>(slopes_, cells); }
  FlowCondition<Pack> condition(const FacePack<dim>& face) const {
    return gather_rows<FlowCondition<Pack>>(problem_.flow_conditions, face.neighbour);
  }

  /// From `values`, whose ghosts are filled.
  [[gnu::flatten]] void find_slopes() {
    for (std::size_t row = mesh_.cell_count_with_ghosts(); const MirrorImage& image : gradient_.images())
      values[row++] = {values[image.cell].p, slice<dim>(image.reflection * slice<3>(values[image.cell].u))};
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int) {
      const State own = state(cells);
      Slopes sum{};
      gradient_.for_slots(cells, [&](std::size_t, const auto& slot) {
        const State other = state(slot.rows);
        sum.excess += (other.p - own.p) * slot.weight;
        sum.u += outer(other.u - own.u, slot.weight);
      });
      if (problem_.has_buoyancy) sum.excess -= forces.hydrostatic_gradient(heat_->values, cells);
      sum.u = gradient_.trusted(cells) * sum.u;
      scatter_rows(sum, slopes_, cells);
    });
    fit_given_velocities();
  }

  /// Takes the cells' molecular and eddy viscosities; the second may be empty. Collective.
  [[gnu::flatten]] void start_residual(const std::vector<double>& molecular, const std::vector<double>& eddy) {
    const double density = problem_.fluid.density, least_speed = least_speed_share * problem_.typical.speed;
    for_packs(0, mesh_.cell_count, [&](const Lanes& cells, int) {
      const Vector<Pack, dim> u = state(cells).u;
      const auto own_viscosity = gather_rows<Pack>(molecular, cells);
      const Pack effective = eddy.empty() ? own_viscosity : own_viscosity + gather_rows<Pack>(eddy, cells);
      Slopes own = slopes(cells);
      Pack speed_squared = dot(u, u) + square(least_speed), drag = 0.0;
      Vector<Pack, 3> relative = slice<3>(u);
      if (forces.has_cell_forces()) {
        forces.with_forces(cells, own_viscosity, [&](const CellForces& acting) {
          own.excess -= forces.keep(body_force(u, acting), cells);
          speed_squared += dot(acting.frame_velocity, acting.frame_velocity);
          relative -= acting.frame_velocity;
          if (acting.drag) drag = drag_rate(acting, sqrt(speed_squared));
        });
      }
      own.excess = gradient_.trusted(cells) * own.excess;
      const CellSizes& sizes = geometry_.sizes;
      Pack crossing = speed_squared * square(gather_rows<Pack>(sizes.inverse_length, cells));
      if (!sizes.thinness.empty())
        crossing += dot(relative, gather_rows<Matrix<Pack, 3>>(sizes.thinness, cells) * relative);
      own.rate = sqrt(crossing) + drag + effective / density * gather_rows<Pack>(sizes.laplacian, cells);
      scatter_rows(own, slopes_, cells);
      Vector<Pack, size> start{};
      if (mesh_.axisymmetric) start[2] = hoop_stress(u[1], own.u[0][0] + own.u[1][1], effective, cells);
      scatter_rows(start, residual, cells);
    });
    if (limits()) limit_pressure_at_walls(least_speed);
    exchange_slopes();
    forces.exchange();
  }

  [[gnu::flatten]] void add_fluxes(BoundaryRecord& record) {
    for (std::size_t i = 0; i < geometry_.interior_count(); ++i) {
      const FacePack<dim>& face = geometry_.packs[i];
      const State l = state(face.owner), r = state(face.neighbour);
      const InteriorCorrections<dim> c = corrections(i, l, r);
      const auto terms = interior_terms(face, l, r, c, coefficients(i));
      keep(face, terms.mass, terms.coupling, (c.impedance_l + c.impedance_r) * face.inverse_distance);
      add_to_rows(face.area * join(terms.mass, terms.l), residual, face.owner, face.count);
      add_to_rows(face.area * join(-terms.mass, terms.r), residual, face.neighbour, face.count);
    }
    geometry_.for_boundary([&](std::size_t i, const FacePack<dim>& face, std::size_t patch) {
      const auto terms = on_boundary(i, problem_.patches[patch], state(face.owner));
      keep(face, terms.mass, terms.coupling, slopes(face.owner).rate);
      add_to_rows(face.area * join(terms.mass, terms.residual), residual, face.owner, face.count);
      const auto surface = as_vector<Pack>(terms.surface), diffusive = join(Pack(0.0), terms.viscous);
      const auto convective = join(face.load(fluxes_.convecting()), terms.convective + terms.surface.p * face.n);
      for (int k = 0; k < size; ++k) {
        record.write(BoundaryRecord::surface, k, surface[k], face);
        record.write(BoundaryRecord::convective, k, convective[k], face);
        record.write(BoundaryRecord::diffusive, k, diffusive[k], face);
      }
    });
  }

  // Each of these adds its equations' rows to the blocks.

  [[gnu::flatten]] void linearise_cells(const Lanes& cells, const Pack& molecular, const Pack& effective,
                                        JacobianBlocks& blocks) const {
    const auto volume = gather_rows<Pack>(mesh_.cell_volume, cells);
    if (mesh_.axisymmetric) blocks(2, 2) += hoop_stress(DualPack(0.0, 1.0), 0.0, effective, cells).derivative;
    if (!forces.has_cell_forces()) return;
    forces.with_forces(cells, molecular, [&](const CellForces& acting) {
#pragma GCC unroll 1
      for (int k = 0; k < dim; ++k) {
        const auto by = derivatives(body_force(seeded(state(cells).u, unit_vector<Pack, dim>(k)), acting));
        for (int i = 0; i < dim; ++i) blocks(1 + i, 1 + k) -= volume * by[i];
      }
    });
  }

  [[gnu::flatten]] void linearise_interior(std::size_t i, JacobianBlocks& blocks) const {
    using enum JacobianBlocks::Side;
    const FacePack<dim>& face = geometry_.packs[i];
    const State l = state(face.owner), r = state(face.neighbour);
    const InteriorCorrections<dim> c = corrections(i, l, r);
    for (const auto side : {owner, neighbour}) {
#pragma GCC unroll 1
      for (int k = 0; k < size; ++k) {
        const auto terms = interior_terms(face, moving(l, side == owner ? k : -1), moving(r, side == owner ? -1 : k), c,
                                          coefficients(i));
        const auto of_l = derivatives(join(terms.mass, terms.l)), of_r = derivatives(join(-terms.mass, terms.r));
        for (int row = 0; row < size; ++row) {
          blocks(owner, side, row, k) += face.area * of_l[row];
          blocks(neighbour, side, row, k) += face.area * of_r[row];
        }
      }
    }
    if (!problem_.has_buoyancy) return;
    // A rise in either temperature acts as a change in the neighbour's pressure would.
    const Pack as_pressure = -0.5 * forces.density_slope() * forces.fall(i);
    for (const auto of : {owner, neighbour}) {
      for (int row = 0; row < size; ++row) {
        for (const auto side : {owner, neighbour})
          blocks(of, side, row, heat_->unknown) += as_pressure * blocks(of, neighbour, row, 0);
      }
    }
  }

  [[gnu::flatten]] void linearise_boundary(std::size_t i, PatchKind kind, JacobianBlocks& blocks) const {
    const FacePack<dim>& face = geometry_.packs[i];
#pragma GCC unroll 1
    for (int k = 0; k < size; ++k) {
      const auto terms = on_boundary(i, kind, moving(state(face.owner), k));
      const auto by = derivatives(join(terms.mass, terms.residual));
      for (int row = 0; row < size; ++row) blocks(row, k) += face.area * by[row];
    }
    for (int row = 0; row < size && problem_.has_buoyancy; ++row)
      blocks(row, heat_->unknown) += forces.density_slope() * forces.fall(i) * blocks(row, 0);
  }

 private:
  static FlowState<DualPack, dim> moving(const State& state, int unknown) {
    return from_vector<FlowState<DualPack, dim>>(seeded(as_vector<Pack>(state), unit_vector<Pack, size>(unknown)));
  }

  /// That of the easiest direction, near enough.
  static Pack drag_rate(const CellForces& acting, const Pack& speed) {
    const auto along = [&](int i) {
      return acting.viscosity / acting.density * acting.drag->viscous[i][i] + 0.5 * speed * acting.drag->inertial[i][i];
    };
    Pack least = along(0);
    for (int i = 1; i < dim; ++i) least = min(least, along(i));
    return least;
  }

  /// What the stress round the axis adds to the radial residual. `planar` is the divergence within the plane.
  template <Number T>
  T hoop_stress(const T& radial, const Pack& planar, const Pack& effective, const Lanes& cells) const {
    const Pack curvature = geometry_.inverse_radius(cells);
    return constant<T>(gather_rows<Pack>(mesh_.cell_volume, cells) * effective * curvature) *
           (constant<T>(curvature) * radial - constant<T>(planar));
  }

  /// One while a wall cell's centre is in the viscous sublayer. Above that, the wall's velocity says nothing of the
  /// slope.
  Pack share_in_sublayer(const FacePack<dim>& face, const Pack& speed) const {
    const Pack nu = problem_.typical.viscosity / problem_.fluid.density;
    const auto roughness = gather_rows<Pack>(problem_.roughness, face.neighbour);
    const Pack ratio = turbulence::wall_layer(speed, 1.0 / face.inverse_distance, nu, roughness).viscosity_ratio;
    return 1.0 / (ratio * ratio * ratio);
  }

  /// A given velocity corrects the fit, which each face of the cell finds unchanged.
  void fit_given_velocities() {
    corrections_.clear();
    geometry_.for_boundary([&](std::size_t, const FacePack<dim>& face, std::size_t patch) {
      const FlowCondition<Pack> given = condition(face);
      const PatchKind kind = problem_.patches[patch];
      auto misfit = slice<dim>(given.velocity) - state(face.owner).u - slopes(face.owner).u * face.from_owner;
      if (kind == PatchKind::slip_wall) misfit = dot(misfit, face.n) * face.n;
      Pack weight = (kind == PatchKind::symmetry ? 0.0 : 1.0) * (1.0 - given.is_open) *
                    gather_rows<Pack>(geometry_.fit_share, face.neighbour);
      if (kind == PatchKind::wall && problem_.fluid.turbulence.wall_functions)
        weight = weight * share_in_sublayer(face, norm(slice<dim>(given.velocity) - state(face.owner).u));
      corrections_.push_back({{}, outer(weight * face.inverse_distance * misfit, face.n), 0.0});
    });
    apply_corrections();
  }

  /// A thin cell under a thick one gets its slope across from the cells beside it, with their differences amplified.
  /// Carried to the wall, such a slope of the pressure would drive a jet. So it fades out beyond ρu²/length, which
  /// would turn the flow within the cell's own length.
  void limit_pressure_at_walls(double least_speed) {
    corrections_.clear();
    geometry_.for_boundary([&](std::size_t, const FacePack<dim>& face, std::size_t patch) {
      const Vector<Pack, dim> u = state(face.owner).u;
      const Pack slope = dot(slopes(face.owner).excess, face.n);
      const Pack bound = problem_.fluid.density * (dot(u, u) + square(least_speed)) *
                         gather_rows<Pack>(geometry_.sizes.inverse_length, face.owner);
      const Pack weight = (problem_.patches[patch] == PatchKind::wall ? 2.0 : 0.0) *
                          gather_rows<Pack>(geometry_.fit_share, face.neighbour);
      corrections_.push_back({-weight * slope * square(slope) / (square(slope) + square(bound)) * face.n, {}, 0.0});
    });
    apply_corrections();
  }

  void apply_corrections() {
    geometry_.for_boundary([&](std::size_t i, const FacePack<dim>& face, std::size_t) {
      add_to_rows(as_vector<Pack>(corrections_[i - geometry_.interior_count()]), slopes_, face.owner, face.count);
    });
  }

  template <Number T>
  static FlowSlopes<T, dim> transformed(const FlowSlopes<T, dim>& slopes, const Matrix<T, dim>& by) {
    const auto rows = tabulate<dim>([&](int i) { return by * slopes.u[i]; });
    return {by * slopes.excess, tabulate<dim>([&](int i) { return dot(by[i], rows); }), slopes.rate};
  }

  void exchange_slopes() {
    constexpr int width = pack_count<Slopes>;
    mesh_.halo.exchange(std::span(reinterpret_cast<double*>(slopes_.data()), width * slopes_.size()), width);
    for (const Halo::RotationalGhost& ghost : mesh_.halo.rotational_ghosts()) {
      const auto rotation = tabulate<dim>([&](int i) { return slice<dim>(ghost.rotation[i]); });
      slopes_[ghost.row] = transformed(slopes_[ghost.row], rotation);
    }
  }

  FlowCoefficients coefficients(std::size_t i) const {
    const auto if_any = [&](const std::vector<double>& array) {
      return array.empty() ? 0.0 : geometry_.packs[i].load(array);
    };
    return {.density = problem_.fluid.density,
            .is_revolved = mesh_.axisymmetric,
            .newton_share = limits() ? turbulent_newton_share : 0,
            .viscosity = viscosity[i],
            .frame_speed = frame_speed_.empty() ? 0.0 : frame_speed_[i],
            .has_carrier = !fluxes_.carrier.empty(),
            .carrier = if_any(fluxes_.carrier),
            .inertia = fluxes_.inertia,
            .lag = if_any(fluxes_.lag)};
  }

  void keep(const FacePack<dim>& face, const Pack& mass, const Pack& coupling, const Pack& rate) {
    face.store(mass, fluxes_.mass);
    if (!fluxes_.coupling.empty()) face.store(coupling, fluxes_.coupling);
    if (!fluxes_.rate.empty()) face.store(rate, fluxes_.rate);
  }

  InteriorCorrections<dim> corrections(std::size_t i, const State& l, const State& r) const {
    const FacePack<dim>& face = geometry_.packs[i];
    Pack held = 0.0;
    if (forces.has_cell_forces())
      held = forces.rise(face.owner, face.from_owner) - forces.rise(face.neighbour, face.from_neighbour);
    if (problem_.has_buoyancy)
      held +=
          forces.hydrostatic_rise(i, 0.5 * (heat_->on_owner(face) + gather_rows<Pack>(heat_->values, face.neighbour)));
    auto c = interior_corrections(face, l, r, slopes(face.owner), slopes(face.neighbour), held, limits());
    if (problem_.has_buoyancy) c.wave_speed = forces.wave_speed(i);
    return c;
  }

  /// Turbulent flows have cells that are far too coarse for the profile, at every wall and edge.
  bool limits() const { return problem_.layout.turbulence_count > 0; }

  template <Number T>
  [[gnu::flatten, gnu::noinline]] BoundaryTerms<T, dim> on_boundary(std::size_t i, PatchKind kind,
                                                                    const FlowState<T, dim>& cell) const {
    const FacePack<dim>& face = geometry_.packs[i];
    Pack held = forces.has_cell_forces() ? forces.rise(face.owner, face.from_owner) : 0.0;
    if (kind == PatchKind::symmetry) return on_mirror(i, cell, held);
    if (problem_.has_buoyancy) {
      const Pack change = dot(gather<dim>(heat_->slopes, face.owner), face.from_owner);
      held += forces.hydrostatic_rise(i, heat_->on_owner(face) + 0.5 * change);
    }
    return boundary_terms(face, kind, cell, boundary_corrections(face, slopes(face.owner), held, !limits()),
                          condition(face), coefficients(i));
  }

  /// As an interior face of the mesh with its mirror image.
  template <Number T>
  BoundaryTerms<T, dim> on_mirror(std::size_t i, const FlowState<T, dim>& cell, const Pack& held) const {
    const FacePack<dim>& face = geometry_.packs[i];
    auto mirror = tabulate<dim>([&](int k) { return unit_vector<Pack, dim>(k) - 2.0 * face.n[k] * face.n; });
    if constexpr (dim == 3) {
      if (mesh_.axisymmetric) mirror[2][2] = select(mirror[1][1] < 0.0, Pack(-1.0), Pack(1.0));
    }
    const State own = state(face.owner);
    const Slopes own_slopes = slopes(face.owner);
    auto c = interior_corrections(face, own, State{own.p, mirror * own.u}, own_slopes, transformed(own_slopes, mirror),
                                  0.0, limits());
    if (problem_.has_buoyancy) c.wave_speed = forces.wave_speed(i);
    FlowCoefficients closed = coefficients(i);
    closed.carrier = closed.lag = 0.0;
    const auto terms = interior_terms(face, cell, {cell.p, constant<T>(mirror) * cell.u}, c, closed);
    const Vector<T, dim> inner = cell.u + constant<T>(c.l), pressure = constant<T>(c.excess_l * face.n);
    return {.surface = {cell.p + constant<T>(held + c.excess_l), 0.5 * (inner + constant<T>(mirror) * inner)},
            .mass = 0.0,
            .coupling = 0.0,
            .convective = {},
            .viscous = terms.l - pressure,
            .residual = terms.l};
  }

  const FlowProblem& problem_;
  const Geometry<dim>& geometry_;
  const PackedGradient<dim>& gradient_;
  const Mesh& mesh_;
  const Transport<dim>* heat_;
  FaceFluxes& fluxes_;
  std::vector<FlowSlopes<double, dim>> slopes_;
  std::vector<Pack> frame_speed_;
  std::vector<Slopes> corrections_;  ///< For each pack of boundary faces.
};

}  // namespace facet::incompressible
