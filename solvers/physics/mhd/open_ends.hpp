#pragma once

#include "facet/run/state.hpp"
#include "mhd/system.hpp"

namespace facet::mhd {

/// Lets Alfvén and slow waves out by a transmissive boundary.
///
/// The cell on the boundary smears such a wave, and so changes its pressure. Copied outside, that error would come back
/// as a lasting stream. So the state outside stays as it was while it differs from the cell's by a transverse wave that
/// has left head-on. The difference is the face's row of `ProblemData::boundary`. Under gravity, or in a given flow,
/// nothing is held.
class OpenEnds {
 public:
  OpenEnds(MhdSystem& system, bool has_gravity);

  /// With the states before and after a step. Collective.
  void remember(std::span<const double> w);
  void follow(std::span<double> w);

  void checkpoint(State& state);

 private:
  bool acts() const;
  double head_on_share(Index face, std::span<const double> w, double lag) const;

  MhdSystem& system_;
  const Mesh& mesh_;
  bool may_hold_;
  std::vector<Index> faces_;
  std::vector<Vector<double, width>> outside_;
};

}  // namespace facet::mhd
