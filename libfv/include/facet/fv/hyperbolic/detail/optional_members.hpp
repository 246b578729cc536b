#pragma once

#include "facet/fv/hyperbolic/detail/moving_faces.hpp"

/// Each of these calls a member that a law may have, or else its earlier form, or else gives the default.
namespace facet::detail {

template <ConservationLaw Law>
Pack shock_indicator([[maybe_unused]] const Law& law, [[maybe_unused]] const Variables<Law>& lowest,
                     [[maybe_unused]] const Variables<Law>& highest) {
  if constexpr (HasShockIndicator<Law>) {
    return law.shock_indicator(lowest, highest);
  } else if constexpr (HasPressure<Law>) {
    return ratio_indicator(lowest[Law::pressure], highest[Law::pressure]);
  } else {
    return 0.0;
  }
}

template <ConservationLaw Law>
Variables<Law> smooth_limiter_factors([[maybe_unused]] const Law& law,
                                      const LimiterStencil<Law::size, Law::dim>& stencil) {
  if constexpr (HasLimiterFactors<Law>) {
    return law.limiter_factors(stencil);
  } else if constexpr (HasPressure<Law>) {
    const Pack calm = 1.0 - shock_indicator(law, stencil.lowest, stencil.highest);
    return calm *
           tabulate<Law::size>([&](int k) { return stencil.factor(is_vector_component<Law>(k) ? Law::pressure : k); });
  } else {
    return tabulate<Law::size>([&](int k) { return stencil.factor(k); });
  }
}

template <class Law>
concept FeelsGravity = HasBodyForce<Law> || HasWeight<Law>;

template <FeelsGravity Law, Number T>
Variables<Law, T> body_force(const Law& law, const StateOf<Law, T>& w, const Vector<T, Law::components>& g) {
  if constexpr (HasBodyForce<Law>) {
    return law.body_force(w, g);
  } else {
    const Variables<Law, T> q = law.conserved(w);
    return slice<Law::size>(join(T(0.0), q[0] * g, dot(slice<Law::components, 1>(q), g)));
  }
}

/// What the problem's data add to ∂q/∂t: rows as they stand, the body force of gravity, and a frame's turning.
template <ConservationLaw Law>
Variables<Law> given_source(const Problem<Law>& problem, [[maybe_unused]] const StateOf<Law, Pack>& w,
                            const Lanes& cells) {
  Variables<Law> source{};
  if (!problem.data.source.empty()) source = gather_row<Law>(problem.data.source, cells);
  if (!problem.data.hook_source.empty()) source += gather_row<Law>(problem.data.hook_source, cells);
  if constexpr (FeelsGravity<Law>) {
    const std::vector<Point>& gravity = problem.data.gravity;
    if (!gravity.empty()) source += body_force(problem.law, w, gather<Law::components>(gravity, cells));
  }
  if constexpr (TakesFrame<Law>) {
    if (!problem.data.angular_velocity.empty()) source += turning_source<Law, Pack>(problem, w, cells);
  }
  return source;
}

/// Low-Mach preconditioning, in either spelling.
template <class Law>
concept IsPreconditioned = HasLowMachPreconditioning<Law> || HasSlowedSound<Law>;

template <IsPreconditioned Law>
Pack preconditioning_factor(const Law& law, const StateOf<Law, Pack>& w) {
  if constexpr (HasLowMachPreconditioning<Law>) {
    return law.preconditioning_factor(w);
  } else {
    return law.slowing(w);
  }
}

template <IsPreconditioned Law>
Variables<Law> with_acoustic_part_scaled(const Law& law, const StateOf<Law, Pack>& w, const Variables<Law>& change,
                                         const Pack& factor) {
  if constexpr (HasLowMachPreconditioning<Law>) {
    return law.with_acoustic_part_scaled(w, change, factor);
  } else {
    return law.with_sound_scaled(w, change, factor);
  }
}

/// The speed of the fastest wave in pseudo-time.
template <ConservationLaw Law>
Pack pseudo_speed(const Law& law, const StateOf<Law, Pack>& w, const Vector<Pack, Law::dim>& n) {
  if constexpr (HasMassMatrix<Law> || HasLowMachPreconditioning<Law>) {
    return law.preconditioned_speed(w, n);
  } else if constexpr (HasSlowedSound<Law>) {
    return law.slowed_speed(w, n);
  } else {
    return law.max_speed(w, n);
  }
}

/// For each variable, the ratio of a change to the largest that a linearisation is trusted for.
template <ConservationLaw Law>
Variables<Law> relative_update(const Law& law, const StateOf<Law, Pack>& w, const Variables<Law>& change) {
  if constexpr (HasRelativeUpdate<Law>) {
    return law.relative_update(w, change);
  } else if constexpr (HasStrain<Law>) {
    return law.strain(w, change);
  } else {
    constexpr double trusted_share_of_scale = 0.3;
    const Variables<Law> trusted = trusted_share_of_scale * law.scales(w);
    return tabulate<Law::size>([&](int k) { return abs(change[k]) / trusted[k]; });
  }
}

/// What a unit volume stores in real time.
template <ConservationLaw Law, Entry State>
auto storage(const Law& law, const State& w) {
  if constexpr (HasStorage<Law>) {
    return law.storage(w);
  } else {
    return law.conserved(w);
  }
}

}  // namespace facet::detail
