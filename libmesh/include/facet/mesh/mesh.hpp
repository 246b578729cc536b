#pragma once

#include <string>
#include <vector>

#include "facet/mesh/description.hpp"
#include "facet/mesh/halo.hpp"

namespace facet {

/// A named range of boundary faces. Every rank has every patch, perhaps with no faces.
struct Patch {
  std::string name;
  Index begin = 0, end = 0;
};

/// Carries one side of a periodic seam onto the other.
struct Motion {
  Tensor rotation = identity_tensor;
  Point shift{};

  Point operator()(const Point& point) const { return rotation * point + shift; }
};

/// One rank's share of a face-based polyhedral mesh in one, two or three dimensions.
///
/// Cells: those owned, then ghosts, which are all cells and periodic images that share a vertex with an owned cell.
///
/// Faces:  | both cells owned | neighbour is a ghost | boundary, patch by patch | ghost boundary faces |
///         0          local_face_count     interior_face_count            face_count
///
/// An interior face has owner < neighbour, and each range is sorted by owner. A face on a cut between ranks or on a
/// periodic seam exists once for each side. Ghost boundary faces belong to ghost cells and touch a vertex of an owned
/// cell: vertex stencils need them to be the same on any number of ranks.
///
/// Areas and volumes are per unit area in 1-D and per unit depth in 2-D. In an axisymmetric mesh they are those of the
/// full circle, so a face on the axis has no area, while centres and normals are those of the plane figures.
struct Mesh {
  int dimension = 0;
  bool axisymmetric = false;

  Index cell_count = 0;  ///< Owned cells. Arrays of cells go on to the ghosts.
  GlobalIndex global_cell_count = 0;
  std::vector<Point> cell_centre;
  std::vector<double> cell_volume;
  std::vector<GlobalIndex> cell_id;  ///< The position in the mesh file; an image has that of its original.
  std::vector<Index> cell_region;    ///< An index into `regions`.
  std::vector<Shape> cell_shape;     ///< Owned cells only.
  Adjacency cell_faces;              ///< Owned cells only.
  Adjacency cell_vertices;           ///< Oriented corners, each once. A ghost lists those that owned cells have too.

  Index local_face_count = 0, interior_face_count = 0, face_count = 0;
  std::vector<Index> owner;      ///< Arrays of faces go on to the ghost boundary faces.
  std::vector<Index> neighbour;  ///< Interior faces only.
  std::vector<Point> face_centre;
  std::vector<Point> face_normal;  ///< Of unit length, out of the owner.
  std::vector<double> face_area;
  std::vector<double> face_length;      ///< Axisymmetric meshes only: see `planar_area`.
  Adjacency face_vertices;              ///< Wound about the normal. A ghost lists those that owned cells have too.
  std::vector<Index> ghost_face_patch;  ///< The patch of face `face_count + i`.

  std::vector<Point> points;  ///< The vertices of owned cells.
  std::vector<Patch> patches;
  std::vector<std::string> regions;
  std::vector<Motion> periodic;  ///< For each periodic pair, from its first patch to its second.

  Halo halo;           ///< For arrays of cells.
  Halo boundary_halo;  ///< For arrays of boundary faces, in which face f has row `f - interior_face_count`.

  Index cell_count_with_ghosts() const { return static_cast<Index>(cell_volume.size()); }
  Index boundary_face_count() const { return face_count - interior_face_count; }
  Index boundary_face_count_with_ghosts() const { return static_cast<Index>(owner.size()) - interior_face_count; }
  bool is_boundary(Index face) const { return face >= interior_face_count; }

  /// The cell on the other side of an interior face.
  Index across(Index face, Index cell) const { return owner[face] == cell ? neighbour[face] : owner[face]; }
};

/// Area and volume before any revolution about the axis.
double planar_area(const Mesh& mesh, Index face);
double planar_volume(const Mesh& mesh, Index cell);

}  // namespace facet
