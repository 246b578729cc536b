#pragma once

#include "facet/run/centres.hpp"
#include "facet/run/value.hpp"
#include "mhd/law.hpp"

namespace facet::mhd {

/// Of the owned cells of a state.
inline std::vector<double> densities_in(const Mesh& mesh, std::span<const double> w) {
  std::vector<double> rho(mesh.cell_count);
  for (std::size_t cell = 0; cell < rho.size(); ++cell) rho[cell] = w[MagnetisedGas::size * cell];
  return rho;
}

/// A transport coefficient in the cells and ghosts. It may vary with position, time and density.
class Coefficient {
 public:
  Coefficient(const Mesh& mesh, ScalarValue value) : mesh_(mesh), value_(std::move(value)) {}

  /// Collective.
  void update(std::span<const double> w, double time) {
    if (!values_.empty() && !value_.depends_on_time() && !value_.depends_on_unknown()) return;
    values_ = value_.at(owned_centres(mesh_), time, densities_in(mesh_, w));
    values_.resize(mesh_.cell_count_with_ghosts());
    mesh_.halo.exchange(values_, 1);
  }

  double operator[](Index cell) const { return values_[cell]; }

 private:
  const Mesh& mesh_;
  ScalarValue value_;
  std::vector<double> values_;
};

}  // namespace facet::mhd
