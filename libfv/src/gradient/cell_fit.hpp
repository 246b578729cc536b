#pragma once

#include "facet/fv/gradient/stencil.hpp"
#include "gradient/neighbourhood.hpp"

namespace facet::detail {

/// Finds the weights of the least-squares gradient for reconstruction, one cell at a time.
///
/// Samples refer to the rows  | owned cells | ghosts | boundary faces | mirror images |.  The row of a boundary face
/// holds the value as far beyond the face as its cell lies before it.
class CellFit {
 public:
  struct Sample {
    Index row;
    Point offset, direction;  ///< As those of `Neighbourhoods::Neighbour`.
    Point weight{};           ///< The gradient is the sum of these, each times its sample's difference from the cell.
  };

  /// Rows and weights of differences from a cell.
  using Extrapolation = std::vector<std::pair<Index, double>>;

  /// Collective.
  CellFit(const Mesh& mesh, const StencilOptions& options);

  /// Replaces `samples`, and adds to `images` and `extrapolations`. To be called once for each owned cell, but
  /// for those that are plain, which add nothing.
  void find_weights(Index cell, std::vector<Sample>& samples);

  /// See `Neighbourhoods::is_plain`. The weights then follow from the offsets to the neighbours and the faces alone.
  bool is_plain(Index cell) const { return neighbourhoods_.is_plain(cell); }

  const Index first_boundary_row, first_image_row;
  std::vector<MirrorImage> images;
  std::vector<Extrapolation> extrapolations;  ///< For each boundary face: the change from its cell's centre to its own.

 private:
  void solve(Index cell, std::span<Sample> samples);

  const Mesh& mesh_;
  Neighbourhoods neighbourhoods_;
  std::vector<Point> rows_, tests_;
};

/// The most by which the fitted plane can change over an offset, when no sample differs from the cell by more than one.
/// At the faces of a regular cell it is 1/2.
inline double amplification(std::span<const CellFit::Sample> fitted, const Point& offset) {
  double sum = 0;
  for (const CellFit::Sample& sample : fitted) sum += std::abs(dot(sample.weight, offset));
  return sum;
}

}  // namespace facet::detail
