#pragma once

#include <span>

#include "facet/mesh/build.hpp"

/// Refinement towards a smooth boundary.
namespace facet {

/// The weight of one of a description's points in a vertex that refinement has made.
struct Share {
  Index point;
  double weight;
};

/// In rising order of the points. A point of the description is {{point, 1}}.
using Shares = std::vector<Share>;

/// The shares of a new vertex, from those of the vertices of which it is the mean, put end to end.
Shares mean_shares(std::span<const Share> of_parents, std::size_t parent_count);

namespace curved {

/// How far a cubic through the ends of an edge is from it: t (1 − t) ((1 − t) start + t end), for t from 0 to 1.
struct Bulge {
  Point start{}, end{};
};

}  // namespace curved

struct CurveOptions {
  std::span<const Selection> patches{};  ///< As the builder will get them.
  std::vector<std::string> walls{};      ///< Face groups that are made smooth even inside the mesh.
};

/// A smooth surface through the vertices of the boundary, and of the interfaces between regions. Each of their edges
/// has a bulge, which is carried into thin layers beside them, and blended over faces and cells by transfinite
/// interpolation (Gordon and Hall, 1973). So where a new vertex goes depends on its shares alone.
class Curves {
 public:
  /// Moves nothing.
  Curves() = default;

  /// Of a whole mesh, with its periodic pairs. Needs no MPI. Throws `InputError` for cells that the builder would
  /// refuse.
  explicit Curves(const MeshDescription& mesh, const CurveOptions& options = {});

  /// Gives all ranks the root's curves. Collective.
  void broadcast();

  bool empty() const { return edges_.empty(); }

  /// Whether the share of this point matters to `displacement`. The others may be left out.
  bool moves(Index point) const { return point < std::ssize(moves_) && moves_[point]; }

  /// From where straight splitting puts a vertex to where it belongs.
  Point displacement(std::span<const Share> shares) const;

 private:
  Adjacency edges_at_;  ///< For each point, the higher ends of its bent edges. Items are in the order of `edges_`.
  std::vector<curved::Bulge> edges_;
  Adjacency apexes_;          ///< For each bent edge, the other corners of its faces that are not quadrilaterals.
  std::vector<double> feet_;  ///< For each apex, the share of the way along the edge at which it stands.
  std::vector<char> moves_;
};

/// As `refined`, with the new points on the curves. Throws `InputError` if that turns a cell inside out, and adds a
/// note if it squeezes one.
MeshDescription refined(MeshDescription description, int levels, const Curves& curves);

}  // namespace facet
