#pragma once

#include <optional>
#include <vector>

#include "facet/fv/gradient/stencil.hpp"
#include "gradient/layers.hpp"

namespace facet::detail {

/// Finds the cells, and the mirror images of cells, to which a cell's gradient is fitted.
///
/// Face neighbours are enough for quadrilaterals and hexahedra. With three or four of them a fit is unstable, so a
/// cell with a triangle in it takes those that share a vertex in 2-D, or an edge in 3-D: about 12 and 18.
class Neighbourhoods {
 public:
  struct Neighbour {
    Index cell;
    Point offset;
    Point direction;  ///< The offset with any layer wholly unfolded.
    std::optional<Tensor> reflection;
  };

  Neighbourhoods(const Mesh& mesh, const StencilOptions& options);

  /// Valid until the next call.
  const std::vector<Neighbour>& of(Index cell);

  /// Whether they are just the cells across its faces, one for each and in that order, at their true offsets.
  bool is_plain(Index cell) const;

  const Layers& layers() const { return layers_; }
  bool is_symmetry_face(Index face) const { return is_symmetry_face_[face - mesh_.interior_face_count]; }

 private:
  /// A cell that shares a vertex, seen in the planes whose bits are set.
  struct Contact {
    unsigned planes;
    Index cell;
  };

  /// A vertex of the present cell, and the bits of the planes through it.
  struct Corner {
    Index vertex;
    unsigned planes;

    bool lies_in(unsigned some) const { return (planes & some) == some; }
  };

  bool has_triangle(Index cell) const;
  void add_face_neighbours(Index cell);
  void find_corners(Index cell);
  void add_contacts(Index cell, int shared_vertices);
  Point shared_centre(const Contact& contact) const;
  /// `shared` is the centre of what the two have in common, which only a thin cell needs.
  void add(Index cell, const Contact& contact, const Point& shared);
  unsigned plane_bit(Index face, Index cell);
  bool are_perpendicular(unsigned planes) const;

  const Mesh& mesh_;
  std::span<const Index> zones_;
  std::vector<bool> is_symmetry_face_;
  Layers layers_;
  Adjacency vertex_cells_, vertex_boundary_faces_;
  std::vector<Index> planes_;  ///< A face of each plane of symmetry that the present cell touches.
  std::vector<Corner> corners_;
  std::vector<unsigned> reflections_;  ///< The sets of planes in which the present cell has neighbours.
  std::vector<int> shared_counts_;     ///< For each cell; zero between searches.
  std::vector<Index> touching_;
  std::vector<Neighbour> found_;
};

}  // namespace facet::detail
