#pragma once

#include "facet/run/settings.hpp"
#include "facet/run/state.hpp"

namespace facet {

/// The scale factor a of a flat universe of matter and a cosmological constant, in supercomoving variables (Martel and
/// Shapiro, 1998). The run's time is τ, with dτ = dt/a². For a gas with γ = 5/3 only G changes, to aG.
class Expansion {
 public:
  /// Reads [expansion].
  explicit Expansion(const Settings& settings);

  [[noreturn]] static void refuse(const Settings& settings, const std::string& cause);

  double scale_factor() const { return scale_factor_; }
  void advance(double step) { scale_factor_ = after(scale_factor_, step); }

  /// In which the scale factor grows by a few per cent.
  double longest_step() const;

  /// Refuses a box whose mean of 4πGρ is not that of this universe.
  void check_matter(double mean_strength) const;

  void checkpoint(State& state);

 private:
  /// d(a^(-1/2))/dτ, which is constant if there is only matter.
  double slope(double inverse_root) const;

  /// Stops early if the scale factor outgrows all bounds, as it does in a finite τ.
  double after(double scale_factor, double duration) const;

  Settings settings_;
  double hubble_, matter_, scale_factor_;
};

}  // namespace facet
