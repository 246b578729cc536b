#pragma once

#include "facet/mesh/submesh.hpp"

namespace facet::detail {

/// Carries rows of reals across the interface between two submeshes, which is the last patch of each. The two sides of
/// a face may be on different ranks, or at opposite ends of a periodic mesh.
class InterfaceExchange {
 public:
  /// Collective.
  InterfaceExchange(const Mesh& whole, const Submesh& from, const Submesh& to);

  /// Where to write a row for each face of the first side. The span lasts until the next call.
  std::span<double> outgoing(int width);

  /// Sends those, and returns a row for each face of the other side. Collective.
  std::span<const double> send();

 private:
  std::size_t from_count_;
  int width_ = 0;
  Halo halo_;
  std::vector<double> rows_;
};

}  // namespace facet::detail
