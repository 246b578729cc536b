#include "mhd/barotrope.hpp"

#include <fmt/core.h>

#include "facet/mesh/error.hpp"
#include "facet/run/extreme.hpp"
#include "facet/run/text.hpp"
#include "mhd/coefficient.hpp"

namespace facet::mhd {

void Barotrope::evaluate(std::span<const Point> points, std::span<const double> rho, std::span<double> p) const {
  if (!is_isothermal()) return pressure_.evaluate(points, 0, rho, p);
  for (std::size_t i = 0; i < p.size(); ++i) p[i] = square(sound_speed_) * rho[i];
}

std::vector<double> Barotrope::pressures(std::span<const Point> points, std::span<const double> rho) const {
  std::vector<double> p(points.size());
  evaluate(points, rho, p);
  if (!is_isothermal()) pressure_.check(points, 0, rho, p);
  return p;
}

void Barotrope::impose(const Mesh& mesh, std::span<double> w) const {
  std::vector<double> p(mesh.cell_count);
  evaluate(owned_centres(mesh), densities_in(mesh, w), p);
  for (std::size_t cell = 0; cell < p.size(); ++cell) w[MagnetisedGas::size * cell + MagnetisedGas::pressure] = p[cell];
}

std::vector<double> Barotrope::exponents(const Mesh& mesh, std::span<const double> w) const {
  constexpr double nudge = 1e-6;
  std::vector<double> result(mesh.cell_count, 1);
  if (is_isothermal()) return result;
  std::vector<double> rho = densities_in(mesh, w);
  for (double& each : rho) each *= 1 + nudge;
  const std::vector<double> raised = pressures(owned_centres(mesh), rho);
  Extreme falling;
  for (std::size_t cell = 0; cell < result.size(); ++cell) {
    result[cell] = (raised[cell] / w[MagnetisedGas::size * cell + MagnetisedGas::pressure] - 1) / nudge;
    if (!(result[cell] > 0)) falling.offer(-result[cell], rho[cell], mesh.cell_centre[cell]);
  }
  falling.agree();
  if (!falling.is_found()) return result;
  throw InputError(pressure_.place(), fmt::format("the pressure must rise with the density, and does not at rho = "
                                                  "{:.4g}, at {}",
                                                  falling.value, position_text(falling.position)));
}

}  // namespace facet::mhd
