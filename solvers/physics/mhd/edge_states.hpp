#pragma once

#include "mhd/system.hpp"

namespace facet::mhd {

/// The electric fields that follow from the states round an edge, and not from the fluxes through its faces.
///
/// On a rectangular mesh each is the published scheme. On any other, the solvers work in the frame of each face at the
/// edge in turn, and the results are averaged; a side of the edge has the mean of the cells that lie there. An edge on
/// the boundary, or of a cell that has fallen back, keeps the field that constrained transport found from the faces.
class EdgeStates {
 public:
  /// Collective.
  EdgeStates(const MhdSystem& system, ConstrainedTransport& transport);

  /// To be filled before `replace_edge_fields`: the profiles of the cells and ghosts.
  std::span<LinearPlasma> profiles() { return profiles_; }

  /// `r` is the residual of the face loop. Collective.
  void replace_edge_fields(std::span<const double> w, std::span<const double> r, const Pass& pass);

 private:
  /// A normal at right angles to an edge, which with their product makes the two directions of a 2-D problem.
  struct Frame {
    Point n;
    double weight;
  };

  /// The means of the cells' states at the edge, on the two sides of the plane through it that has a given normal.
  struct Sides {
    Plasma<double> l, r;
  };

  void find_frames(const std::vector<bool>& is_inner);
  bool is_solved(Index edge, std::span<const double> fallback_levels) const;
  void carry_to(Index edge);
  Sides sides_of(Index edge, const Point& n) const;
  void add_estimate(Index edge, double weight, double field);

  void advance_to_middle(std::span<const double> w, std::span<const double> r, double lead);
  void add_dai_woodward(Index edge);
  void add_characteristics(Index edge);
  void add_roe(Index edge);
  void add_roe_dissipation();

  const Mesh& mesh_;
  const Scheme& scheme_;
  ConstrainedTransport& transport_;
  const Edges& edges_;
  Adjacency rings_;  ///< The cells and ghosts round each edge; none on the boundary.
  std::vector<Index> first_frame_{0};
  std::vector<Frame> frames_;
  std::vector<LinearPlasma> profiles_;
  std::vector<Point> velocities_, fields_;  ///< Dai and Woodward's, in the middle of the step.
  std::vector<Plasma<double>> corners_;     ///< Of the edge in hand.
  std::vector<double> sums_;                ///< For each edge: the weighted sum of ∫ E·dl, and that of the weights.

  /// Roe's problems wait to fill a batch: each has a row like a `Jump`, an edge, and a factor for its flux.
  std::vector<double> waiting_jumps_;
  std::vector<std::pair<Index, double>> waiting_edges_;
};

}  // namespace facet::mhd
