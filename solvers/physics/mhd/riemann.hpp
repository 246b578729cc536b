#pragma once

#include <span>

#include "facet/fv/number/algebra.hpp"

/// The Riemann problem of MHD in the frame of a face, which is the same on a mesh of any dimension.
namespace facet::mhd {

/// `u` is along the normal; `v` and `b` lie in the face.
struct Side {
  Pack rho, u;
  Vector<Pack, 2> v;
  Pack p;
  Vector<Pack, 2> b;
};

struct Jump {
  Side l, r;
  Pack bn;  ///< The normal field, which does not jump.
};

/// Of mass, momentum along the normal and in the face, energy, and the field in the face.
using PlaneFlux = Vector<Pack, 7>;

/// Gives a flux for each of a batch of jumps.
using RiemannSolver = void (*)(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes);

void rusanov(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes);
void hll(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes);
void hlld(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes);
void hlli(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes);
void roe(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes);

/// For a given flow, which carries the field upwind. Of the gas's fluxes it gives only that of mass.
void kinematic(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes);

}  // namespace facet::mhd
