#pragma once

#include <span>

#include "facet/fv/scalar/field.hpp"

/// The face fluxes of a given velocity, for `convection`.
namespace facet {

/// Gives the velocity at each of many points. It is called once on every rank.
using VelocityAt = std::function<std::vector<Point>(std::span<const Point>)>;

/// By Gauss quadrature, so that a smooth velocity with no divergence leaves next to none in the cells.
FaceField face_flux(const Mesh& mesh, const VelocityAt& velocity);
FaceField face_flux(const Mesh& mesh, const Point& velocity);

/// What the cells gain or lose, over the flow through one cross-section of the mesh. Collective.
double relative_divergence(const Mesh& mesh, const FaceField& flux);

/// Takes the divergence out by subtracting the flux of a potential. On the boundary, only the fluxes of `open_patches`
/// change. Collective; returns whether it succeeded.
[[nodiscard]] bool remove_divergence(const Mesh& mesh, FaceField& flux, std::span<const Index> open_patches);

}  // namespace facet
