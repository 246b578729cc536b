#include "conjugate/scaling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "facet/mesh/parallel.hpp"

namespace facet::detail {
namespace {

double nearby_power_of_two(double value) { return std::exp2(std::floor(std::log2(value) + 0.49)); }

}  // namespace

void find_temperature_slopes(const ConjugateFluid& fluid, std::span<const double> row, std::span<double> slopes) {
  constexpr double relative_step = 1e-5;
  thread_local std::vector<double> moved;
  moved.assign(row.begin(), row.end());
  for (std::size_t k = 0; k < row.size(); ++k) {
    const double step = relative_step * (row[k] != 0 ? std::abs(row[k]) : 1);
    moved[k] = row[k] + step;
    const double above = fluid.temperature(moved.data());
    moved[k] = row[k] - step;
    slopes[k] = (above - fluid.temperature(moved.data())) / (2 * step);
    moved[k] = row[k];
    if (!std::isfinite(slopes[k])) slopes[k] = 0;  // The step has underflowed.
  }
}

SolidScaling::SolidScaling(const ConjugateFluid& fluid, std::span<const double> initial, std::size_t size,
                           const Mesh& solid, const Conduction& conduction)
    : solid_(solid),
      bodies_(conduction.bodies()),
      energy_(fluid.energy_equation),
      slopes_(size),
      sums_(solid.regions.size()) {
  std::vector<double> slopes(size);
  for (std::size_t row = 0; row < initial.size(); row += size) {
    find_temperature_slopes(fluid, initial.subspan(row, size), slopes);
    for (std::size_t k = 0; k < size; ++k) slopes_[k] = std::max(slopes_[k], std::abs(slopes[k]));
  }
  parallel::max(slopes_);

  for (Index cell = 0; cell < solid.cell_count; ++cell) {
    double area = 0;
    for (const Index face : solid.cell_faces[cell]) area += solid.face_area[face];
    Sums& sums = sums_[solid.cell_region[cell]];
    sums.conductance += conduction.typical_conductances()[cell] / area;
    sums.capacity += conduction.typical_capacities()[cell] / area;
    ++sums.count;
  }
  parallel::sum({reinterpret_cast<double*>(sums_.data()), sums_.size() * sizeof(Sums) / sizeof(double)});
}

void SolidScaling::set_scales(const Scales& scales) {
  scales_ = scales;
  temperature_ = std::inner_product(slopes_.begin(), slopes_.end(), scales.unknowns.begin(), 0.0);
  unit_ = nearby_power_of_two(scales.unknowns[energy_] / temperature_);
  weigh(0);
}

/// Up to a point a solid keeps the scale of the flow's energy, so that an error in either counts alike.
void SolidScaling::weigh(double rate) {
  constexpr double stiffest = 100;
  weights_.clear();
  for (Index cell = 0; cell < solid_.cell_count; ++cell) {
    if (cell > 0 && solid_.cell_region[cell] == solid_.cell_region[cell - 1] &&
        bodies_.of_cell(cell) == bodies_.of_cell(cell - 1)) {
      weights_.push_back(weights_.back());
      continue;
    }
    const auto& [conductance, capacity, count] = sums_[solid_.cell_region[cell]];
    const double stiffness =
        (conductance / bodies_.stretch_in(cell) + rate * capacity) * temperature_ / (count * scales_.fluxes[energy_]);
    weights_.push_back(nearby_power_of_two(std::clamp(stiffness, 1.0, stiffest) / stiffness));
  }
}

}  // namespace facet::detail
