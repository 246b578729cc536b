#pragma once

#include "facet/mesh/mesh.hpp"
#include "facet/run/adaptation.hpp"
#include "facet/run/outputs.hpp"

namespace facet {

/// How far the followed fields are from linear round each owned cell. At a face the defect is |Δφ − ∇φ·d| over the
/// field's scale, for the field in which that is largest.
struct Roughness {
  /// The sum of the defects, as for a cell of 2 × dimension faces. On a Cartesian mesh that is the sum of the second
  /// differences. It falls fourfold when a smooth field's cell is split, and stays the same at a jump.
  std::vector<double> second_difference;

  /// The sum of their squares, each times its face's area: the dissipation of an upwind flux, and so the estimate of a
  /// cell's share in the error of a force or flow.
  std::vector<double> error;
};

/// The fields must be refreshed: in full if their values `on_boundary` are to count. Collective.
Roughness measure_roughness(const Mesh& mesh, std::span<const Field> fields, std::span<const FieldScale> scales,
                            bool on_boundary);

}  // namespace facet
