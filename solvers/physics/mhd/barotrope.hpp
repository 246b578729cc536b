#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/value.hpp"

namespace facet::mhd {

/// A gas whose pressure follows from its density: c²ρ, or a formula.
///
/// It is solved by energy relaxation (Coquel and Perthame, 1998): a stage is that of a perfect gas whose γ is at least
/// d ln p/d ln ρ, after which the pressure is put back on its curve. So every flux serves.
class Barotrope {
 public:
  explicit Barotrope(double sound_speed) : sound_speed_(sound_speed) {}
  explicit Barotrope(ScalarValue pressure) : pressure_(std::move(pressure)) {}

  /// The γ of an isothermal gas: one, but for what keeps the energy finite.
  static constexpr double least_gamma = 1 + 1e-9;

  bool is_isothermal() const { return sound_speed_ > 0; }

  /// Refuses a pressure that is not positive. Collective.
  std::vector<double> pressures(std::span<const Point> points, std::span<const double> rho) const;

  /// Gives the owned cells of a state their pressures, whatever those are.
  void impose(const Mesh& mesh, std::span<double> w) const;

  /// d ln p/d ln ρ in each owned cell. Refuses one that is negative, since sound would grow. Collective.
  std::vector<double> exponents(const Mesh& mesh, std::span<const double> w) const;

 private:
  void evaluate(std::span<const Point> points, std::span<const double> rho, std::span<double> p) const;

  double sound_speed_ = 0;
  ScalarValue pressure_;
};

}  // namespace facet::mhd
