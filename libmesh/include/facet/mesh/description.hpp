#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "facet/mesh/adjacency.hpp"
#include "facet/mesh/vector.hpp"

namespace facet {

/// Corners are in Gmsh's order; a cell may be mirrored, since the builder orients each one.
enum class Shape : std::uint8_t {
  line,
  triangle,
  quadrilateral,
  polygon,  ///< Corners in order round the cell.
  tetrahedron,
  pyramid,
  prism,
  hexahedron,
  polyhedron,  ///< The number of faces, then for each its number of corners and those corners, wound either way.
};

/// Faces named by their corners, in any winding. A group may be empty, be interior or overlap another.
struct FaceGroup {
  std::string name;
  Adjacency faces{};
};

struct CellGroup {
  std::string name;
  std::vector<Index> cells{};
};

/// Two patches that are one surface. The second is the first turned by `angle` degrees about `axis` through `origin`;
/// with no angle it is a shifted copy, and the shift is found from the patches.
struct PeriodicPair {
  std::string first, second;
  Point axis{0, 0, 1};
  Point origin{};
  double angle = 0;
};

/// A mesh as a file or a generator states it: not yet oriented, matched or checked.
struct MeshDescription {
  std::string source;  ///< The file's name, for messages.
  int dimension = 0;
  std::vector<Point> points;  ///< A 2-D mesh may lie at any constant z. Unused points are allowed.
  std::vector<Shape> shapes;  ///< One for each cell.
  Adjacency cells;            ///< Indices into `points`, as `Shape` describes.
  std::vector<FaceGroup> face_groups;
  std::vector<CellGroup> cell_groups;
  std::vector<PeriodicPair> periodic;
  bool axisymmetric = false;       ///< A 2-D mesh in y >= 0 stands for its revolution about the x axis.
  std::vector<std::string> notes;  ///< What the user should know, such as curved cells that were straightened.
};

}  // namespace facet
