#pragma once

#include <array>
#include <optional>
#include <string>

#include "facet/mesh/mesh.hpp"

namespace facet::detail {

/// The directions I, J and K of a structured mesh, recovered from its faces. A line of cells goes from each face to the
/// opposite one, and keeps its direction across ranks and periodic seams.
struct CellLines {
  /// For each direction and owned cell, its two faces.
  std::vector<std::vector<std::array<Index, 2>>> faces;

  /// Why the cells form no such lines, if they do not. The same on all ranks.
  struct Obstacle {
    std::string cause;
    Point place;
  };
  std::optional<Obstacle> obstacle{};

  int direction_count() const { return static_cast<int>(faces.size()); }
};

/// Collective.
CellLines find_cell_lines(const Mesh& mesh);

inline Point outward_normal(const Mesh& mesh, Index face, Index cell) {
  return mesh.owner[face] == cell ? mesh.face_normal[face] : -mesh.face_normal[face];
}

}  // namespace facet::detail
