#pragma once

#include "incompressible/discretisation/flow_terms.hpp"

/// The fluxes of a carried scalar through one pack of faces, in the manner of flow_terms.hpp.
namespace facet::incompressible {

struct ScalarCorrections {
  Pack upwind;  ///< From the cell upwind to the face.
  Pack slope;   ///< The slope along the normal, less the two-point difference.
};

/// Van Albada's limiter keeps the scalar bounded, but for changes below `threshold`. `order` is 1 or 2.
template <int dim>
ScalarCorrections scalar_corrections(const FacePack<dim>& face, const Pack& mass, const Pack& difference,
                                     const Vector<Pack, dim>& slope_l, const Vector<Pack, dim>& slope_r, int order,
                                     const Pack& threshold) {
  const Vector<Pack, dim> offset = face.offset();
  const Pack share = face.share();
  ScalarCorrections c{0.0, dot(slope_l + share * (slope_r - slope_l), face.n - face.inverse_distance * offset)};
  if (order == 1) return c;
  const Mask leaves = mass > 0.0;
  const Vector<Pack, dim> slope = select(leaves, slope_l, slope_r);
  const Vector<Pack, dim> to_face = select(leaves, face.from_owner, face.from_neighbour);
  const Pack part = select(leaves, share, share - 1.0), central = dot(slope, offset),
             behind = 2.0 * central - difference;
  // Differences along the offset say nothing against a slope across it.
  const Pack smooth = square(threshold) + square(dot(slope, to_face) - part * central);
  c.upwind = (2.0 * difference * behind + smooth) / (square(difference) + square(behind) + smooth) *
             change_to_face(slope, difference, to_face, offset, part);
  return c;
}

/// What a neighbour adds to a cell's room to rise and to fall, which are sums of fourth powers: a maximum would have no
/// derivative. Differences are over the threshold.
inline Vector<Pack, 2> room_from(const Pack& difference) {
  return {square(square(max(difference, Pack(0.0)))), square(square(min(difference, Pack(0.0))))};
}

/// On triangles, a slope says little of the values upwind. So a change to a face is also kept within the cell's room
/// either way, by the cubic of Michalak and Ollivier-Gooch (2009), which leaves a linear field alone.
inline Pack share_within(const Vector<Pack, 2>& room, const Pack& change) {
  const Pack needed = square(square(change)) * (1.0 / (room[0] + 1.0) + 1.0 / (room[1] + 1.0));
  const Pack ratio = 1.0 / max(sqrt(sqrt(needed)), Pack(2.0 / 3));
  return ratio - (4.0 / 27) * ratio * ratio * ratio;
}

/// Per unit area, what the residuals of the owner and the neighbour gain. `carrier` is the mass flux times the
/// capacity.
template <Number T, int dim>
Vector<T, 2> scalar_terms(const FacePack<dim>& face, const T& carrier, const T& l, const T& r,
                          const ScalarCorrections& c, const Pack& diffusivity) {
  const T difference = r - l, above_l = select(carrier > 0.0, T(0.0), difference) + constant<T>(c.upwind);
  const T diffused =
      constant<T>(diffusivity) * (constant<T>(face.inverse_distance) * difference + constant<T>(c.slope));
  return {carrier * above_l - diffused, diffused - carrier * (above_l - difference)};
}

/// Per unit area, out of the domain.
template <Number T>
struct ScalarBoundaryTerms {
  T surface, carried, diffusive;  ///< The second is the value that the flow takes through the face.
  T residual;
};

template <Number T, int dim>
ScalarBoundaryTerms<T> scalar_boundary_terms(const FacePack<dim>& face, const T& carrier, const T& cell,
                                             const Vector<Pack, dim>& slope, const ScalarCondition<Pack>& given,
                                             const Pack& diffusivity, int order) {
  constexpr int newton_rounds = 12;  // The fourth power may start at many times its root.
  const Pack to_face = dot(slope, face.from_owner);
  const T below = cell + constant<T>(to_face - dot(slope, face.n) / face.inverse_distance);
  const T conductance = constant<T>(diffusivity * face.inverse_distance), value = constant<T>(given.value);
  const T transfer = constant<T>(given.transfer), emission = constant<T>(given.emission);

  T rise = 0.0;  // From below the face to its surface.
  for (int round = any(given.emission > 0.0) ? newton_rounds : 1; round > 0; --round) {
    const T surface = below + rise, cube = surface * surface * abs(surface);
    const T gain = constant<T>(given.flux + given.emission * square(square(given.surroundings))) +
                   transfer * (value - surface) - emission * cube * surface;
    rise += (gain - conductance * rise) /
            (conductance + transfer + 4.0 * emission * cube + std::numeric_limits<double>::min());
  }
  const Mask is_fixed = given.is_fixed > 0.0;
  rise = select(is_fixed, value - below, rise);
  const T inner = order == 1 ? cell : cell + constant<T>(to_face);
  const T carried = select(carrier > 0.0, inner, select(given.is_brought > 0.0, value, cell));
  return {select(!is_fixed && abs(carrier) > 0.0, carried, below + rise), carried, -conductance * rise,
          carrier * (carried - cell) - conductance * rise};
}

}  // namespace facet::incompressible
