#pragma once

#include <cstdint>
#include <optional>

#include "facet/fv/stepping/detail/hybrid_residual.hpp"
#include "facet/fv/stepping/system.hpp"

namespace facet {

/// An explicit scheme in the form of Shu and Osher: each stage is q = share q₀ + (1 − share) q − weight Δt R(q)/V.
struct ExplicitScheme {
  struct Row {
    double share, weight;
    double lead = 0;   ///< The share of the step by which the predictor carries the states forward.
    double blend = 1;  ///< The share of the dissipation that is new; the rest is that of the stage before.
  };
  std::vector<Row> stages;
  double courant;  ///< A Courant number at which the scheme is stable and, with a limiter, does not oscillate.
  bool splits_upwind_flux = false;  ///< Of a hybrid scheme: see `Pass::is_centred`.

  bool is_hybrid() const;
};

/// MUSCL-Hancock (van Leer, 1984): second order from one residual.
inline ExplicitScheme hancock() { return {{{1, 1, 0.5}}, 0.9}; }

/// Limited slopes, which `order` 2 in space has, halve the step that does not oscillate.
inline ExplicitScheme forward_euler(int order) { return {{{1, 1}}, 0.9 / order}; }

/// The strong-stability-preserving schemes of Shu and Osher (1988).
inline ExplicitScheme ssp_rk2() { return {{{1, 1}, {0.5, 0.5}}, 0.5}; }
inline ExplicitScheme ssp_rk3() { return {{{1, 1}, {0.75, 0.25}, {1.0 / 3, 2.0 / 3}}, 0.7}; }

/// Three, four or five stages that damp short waves best for an upwind flux of the given `order` in space (van Leer,
/// Tai and Powell, 1989). They are of first order in time.
ExplicitScheme upwind_stages(int count, int order);

/// Five stages for a central flux, whose dissipation is evaluated at two or three of them (Martinelli, 1987).
ExplicitScheme hybrid_stages(int evaluations);

/// Five stages for an upwind flux of the given `order` in space. Its dissipation, which is what it adds to the mean of
/// the two sides' fluxes, is evaluated at three of them. They are of first order in time.
ExplicitScheme upwind_hybrid_stages(int order);

/// The time step at a Courant number of one. Collective.
double stable_step(const ExplicitSystem& system, std::span<const double> w);

/// The same on all ranks.
struct ExplicitReport {
  std::int64_t fallbacks = 0;
  std::optional<Point> failed_at{};  ///< Where no fall-back could keep the state physical.
};

/// Advances a system explicitly. A stage that leaves a cell unphysical is done again with that cell and its neighbours
/// at first order, and then with the safe flux on its faces. That conserves, where clipping would not.
class ExplicitStepper {
 public:
  ExplicitStepper(ExplicitSystem& system, ExplicitScheme scheme, bool fallback = true);

  /// If the step fails, `w` is left as it was. With `local_steps`, each cell's step is multiplied by its entry.
  ExplicitReport advance(std::vector<double>& w, double time, double step, std::span<const double> local_steps = {});

  /// Puts back the state from before the last step, which must not have failed.
  void undo(std::vector<double>& w) { w.swap(result_); }

  /// Optional: is told of each stage that is taken, while the system still holds its residual.
  std::function<void(const Stage&)> after_stage;

 private:
  void run_stage(std::span<double> latest, const Stage& stage, const ExplicitScheme::Row& row, double step,
                 ExplicitReport& report);
  Index evaluate_hybrid(const detail::HybridResidual::Evaluate& evaluate, double blend);
  std::vector<Index> raise_fallback_level(std::span<const Index> cells, std::vector<double>& levels) const;

  ExplicitSystem& system_;
  ExplicitScheme scheme_;
  bool fallback_;
  std::vector<double> residual_, result_, intermediate_;
  detail::HybridResidual hybrid_;
};

}  // namespace facet
