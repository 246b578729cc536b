#pragma once

#include <functional>

#include "common/particles/mail.hpp"
#include "common/particles/place.hpp"
#include "facet/run/state.hpp"

namespace facet::particles {

struct Particle {
  GlobalIndex id = 0;
  Point position{}, velocity{};
  double mass = 0;  ///< Zero for a tracer.
  Point acceleration{};
  Place place{};

  /// While it moves: the end of its present straight path, the time after that, and the faces that it has met.
  Point goal{};
  double time_left = 0;
  int hops = 0;
};

inline bool has_lower_id(const Particle& a, const Particle& b) { return a.id < b.id; }

/// What this rank saw happen to particles in a move.
struct Losses {
  double count = 0, mass = 0;  ///< Of those that left through the boundary.
  double cut_short = 0;        ///< Paths that could not be followed to their end.
};

/// The particles in this rank's cells, in the order of their ids. All calls are collective.
class Swarm {
 public:
  /// Gives a particle its next `goal`, or returns false if it has none.
  using Aim = std::function<bool(Particle&)>;

  /// Whether a particle leaves through a boundary face. If not, it is reflected.
  using IsOpen = std::function<bool(Index face)>;

  explicit Swarm(const Mesh& mesh);

  /// Takes these particles, which any rank may give, in place of its own. Returns those of them that lie outside the
  /// mesh by more than `margin` times the depth of the nearest cell; nearer ones are put on its surface. On a face, a
  /// particle goes to the cell whose id is in `preferred`, if that is not empty, or else to that with the lower id.
  std::vector<Particle> settle(const std::vector<Particle>& loose, double margin,
                               std::span<const GlobalIndex> preferred = {});

  /// Takes each particle from goal to goal, through cells, ranks and periodic seams.
  Losses move(const Aim& aim, const IsOpen& is_open);

  /// As `State`'s calls. The mesh may be another than that on which it was saved.
  bool checkpoint(State& state);

  std::vector<Particle> particles;

 private:
  enum class Fate { stays, is_gone };
  Fate follow(Particle& particle, const IsOpen& is_open, Mail<Particle>& mail, Losses& losses) const;
  void enter_from_ghost(Particle& particle) const;

  const Mesh& mesh_;
  std::vector<const Tensor*> rotations_;  ///< For each ghost; null if it has none.
};

}  // namespace facet::particles
