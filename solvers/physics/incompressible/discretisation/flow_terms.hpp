#pragma once

#include "common/turbulence/model.hpp"
#include "facet/fv/hyperbolic/kernel.hpp"
#include "incompressible/discretisation/geometry.hpp"
#include "incompressible/problem.hpp"

/// The fluxes of mass and momentum through one pack of faces. The residual and its Jacobian share them.
///
/// Pressure enters only as its excess over what the body forces hold up, so a fluid at rest under them feels nothing.
/// Momentum is convected as ṁ (u_face − u_cell), which is ṁ u_face once mass is conserved, and is stable before that.
///
/// Each function takes the cells' values as any kind of number, and `corrections`: all that makes the fluxes of second
/// order. Dual numbers therefore give the derivative of the compact scheme, at the state of the whole one.
namespace facet::incompressible {

template <Number T, int dim>
struct FlowState {
  T p;
  Vector<T, dim> u;
};

/// What a cell knows beyond its values.
template <Number T, int dim>
struct FlowSlopes {
  Vector<T, dim> excess;  ///< ∇p less the body forces.
  Matrix<T, dim> u;       ///< A row for each component.
  T rate;                 ///< At which the cell's momentum responds: the spatial part of a_P/(ρV) in SIMPLE.
};

/// The κ of van Leer's interpolation, for which a uniform mesh has no error of second order.
inline constexpr double kappa = 1.0 / 3;

/// The share of the mass flux's derivative that the Jacobian of a turbulent flow takes. With all of it, as in Newton's
/// linearisation, ILU and multigrid fail in a vortex whose cells' Reynolds number is high. With none, as in Picard's, a
/// thin layer swings from step to step.
inline constexpr double turbulent_newton_share = 0.35;

/// From a cell's centre to the face, which is at `to_face` and a `share` of the `offset` to the cell beyond.
template <Entry Value, Entry Slope, int dim>
Value change_to_face(const Slope& slope, const Value& difference, const Vector<Pack, dim>& to_face,
                     const Vector<Pack, dim>& offset, const Pack& share) {
  const Vector<Pack, dim> way = to_face - kappa * share * offset;
  if constexpr (std::same_as<Value, Pack>) {
    return dot(slope, way) + kappa * share * difference;
  } else {
    return slope * way + kappa * share * difference;
  }
}

/// The part of the strain that derivatives along the face make: ∇uᵀ n − (∇·u) n, without the terms round the axis.
template <int dim>
Vector<Pack, dim> transposed_strain(const Matrix<Pack, dim>& g, const Vector<Pack, dim>& n) {
  Pack divergence = g[0][0];
  for (int i = 1; i < dim; ++i) divergence += g[i][i];
  return transpose(g) * n - divergence * n;
}

/// Those terms, from the velocity on the face.
template <Number T, int dim>
Vector<T, dim> revolved_strain(const Vector<T, dim>& u, const FacePack<dim>& face) {
  Vector<T, dim> strain = -u[1] * constant<T>(face.inverse_radius * face.n);
  if constexpr (dim == 3) strain[2] -= u[2] * constant<T>(face.inverse_radius * face.n[1]);
  return strain;
}

/// The rates of strain and spin, with what the axis adds to the gradient `g` within the plane.
template <int dim>
turbulence::MeanFlow<Pack> mean_flow(const Pack& nu, const Pack& wall_distance, Matrix<Pack, dim> g,
                                     const Vector<Pack, dim>& u, const Pack& inverse_radius) {
  if constexpr (dim == 3) g[1][2] -= u[2] * inverse_radius;
  return turbulence::mean_flow(nu, wall_distance, g, u[1] * inverse_radius);
}

/// Swirl is conserved as angular momentum, so a flux counts by its radius over the cell's.
template <Number T, int dim>
Vector<T, dim> with_lever(Vector<T, dim> flux, const Vector<Pack, dim>& to_face, const FacePack<dim>& face) {
  if constexpr (dim == 3) flux[2] = flux[2] * constant<T>(1.0 / (1.0 - to_face[1] * face.inverse_radius));
  return flux;
}

/// Of a pack of faces.
struct FlowCoefficients {
  double density;
  bool is_revolved;
  double newton_share;  ///< See `turbulent_newton_share`.
  Pack viscosity, frame_speed;
  bool has_carrier;  ///< See `FaceFluxes` for this and the rest.
  Pack carrier;
  double inertia;
  Pack lag;

  /// From the jump in pressure across the face, and the impedance over the `distance` that it drives fluid.
  template <Number T>
  T coupling(const T& jump, const Pack& impedance, const Pack& distance) const {
    const Pack inertial = inertia * distance;
    return constant<T>(1.0 / (impedance + inertial)) * (constant<T>(inertial * lag) - jump);
  }
};

template <int dim>
struct InteriorCorrections {
  Vector<Pack, dim> l, r;  ///< Of the velocity, from each cell to the face.
  Pack excess_l, excess_r;
  Pack jump;                 ///< The pressure's jump across the face, less the difference between the cells.
  Vector<Pack, dim> strain;  ///< 2 S n, less the two-point difference.
  Pack distance, impedance_l, impedance_r;
  Pack wave_speed = 0.0;  ///< Of internal waves, which need upwinding too: fluid at rest would have none.
};

/// `held` is the rise in pressure from the owner to the neighbour that the body forces hold up. `limits` fades slopes
/// out where the velocity's curvature across a cell is as large as the velocity.
template <int dim>
InteriorCorrections<dim> interior_corrections(const FacePack<dim>& face, const FlowState<Pack, dim>& l,
                                              const FlowState<Pack, dim>& r, const FlowSlopes<Pack, dim>& slopes_l,
                                              const FlowSlopes<Pack, dim>& slopes_r, const Pack& held, bool limits) {
  const Vector<Pack, dim> offset = face.offset(), difference = r.u - l.u;
  const Pack share = face.share(), rest = 1.0 - share, excess = r.p - l.p - held;
  InteriorCorrections<dim> c;
  c.l = change_to_face(slopes_l.u, difference, face.from_owner, offset, share);
  c.r = change_to_face(slopes_r.u, difference, face.from_neighbour, offset, -rest);
  if (limits) {
    const Pack size = dot(l.u, l.u) + dot(r.u, r.u) + std::numeric_limits<double>::min();
    const auto factor = [&](const Matrix<Pack, dim>& g) {
      const Vector<Pack, dim> curvature = difference - g * offset;
      return size / (size + 4.0 * dot(curvature, curvature));
    };
    c.l = factor(slopes_l.u) * c.l;
    c.r = factor(slopes_r.u) * c.r;
  }
  c.excess_l = change_to_face(slopes_l.excess, excess, face.from_owner, offset, share);
  c.excess_r = change_to_face(slopes_r.excess, excess, face.from_neighbour, offset, -rest);
  c.jump = c.excess_r - c.excess_l - held;
  const Matrix<Pack, dim> g = slopes_l.u + share * (slopes_r.u - slopes_l.u);
  c.strain = g * (face.n - face.inverse_distance * offset) + transposed_strain(g, face.n);
  c.distance = 1.0 / face.inverse_distance;
  c.impedance_l = share * c.distance * slopes_l.rate;
  c.impedance_r = rest * c.distance * slopes_r.rate;
  return c;
}

/// Per unit area: what the residuals of the two cells gain.
template <Number T, int dim>
struct InteriorTerms {
  T mass, coupling;  ///< Out of the owner. The second is a part of the first.
  Vector<T, dim> l, r;
};

/// The face's velocity and pressure solve an acoustic Riemann problem. For equal impedances that is the interpolation
/// of Rhie and Chow (1983), with no time step in it. At the edge of a porous zone, the velocity is the zone's and the
/// pressure the clear fluid's.
template <Number T, int dim>
InteriorTerms<T, dim> interior_terms(const FacePack<dim>& face, const FlowState<T, dim>& l, const FlowState<T, dim>& r,
                                     const InteriorCorrections<dim>& c, const FlowCoefficients& k) {
  const auto n = constant<T>(face.n);
  const Pack impedance = c.impedance_l + c.impedance_r;
  const T weight = constant<T>(c.impedance_l / impedance), jump = r.p - l.p + constant<T>(c.jump);
  const Vector<T, dim> u_l = l.u + constant<T>(c.l), u_r = r.u + constant<T>(c.r), mean = u_r + weight * (u_l - u_r);
  const T coupling = k.coupling(jump, impedance, c.distance);
  const T mass = k.density * (dot(mean, n) - constant<T>(k.frame_speed)) + coupling;

  const T lagged = without_derivative(mass);
  const T carrier = k.has_carrier ? constant<T>(k.carrier) : lagged + k.newton_share * (mass - lagged);
  const Vector<T, dim> upwind = select(carrier > 0.0, u_l, u_r);
  Vector<T, dim> strain = constant<T>(face.inverse_distance) * (r.u - l.u) + constant<T>(c.strain);
  if (k.is_revolved) strain += revolved_strain(0.5 * (u_l + u_r), face);
  Vector<T, dim> flux_l =
      carrier * upwind - constant<T>(k.viscosity) * strain - constant<T>(0.5 * k.density * c.wave_speed) * (u_r - u_l);
  Vector<T, dim> flux_r = flux_l;
  if (k.is_revolved) {
    flux_l = with_lever(flux_l, face.from_owner, face);
    flux_r = with_lever(flux_r, face.from_neighbour, face);
  }
  const T pressure = weight * jump;
  return {mass, coupling, flux_l - carrier * l.u + (constant<T>(c.excess_l) + pressure) * n,
          carrier * r.u - flux_r - (constant<T>(c.excess_r) + pressure - jump) * n};
}

template <int dim>
struct BoundaryCorrections {
  Vector<Pack, dim> u;             ///< From the cell to the face.
  Pack excess, held;               ///< The two parts of the pressure's change on that way.
  Vector<Pack, dim> below;         ///< Of the velocity, from the cell's centre to the point below the face's.
  Vector<Pack, dim> along_strain;  ///< See `transposed_strain`.
  Vector<Pack, dim> normal_slope;
  bool is_resolved;  ///< The profile between the face and the cell may be taken for a parabola.
  Pack depth, impedance;
};

template <int dim>
BoundaryCorrections<dim> boundary_corrections(const FacePack<dim>& face, const FlowSlopes<Pack, dim>& slopes,
                                              const Pack& held, bool is_resolved) {
  const Pack depth = 1.0 / face.inverse_distance;
  return {slopes.u * face.from_owner,
          dot(slopes.excess, face.from_owner),
          held,
          slopes.u * (face.from_owner - depth * face.n),
          transposed_strain(slopes.u, face.n),
          slopes.u * face.n,
          is_resolved,
          depth,
          depth * slopes.rate};
}

/// Per unit area, out of the domain.
template <Number T, int dim>
struct BoundaryTerms {
  FlowState<T, dim> surface;
  T mass, coupling;
  Vector<T, dim> convective, viscous;
  Vector<T, dim> residual;  ///< What the cell's gains.
};

/// An open face has a static pressure where fluid leaves. Where fluid enters, it loses the head that it has beyond that
/// of the fluid outside: so backflow brings in no energy (Braack and Mucha, 2014), and an inlet has a total pressure.
template <Number T, int dim>
BoundaryTerms<T, dim> boundary_terms(const FacePack<dim>& face, PatchKind kind, const FlowState<T, dim>& cell,
                                     const BoundaryCorrections<dim>& c, const FlowCondition<Pack>& given,
                                     const FlowCoefficients& k) {
  const auto n = constant<T>(face.n);
  const auto given_u = constant<T>(slice<dim>(given.velocity));
  const Vector<T, dim> inner = cell.u + constant<T>(c.u);
  const T inner_p = cell.p + constant<T>(c.held + c.excess), inner_speed = dot(inner, n), given_speed = dot(given_u, n);
  const Mask is_open = given.is_open > 0.0;

  const T head = 0.5 * k.density * (square(min(inner_speed, T(0.0))) - square(min(given_speed, T(0.0))));
  const T jump = select(is_open, constant<T>(given.pressure) - head - inner_p, T(0.0));
  const T speed = select(is_open, inner_speed, given_speed) - constant<T>(k.frame_speed);
  BoundaryTerms<T, dim> terms;
  terms.coupling = select(is_open, k.coupling(jump, c.impedance, c.depth), T(0.0));
  terms.mass = is_wall(kind) ? T(0.0) : k.density * speed + terms.coupling;
  const T carrier = k.has_carrier ? constant<T>(k.carrier) : terms.mass;
  const Vector<T, dim> entering = select(is_open, given_u + (inner_speed - given_speed) * n, given_u);
  const Vector<T, dim> upwind = select(carrier > 0.0, inner, entering);
  terms.surface = {inner_p + jump, select(is_open, upwind, given_u)};
  if (kind == PatchKind::slip_wall) terms.surface.u = inner + (given_speed - inner_speed) * n;

  const Vector<Pack, dim> along = kind == PatchKind::slip_wall
                                      ? c.along_strain
                                      : select(is_open, c.along_strain, slice<dim>(given.transposed_strain));
  Vector<T, dim> across = constant<T>(face.inverse_distance) * (terms.surface.u - cell.u - constant<T>(c.below));
  if (c.is_resolved) {
    // Half of the cell's slope is this same difference, so only the other half has a derivative.
    const auto frozen = tabulate<dim>([&](int i) { return without_derivative(across[i]); });
    across += (2.0 / 3) * (0.5 * (across + frozen) - constant<T>(c.normal_slope));
  }
  Vector<T, dim> strain = select(is_open, Vector<T, dim>{}, across) + constant<T>(along);
  if (k.is_revolved) strain += revolved_strain(terms.surface.u, face);
  if (kind == PatchKind::slip_wall) strain = dot(strain, n) * n;
  terms.viscous = constant<T>(-k.viscosity) * strain;
  terms.convective = carrier * upwind;
  terms.residual = with_lever(terms.convective + terms.viscous, face.from_owner, face) - carrier * cell.u +
                   (constant<T>(c.excess) + jump) * n;
  return terms;
}

/// What acts in a pack of cells, beside buoyancy.
struct CellForces {
  double density;
  Pack viscosity, inverse_radius;
  Vector<Pack, 3> given{}, spin{}, frame_velocity{};
  const Drag<Pack>* drag = nullptr;
};

/// Per unit volume: the given force, the drag, the turning of the absolute velocity in a frame, and that of the swirl.
template <Number T, int dim>
Vector<T, dim> body_force(const Vector<T, dim>& velocity, const CellForces& k) {
  const Vector<T, 3> u = slice<3>(velocity);
  Vector<T, 3> force = constant<T>(k.given) - k.density * cross(constant<T>(k.spin), u);
  force[1] += k.density * constant<T>(k.inverse_radius) * square(u[2]);
  if (k.drag) {
    const Vector<T, 3> relative = u - constant<T>(k.frame_velocity);
    force -= constant<T>(k.viscosity) * (constant<T>(k.drag->viscous) * relative) +
             0.5 * k.density * norm(relative) * (constant<T>(k.drag->inertial) * relative);
  }
  return slice<dim>(force);
}

}  // namespace facet::incompressible
