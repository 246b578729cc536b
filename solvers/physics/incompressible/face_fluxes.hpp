#pragma once

#include <vector>

namespace facet::incompressible {

/// Mass fluxes per unit area, out of each face's owner. An array has an entry for each face and a pack to spare, or
/// none if it is not in use.
///
/// A flux is the interpolated velocity plus a `coupling` δ, which ties pressure to velocity. In a steady flow δ is that
/// of Rhie and Chow, δ₀. In time it has the inertia of the fluid (Choi, 1999):  dδ/dt = rate (δ₀ − δ).  So a steady
/// state does not depend on the steps that led to it, and short steps do not let the pressure chequer.
struct FaceFluxes {
  std::vector<double> mass;  ///< As the last residual found it; relative to the frame.

  /// An implicit step has  dδ/dt = inertia (δ − lag).  Each residual then writes δ to `coupling`.
  double inertia = 0;
  std::vector<double> lag, coupling;

  /// In an explicit step the fluxes are unknowns of their own, and these convect. Each residual then writes `rate`.
  std::vector<double> carrier, rate;

  /// Makes δ just these values; or, given none, that of a steady flow.
  void hold_coupling(std::vector<double> values) {
    constexpr double immovable = 1e150;
    inertia = values.empty() ? 0 : immovable;
    lag = std::move(values);
  }

  const std::vector<double>& convecting() const { return carrier.empty() ? mass : carrier; }
};

}  // namespace facet::incompressible
