#pragma once

#include <map>

#include "builder/match.hpp"

namespace facet::builder {

Motion inverse(const Motion& motion);
Motion compose(const Motion& second, const Motion& first);
bool turns(const Motion& motion);

/// Which vertices the periodic pairs make one. Motions are known by number, and number 0 stays in place.
class Seams {
 public:
  /// A vertex that `motion` carries onto another.
  struct Source {
    GlobalIndex vertex;
    Index motion;
    Point position;
  };

  /// Adds a pair's motion, which carries its first patch over `distance`. Returns its number.
  Index add_pair(const Motion& motion, double distance);

  /// Notes that `source` is carried onto `vertex`.
  void link(GlobalIndex vertex, const Source& source) { links_.emplace_back(vertex, source); }
  /// Call after the last `link`.
  void finish();

  /// The vertex itself, then all that one or more motions carry onto it: three more at the corner of a doubly periodic
  /// box, and the rest of the ring on the axis of a sector.
  std::vector<Source> sources_of(GlobalIndex vertex, const Point& position);

  Index number(const Motion& motion);
  const Motion& operator[](Index motion) const { return motions_[motion]; }
  const std::vector<Motion>& pairs() const { return pairs_; }

 private:
  Index product(Index second, Index first);

  std::vector<Motion> motions_{Motion{}}, pairs_;
  std::map<std::pair<Index, Index>, Index> products_;
  std::vector<std::pair<GlobalIndex, Source>> links_;
  double shortest_distance_ = 0;
};

/// Gives the faces of periodic patches their partners, or refuses them. Collective.
Seams pair_periodic_faces(OpenFaces& open, const Piece& piece, std::span<const std::string> patches,
                          const Outline& outline);

/// Makes the two sides of each seam exact copies, where a file gave too few digits. True if a point has moved.
bool close_seams(Piece& piece, Seams& seams);

}  // namespace facet::builder
