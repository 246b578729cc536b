#pragma once

#include <vector>

#include "facet/fv/number/lanes.hpp"
#include "facet/mesh/edges.hpp"

namespace facet {

/// How the electric field, or EMF, on an edge follows from the faces and cells round it.
enum class EdgeField {
  gardiner_stone,  ///< Gardiner and Stone (2005). A face gives its electric field, and its upwind side by the flow.
  hll,             ///< Londrillo and Del Zanna (2004). A face gives HLL's dissipation, and HLL's weight of its sides.
  average,         ///< Balsara and Spicer (1999). A face gives its electric field.
};

/// ∂B/∂t + ∇×E = 0 for the magnetic flux through the faces of any polygons or polyhedra, by Stokes' theorem: so the net
/// flux out of a cell never changes.
///
/// Each cell estimates E on each of its edges, from itself and its two faces there, and the edge takes a weighted
/// mean. On a rectangular mesh that is the published scheme. On any other, the cell's slope of E makes up for the
/// corner not being that of a parallelogram, so a linear field is still exact.
class ConstrainedTransport {
 public:
  /// `is_conductor` marks the patches along which E vanishes. The mesh must outlive this. Collective.
  ConstrainedTransport(const Mesh& mesh, Edges edges, EdgeField scheme, const std::vector<bool>& is_conductor);

  /// Of E, only z counts in 2-D.
  static constexpr int components(int dimension) { return dimension == 2 ? 1 : 3; }

  EdgeField scheme() const { return scheme_; }
  const Edges& edges() const { return edges_; }

  /// To be filled before `find_edge_fields`. For each owned cell: E, and then the gradient of each of its components.
  double* cell_rows() { return cell_rows_.data(); }
  /// Likewise, for each face: what `EdgeField` asks of it, and then the owner's share, from 0 to 1, in being upwind.
  double* face_rows() { return face_rows_.data(); }

  /// Finds E on the edges from the rows, for `change`. Collective.
  void find_edge_fields();

  /// These amend the ∫ E·dl that were found, and must do the same to all copies of an edge. The first is for an edge
  /// that is not on a conductor; the second takes a value for each edge, and leaves the conductors' out.
  void set_edge_field(Index edge, double integral) { edge_rows_[std::size_t{2} * edge] = integral; }
  void add_to_edge_fields(std::span<const double> integrals) {
    for (Index edge = 0; edge < edges_.size(); ++edge) edge_rows_[std::size_t{2} * edge] += integrals[edge];
    for (const Index edge : conducting_edges_) set_edge_field(edge, 0);
  }

  /// The rate at which the flux through a face grows, and the face's ∫ n×E dS that changes the cells' fields to match.
  struct Change {
    double rate;
    Point transport;
  };

  Change change(Index face) const {
    const Vector<double, 4> sum = edges_.circulation(face, [&](Index edge) {
      const Point arm = mesh_.face_centre[face] - edges_.centre[edge];
      return edge_rows_[std::size_t{2} * edge] * Vector<double, 4>{-1, arm[0], arm[1], arm[2]};
    });
    return {sum[0], slice<3, 1>(sum)};
  }

  /// The same for a pack of faces.
  std::pair<Pack, Vector<Pack, 3>> changes(Consecutive faces) const;

 private:
  /// Where two faces of a cell meet.
  struct Corner {
    Index faces[2];
    bool owns[2];
  };

  template <int dim>
  void add_corners();

  const Mesh& mesh_;
  Edges edges_;
  EdgeField scheme_;
  std::vector<Corner> corners_;  ///< One for each item of `edges_.of_cell`, as in `skews_`.
  std::vector<Point> skews_;     ///< How far the cell's slope must carry an estimate. Empty if nowhere.
  std::vector<Index> conducting_edges_;
  std::vector<double> cell_rows_, face_rows_;
  std::vector<double> edge_rows_;  ///< ∫ E·dl, and the sum of weights.
};

}  // namespace facet
