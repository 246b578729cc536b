#pragma once

#include "builder/seams.hpp"

namespace facet::builder {

/// Cells or boundary faces, of any rank, that touch this rank's vertices; by rank, then motion, then index.
struct Ghosts {
  std::vector<Halo::Origin> origins;
  std::vector<Index> motions;
  Adjacency vertices;  ///< Those of this rank that each touches.

  Index size() const { return vertices.size(); }
  Index find(const Halo::Origin& origin, Index motion) const;
  Halo halo(Index owned_count, const Seams& seams) const;

  /// Completes `Halo::exchange` for positions, which are translated as well as rotated.
  void shift(std::span<Point> ghost_rows, const Seams& seams) const;
};

/// A rank wants what is round the vertex `id`, moved onto its own `vertex`. If `holds`, that is the vertex itself.
struct GhostRequest {
  GlobalIndex id;
  int rank;
  Index vertex, motion;
  bool holds;
};

/// Only vertices of open faces can have cells round them that the piece lacks.
std::vector<GhostRequest> ghost_requests(const Piece& piece, const OpenFaces& open, Seams& seams);

/// Where else this rank's vertices are: on other ranks, and across periodic seams.
class Contacts {
 public:
  /// Collective.
  Contacts(std::size_t vertex_count, std::span<const GhostRequest> own_requests);

  /// Offers this rank's entities, given by their vertices, and learns which of all ranks' are its ghosts. Collective.
  Ghosts find_ghosts(const Adjacency& entities) const;

 private:
  /// What is round `vertex` here is, after `motion`, round `their_vertex` on `rank`.
  struct Contact {
    Index vertex;
    int rank;
    Index their_vertex, motion;
  };
  std::vector<Contact> contacts_;  ///< By vertex.
  std::vector<Index> first_;       ///< Where each vertex's contacts begin.
};

}  // namespace facet::builder
