#pragma once

#include <functional>
#include <span>
#include <vector>

#include "facet/mesh/adjacency.hpp"

namespace facet::detail {

/// The residual of a stage in a hybrid scheme: its own central part, with dissipation blended from stage to stage.
class HybridResidual {
 public:
  /// Writes a residual with or without its dissipation, and returns the number of fall-backs.
  using Evaluate = std::function<Index(std::span<double> r, bool dissipative)>;

  /// A step starts with a `blend` of one. A stage may be evaluated again until it is accepted.
  Index evaluate(const Evaluate& residual, double blend, std::span<double> r);
  void accept() { accepted_.swap(dissipation_); }

 private:
  std::vector<double> dissipation_, accepted_;
};

}  // namespace facet::detail
