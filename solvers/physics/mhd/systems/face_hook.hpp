#pragma once

#include "facet/fv/hyperbolic/face_loop.hpp"
#include "facet/fv/solenoidal/constrained_transport.hpp"
#include "mhd/face_flux.hpp"

namespace facet::mhd {

/// The part of an electric field that constrained transport uses.
template <int dim>
auto transported(const Triple& e) {
  if constexpr (dim == 2) {
    return join(e[2]);
  } else {
    return e;
  }
}

/// ∇×B.
template <int dim>
Triple current(const Matrix<Pack, MagnetisedGas::size, dim>& slopes) {
  const auto d = [&](int k, int i) { return slice<3>(slopes[MagnetisedGas::field + k])[i]; };
  return {d(2, 1) - d(1, 2), d(0, 2) - d(2, 0), d(1, 0) - d(0, 1)};
}

/// What MHD adds to the common face loop: conducting walls, resistivity, and the two ends of constrained transport.
template <int dim>
struct MhdFaceHook {
  using Law = Mhd<dim>;
  using States = FaceOf<Law, Pack>;

  const Mesh& mesh;
  const Problem<Law>& problem;
  const FaceLoop<Law>& loop;
  double resistivity;
  bool is_flow_given;
  ConstrainedTransport* transport;  ///< Or null.
  const double *w, *face_fluxes;
  double* face_states;
  double* predicted_in_cells;  ///< See `predicted`. For each owned cell.

  /// Gives constrained transport E = B×v + ηJ, and the gradient of its ideal part.
  void in_cells(Consecutive cells, const typename FaceLoop<Law>::Profile& profile) const {
    if (dim == 1 || transport == nullptr) return;
    const Plasma<Pack> state = as_state<Law>(profile.value);
    const auto along = [&](int i) {
      const Plasma<Pack> change = as_state<Law>(transpose(profile.slope)[i]);
      return transported<dim>(cross(change.b, state.v) + cross(state.b, change.v));
    };
    const auto e = transported<dim>(cross(state.b, state.v) + resistivity * current<dim>(profile.slope));
    scatter(join(e, as_vector<Pack>(transpose(tabulate<dim>(along)))), transport->cell_rows(), cells);
    scatter(slice<dim>(state.b) - gather<Vector<Pack, dim>, Law::size>(w + Law::field, cells), predicted_in_cells,
            cells);
  }

  void before(const Lanes& faces, States& states) const {
    if (dim == 1 || transport == nullptr) return;
    const Consecutive run = run_of(faces);
    const auto change_in = [&](const Lanes& cells) {
      return run.first < mesh.local_face_count ? gather<Vector<Pack, dim>>(predicted_in_cells, cells)
                                               : predicted(cells);
    };
    set_normal_field(run, 0.5 * (change_in(lookup(mesh.owner, run)) + change_in(lookup(mesh.neighbour, run))), states);
  }

  void after(const Lanes& faces, const States& states, Row& flux) const {
    Resistive resistive{};
    if (resistivity > 0) resistive = add_resistive(faces, lookup(mesh.neighbour, faces), states, flux);
    if (dim > 1 && transport != nullptr) hand_over(run_of(faces), states, resistive, flux);
  }

  [[gnu::noinline]] void on_boundary(BoundaryKind kind, const Lanes& faces, const Row& inner, const Row& surface,
                                     Row& flux) const {
    States states{as_state<Law>(inner), as_state<Law>(surface), gather<dim>(mesh.face_normal, faces), 0.0};
    Resistive resistive{};
    if (kind == BoundaryKind::slip) {
      const Pack bn = dot(states.n, slice<dim, Law::field>(given(faces)));
      flux = conductor_flux(problem.law, states.l, states.n, bn);
      states.l.v = states.r.v = {};
    } else if (kind == BoundaryKind::symmetry) {
      states.l = states.r;
    } else {
      const Lanes cells = lookup(mesh.owner, faces);
      if (transport != nullptr) {
        set_normal_field(run_of(faces), predicted(cells), states);
        problem.flux(std::span<const States>(&states, 1), &flux);
      }
      if (kind == BoundaryKind::transmissive) meet_held_state(faces, states, flux);
      if (resistivity > 0) resistive = add_resistive(faces, cells, states, flux);
    }
    if (dim > 1 && transport != nullptr) hand_over(run_of(faces), states, resistive, flux);
  }

 private:
  /// η J at a face: from the mean of its cells' slopes, and from the jump that they leave.
  struct Resistive {
    Triple of_slopes, of_jump;
  };

  static Consecutive run_of(const Lanes& faces) { return {faces.front(), faces.back() + 1 - faces.front()}; }

  Row given(Lanes boundary_faces) const {
    for (Index& face : boundary_faces) face -= mesh.interior_face_count;
    return gather<Row>(problem.data.boundary.data(), boundary_faces);
  }

  /// See `OpenEnds`. Roe's flux keeps a lone wave of any family, whatever the flux inside.
  void meet_held_state(const Lanes& faces, States states, Row& flux) const {
    const Row lag = given(faces);
    const Plasma<Pack> outside = as_state<Law>(as_vector<Pack>(states.r) + lag);
    const Mask is_held = dot(lag, lag) > 0.0 && problem.law.admissible(outside);
    if (!any(is_held)) return;
    states.r = select(is_held, outside, states.r);
    Row held;
    FaceFlux<dim>{&problem.law, roe}(std::span<const States>(&states, 1), &held);
    flux = select(is_held, held, flux);
  }

  /// The change that the predictor made in the field of cells on the rim.
  [[gnu::noinline]] Vector<Pack, dim> predicted(const Lanes& cells) const {
    return slice<dim, Law::field>(loop.profiles(cells).value) -
           gather<Vector<Pack, dim>, Law::size>(w + Law::field, cells);
  }

  void set_normal_field(Consecutive faces, const Vector<Pack, dim>& change, States& s) const {
    const Pack bn = gather<Pack>(face_fluxes, faces) / gather<Pack>(mesh.face_area.data(), faces) + dot(change, s.n);
    s.l.b += slice<3>((bn - dot(s.n, slice<dim>(s.l.b))) * s.n);
    s.r.b += slice<3>((bn - dot(s.n, slice<dim>(s.r.b))) * s.n);
  }

  /// On a boundary, `others` are the owners.
  [[gnu::noinline]] Resistive add_resistive(const Lanes& faces, const Lanes& others, const States& s, Row& flux) const {
    const Lanes owners = lookup(mesh.owner, faces);
    const auto far =
        mesh.is_boundary(faces[0]) ? gather<dim>(mesh.face_centre, faces) : gather<dim>(mesh.cell_centre, others);
    const Pack distance = dot(s.n, far - gather<dim>(mesh.cell_centre, owners));
    const Triple n = slice<3>(s.n);
    Resistive e{{}, resistivity / distance * cross(n, s.r.b - s.l.b)};
    for (const Lanes& cells : {owners, others}) {
      e.of_slopes += 0.5 * resistivity * current<dim>(loop.profiles(cells).slope);
    }
    const Triple diffused = cross(n, e.of_slopes + e.of_jump);
    flux += join(Vector<Pack, 4>{}, 0.5 * dot(s.l.b + s.r.b, diffused), diffused, Pack(0.0));
    return e;
  }

  /// Gives the faces' electric fields to constrained transport, and takes from the flux what that will replace.
  void hand_over(Consecutive faces, const States& s, const Resistive& resistive, Row& flux) const {
    const Triple n = slice<3>(s.n), b = 0.5 * (s.l.b + s.r.b);
    const Pack v_z = 0.5 * (s.l.v[2] + s.r.v[2]);
    Triple replaced = slice<3, Law::field>(flux), e = cross(replaced, n);
    if constexpr (dim == 3) e += dot(n, 0.5 * (cross(s.l.b, s.l.v) + cross(s.r.b, s.r.v)) + resistive.of_slopes) * n;
    if constexpr (dim == 2) replaced[2] = -v_z * dot(s.n, slice<2>(b));

    // Upwind by the mass flux, but smoothly, so that round-off in gas at rest decides nothing.
    // A given flow must not know of the field, since its equation is linear.
    const Pack stress = is_flow_given ? s.l.rho * dot(s.l.v, s.l.v) + s.r.rho * dot(s.r.v, s.r.v) : dot(b, b);
    const Pack sonic_flux = sqrt((s.l.rho + s.r.rho) * (s.l.p + s.r.p + stress));
    Pack share = 0.5 + min(max(256.0 * flux[0] / sonic_flux, -0.5), 0.5);
    if (transport->scheme() == EdgeField::hll) std::tie(e, share) = hll_parts(s, resistive.of_jump);
    scatter(join(transported<dim>(e), share), transport->face_rows(), faces);
    scatter(join(b, v_z), face_states, faces);
    flux -= join(Vector<Pack, 4>{}, dot(b, replaced), replaced, Pack(0.0));
  }

  /// HLL's dissipation, as an electric field, and its weight of the left side.
  [[gnu::noinline]] std::pair<Triple, Pack> hll_parts(const States& s, const Triple& resistive) const {
    const Pack u_l = dot(s.n, slice<dim>(s.l.v)), c_l = problem.law.fast_speed(s.l, s.n);
    const Pack u_r = dot(s.n, slice<dim>(s.r.v)), c_r = problem.law.fast_speed(s.r, s.n);
    const Pack back = max(max(c_l - u_l, c_r - u_r), 0.0), ahead = max(max(c_l + u_l, c_r + u_r), 0.0);
    const Pack share = ahead / (ahead + back);
    return {share * back * cross(slice<3>(s.n), s.r.b - s.l.b) + resistive, share};
  }
};

}  // namespace facet::mhd
