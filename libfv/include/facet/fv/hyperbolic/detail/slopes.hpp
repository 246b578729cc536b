#pragma once

#include "facet/fv/hyperbolic/detail/rows.hpp"
#include "facet/fv/hyperbolic/detail/stencil.hpp"

/// Gradient, limiter and predictor for one pack of cells.
namespace facet::detail {

/// What one walk over the neighbours finds, in differences from the cell's own value.
template <ConservationLaw Law>
struct Survey {
  Variables<Law> own;
  Slopes<Law> gradient{};
  Variables<Law> lowest{}, highest{}, total{}, squares{};
};

template <ConservationLaw Law>
Survey<Law> survey(const Stencil& stencil, Index pack, std::span<const double> w, const Variables<Law>& own) {
  Survey<Law> found{own};
  for (Index slot = stencil.first_slot[pack]; slot < stencil.first_slot[pack + 1]; ++slot) {
    const Variables<Law> difference = gather_row<Law>(w, stencil.neighbours[slot]) - own;
    const auto weight = tabulate<Law::dim>([&](int i) { return stencil.weights[std::size_t{Law::dim} * slot + i]; });
    found.gradient += outer(difference, weight);
    found.lowest = tabulate<Law::size>([&](int k) { return min(found.lowest[k], difference[k]); });
    found.highest = tabulate<Law::size>([&](int k) { return max(found.highest[k], difference[k]); });
    found.total += difference;
    found.squares += scaled(difference, difference);
  }
  return found;
}

/// The greatest fall and rise, both positive, from the centre of a cell to the centres of its faces.
template <ConservationLaw Law>
struct Reach {
  Variables<Law> down{}, up{};
};

template <ConservationLaw Law>
Reach<Law> reach(const Mesh& mesh, const Stencil& stencil, Index pack, const Vector<Pack, Law::dim>& centre,
                 const Slopes<Law>& gradient) {
  Reach<Law> found;
  for (Index slot = stencil.first_face[pack]; slot < stencil.first_face[pack + 1]; ++slot) {
    const Variables<Law> change = gradient * (gather<Law::dim>(mesh.face_centre, stencil.faces[slot]) - centre);
    found.down = tabulate<Law::size>([&](int k) { return min(found.down[k], change[k]); });
    found.up = tabulate<Law::size>([&](int k) { return max(found.up[k], change[k]); });
  }
  return {-found.down, found.up};
}

/// Rises smoothly from 0 to 1 as the ratio of the pressures round a cell goes from about 2 to 20.
template <ConservationLaw Law>
Pack shock_indicator([[maybe_unused]] const Survey<Law>& around) {
  if constexpr (HasPressure<Law>) {
    const Pack low = around.own[Law::pressure] + around.lowest[Law::pressure];
    const Pack high = around.own[Law::pressure] + around.highest[Law::pressure];
    const Pack x = min(max(((high - low) / (high + abs(low)) - 0.3) * (1 / 0.6), 0.0), 1.0);
    return x * x * (3.0 - 2.0 * x);
  } else {
    return 0.0;
  }
}

/// Each scalar limits itself. Vectors follow the pressure: so the factor is the same in every frame, and a boundary
/// layer is left as it is. Beside a very strong shock, all slopes fade out.
template <ConservationLaw Law>
Variables<Law> smooth_shares(const Stencil& stencil, Index pack, const Survey<Law>& around,
 const Variables<Law>& thresholds) {
  const Pack* const imbalance = &stencil.imbalance[std::size_t{Law::dim + 1} * pack];
  const auto offsets = tabulate<Law::dim>([&](int i) { return imbalance[i]; });
  const Variables<Law> curvature = imbalance[Law::dim] * (around.total - around.gradient * offsets);
  const auto own_share = [&](int k) {
    return smooth_limiter(curvature[k], imbalance[Law::dim] * around.squares[k] + square(thresholds[k]));
  };
  if constexpr (HasPressure<Law>) {
    const Pack calm = 1.0 - shock_indicator(around), of_pressure = own_share(Law::pressure);
    return tabulate<Law::size>(
        [&](int k) { return calm * (k == Law::pressure || is_vector_component<Law>(k) ? of_pressure : own_share(k)); });
  } else {
    return tabulate<Law::size>(own_share);
  }
}

/// The share of each variable's gradient that the limiter allows.
template <ConservationLaw Law>
Variables<Law> allowed_shares(Limiter limiter, const Stencil& stencil, Index pack, const Survey<Law>& around,
                              const Reach<Law>& reach, const Variables<Law>& thresholds) {
  const auto below = [&](int k) { return Excursion<Pack>{-around.lowest[k], reach.down[k]}; };
  const auto above = [&](int k) { return Excursion<Pack>{around.highest[k], reach.up[k]}; };
  switch (limiter) {
    case Limiter::none:
      break;
    case Limiter::smooth:
      return smooth_shares(stencil, pack, around, 2.0 * thresholds);
    case Limiter::barth_jespersen:
      return tabulate<Law::size>([&](int k) { return barth_jespersen(tighter(below(k), above(k))); });
    case Limiter::venkatakrishnan:
      return tabulate<Law::size>([&](int k) {
        return min(min(venkatakrishnan(below(k), thresholds[k]), venkatakrishnan(above(k), thresholds[k])), 1.0);
      });
  }
  return tabulate<Law::size>([](int) { return Pack(1.0); });
}

/// ∂w/∂t from the fluxes of a linear profile.
template <ConservationLaw Law>
Variables<Law> primitive_rate(const Law& law, const Plane<Law>& w) {
  const auto state = as_state<Law>(w.value);
  if constexpr (HasQuasilinearForm<Law>) {
    return law.rate(state, w.slope);
  } else {
    Variables<Law> rate{};
    for (int i = 0; i < Law::dim; ++i) {
      const auto moving = as_state<Law>(seeded(w.value, transpose(w.slope)[i]));
      rate -= derivatives(law.flux(moving, unit_vector<Dual<Pack>, Law::dim>(i)));
    }
    return derivatives(as_vector<Dual<Pack>>(law.primitive(seeded(law.conserved(state), rate))));
  }
}

}  // namespace facet::detail
