#pragma once

#include <string>

#include "models/laws/linear_system.hpp"

/// What an upwind flux needs to know of the matrix of a linear system.
namespace facet {

struct Spectrum {
  double radius = 0;
  std::string fault{};  ///< Why the matrix is not hyperbolic, if it is not.
};

Spectrum spectrum_of(const LinearSystem::Square& matrix);

/// The sizes d of the unknowns with which the rows and columns of D⁻¹ A D are alike in size (Osborne, 1960).
Vector<double, LinearSystem::size> balancing_scales(const LinearSystem::Square& matrix);

/// |A| = R |Λ| R⁻¹, for real eigenvalues that are at most `bound` in size. Those below 1e-7 of it come out too small.
Matrix<Pack, LinearSystem::size> absolute_value(const Matrix<Pack, LinearSystem::size>& matrix, const Pack& bound);

}  // namespace facet
