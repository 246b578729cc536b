#pragma once

#include "facet/fv/hyperbolic/detail/optional_members.hpp"
#include "facet/fv/hyperbolic/detail/stencil.hpp"

/// Gradient, limiter and predictor for one pack of cells.
namespace facet::detail {

/// A least-squares gradient, with the least and the greatest difference from the cell to a neighbour.
template <ConservationLaw Law>
struct CellGradient {
  Variables<Law> own;
  Slopes<Law> gradient;
  Variables<Law> lowest, highest;
};

/// The greatest fall and rise, both positive, from the centre of a cell to the centres of its faces.
template <ConservationLaw Law>
struct FaceExtrema {
  Variables<Law> down, up;
};

template <ConservationLaw Law>
Variables<Law> zeros() {
  return tabulate<Law::size>([](int) { return Pack(0.0); });
}

template <int n>
void widen(Vector<Pack, n>& lowest, Vector<Pack, n>& highest, const Vector<Pack, n>& to_hold) {
  lowest = tabulate<n>([&](int k) { return min(lowest[k], to_hold[k]); });
  highest = tabulate<n>([&](int k) { return max(highest[k], to_hold[k]); });
}

/// From the centres of a pack of cells to those of their faces, for each slot.
template <ConservationLaw Law>
using FaceOffsets = std::span<const Vector<Pack, Law::dim>>;

template <ConservationLaw Law>
FaceExtrema<Law> face_extrema(FaceOffsets<Law> offsets, const Slopes<Law>& gradient) {
  Variables<Law> lowest = zeros<Law>(), highest = zeros<Law>();
  for (const Vector<Pack, Law::dim>& offset : offsets) widen(lowest, highest, gradient * offset);
  return {-lowest, highest};
}

/// Finds the gradient of a pack of cells, and keeps what it has gathered until the next pack.
template <ConservationLaw Law>
class GradientKernel {
 public:
  explicit GradientKernel(const Stencil& stencil) : stencil_(stencil) {
    for (const Stencil::Layout& layout : stencil.layouts)
      differences_.resize(std::max<std::size_t>(differences_.size(), layout.neighbour_count));
  }

  CellGradient<Law> gradient(Index pack, std::span<const double> w, const Variables<Law>& own) {
    return gradient(pack, w, own, [](const Lanes&) { return zeros<Law>(); });
  }

  /// Of the departures from a known profile: `background` gives its change from the cells to a row of neighbours.
  template <std::invocable<Lanes> Background>
  CellGradient<Law> gradient(Index pack, std::span<const double> w, const Variables<Law>& own, Background background) {
    const Stencil::Layout& layout = stencil_.layouts[pack];
    const Index count = layout.neighbour_count;
    Variables<Law>* const differences = differences_.data();
    const Lanes* const neighbours = stencil_.neighbours.data() + layout.first_neighbour;
    const Vector<Pack, Law::dim>* const weights = stencil_.vectors_at<Law::dim>(layout.weights);
    Variables<Law> lowest = zeros<Law>(), highest = zeros<Law>();
    for (Index i = 0; i < count; ++i) {
      const Variables<Law> difference = differences[i] =
          gather_row<Law>(w, neighbours[i]) - own - background(neighbours[i]);
      widen(lowest, highest, difference);
      prefetch_ahead(neighbours + i, 1);
      if (!layout.is_shared()) prefetch_ahead(weights + i, 1);
    }
    // The last neighbours are in the next front of cells, which nothing has read yet.
    if (count > 0) prefetch_ahead(&w[std::size_t{Law::size} * neighbours[count - 1][0]], Law::size * pack_width);

    // As many directions go at once as have room for their sums in the registers.
    constexpr int registers = pack_width == 8 ? 32 : 16;
    if constexpr ((Law::size + 1) * Law::dim < registers) {
      Slopes<Law> sum = tabulate<Law::size>([](int) { return tabulate<Law::dim>([](int) { return Pack(0.0); }); });
      for (Index i = 0; i < count; ++i) sum += outer(differences[i], weights[i]);
      return {own, sum, lowest, highest};
    } else {
      const auto along = [&](int j) {
        Variables<Law> sum = zeros<Law>();
        for (Index i = 0; i < count; ++i) sum += weights[i][j] * differences[i];
        return sum;
      };
      return {own, transpose(tabulate<Law::dim>(along)), lowest, highest};
    }
  }

  /// Of the pack whose gradient was found last.
  LimiterStencil<Law::size, Law::dim> limiter_stencil(Index pack, const CellGradient<Law>& around,
                                                      const Variables<Law>& thresholds) const {
    const Index count = stencil_.layouts[pack].neighbour_count;
    Variables<Law> total = differences_[0], squares = scaled(total, total);
    for (Index i = 1; i < count; ++i) {
      total += differences_[i];
      squares += scaled(differences_[i], differences_[i]);
    }
    const Pack* const imbalance = &stencil_.imbalance[std::size_t{Law::dim + 1} * pack];
    const auto offsets = tabulate<Law::dim>([&](int i) { return imbalance[i]; });
    const Pack to_line = imbalance[Law::dim];
    return {.own = around.own,
            .lowest = around.own + around.lowest,
            .highest = around.own + around.highest,
            .differences = {differences_.data(), std::size_t(count)},
            .weights = stencil_.geometry.data() + stencil_.layouts[pack].weights,
            .to_line = to_line,
            .second_differences = to_line * (total - around.gradient * offsets),
            .squares = to_line * squares,
            .thresholds = thresholds};
  }

 private:
  const Stencil& stencil_;
  std::vector<Variables<Law>> differences_ = std::vector<Variables<Law>>(1);
};

/// The factor of each variable's gradient that the limiter allows.
template <ConservationLaw Law>
Variables<Law> limiter_factors(const Law& law, Limiter limiter, const GradientKernel<Law>& kernel, Index pack,
                               const CellGradient<Law>& around, const FaceExtrema<Law>& extrema,
                               const Auxiliary<Law>& auxiliary) {
  const auto find_thresholds = [&] { return limiter_threshold * law.scales(state_of<Law>(around.own, auxiliary)); };
  const auto below = [&](int k) { return Excursion<Pack>{-around.lowest[k], extrema.down[k]}; };
  const auto above = [&](int k) { return Excursion<Pack>{around.highest[k], extrema.up[k]}; };
  switch (limiter) {
    case Limiter::none:
      break;
    case Limiter::smooth:
      return smooth_limiter_factors(law, kernel.limiter_stencil(pack, around, 2.0 * find_thresholds()));
    case Limiter::barth_jespersen:
      return tabulate<Law::size>([&](int k) { return barth_jespersen(tighter(below(k), above(k))); });
    case Limiter::venkatakrishnan: {
      const Variables<Law> thresholds = find_thresholds();
      return tabulate<Law::size>([&](int k) {
        return min(min(venkatakrishnan(below(k), thresholds[k]), venkatakrishnan(above(k), thresholds[k])), 1.0);
      });
    }
    case Limiter::minmod:
    case Limiter::van_leer:
    case Limiter::van_albada:
    case Limiter::superbee:
      return tabulate<Law::size>([&](int k) { return classical_limiter(limiter, tighter(below(k), above(k))); });
  }
  return tabulate<Law::size>([](int) { return Pack(1.0); });
}

/// ∂w/∂t from the fluxes of a linear profile. `slope` has a row for each variable and each auxiliary.
template <ConservationLaw Law, int rows>
Variables<Law> primitive_rate(const Law& law, const StateOf<Law, Pack>& w, const Matrix<Pack, rows, Law::dim>& slope) {
  if constexpr (HasQuasilinearForm<Law> && !HasAuxiliaries<Law>) {
    return law.rate(w, slope);
  } else {
    Variables<Law> rate{};
    for (int i = 0; i < Law::dim; ++i) {
      rate -= derivatives(law.flux(moving<Law>(w, transpose(slope)[i]), unit_vector<DualPack, Law::dim>(i)));
    }
    return primitive_change(law, w, rate);
  }
}

}  // namespace facet::detail
