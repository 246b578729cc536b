#pragma once

#include <deque>
#include <limits>
#include <span>
#include <vector>

namespace facet::scalar {

/// Speeds up the iteration  x ← x + mixing × step(x)  by the method of Anderson (1965): it moves from that mix of the
/// last few iterates whose step is the shortest. With limiters the shortest step may lie at a kink and not at the
/// answer, so when progress stops it takes plain steps for a while, twice as many each time.
class Anderson {
 public:
  Anderson(int depth, double mixing) : depth_(depth), mixing_(mixing) {}

  /// Moves `x` on, given its step and the size of its residual. Collective.
  void advance(std::span<double> x, std::span<const double> step, double residual);

 private:
  struct Change {
    std::vector<double> of_step, of_target;
    std::deque<double> products;  ///< Of `of_step` with that of each change up to this one.
  };

  bool is_resting(double residual);
  std::vector<double> shares(std::vector<double> products) const;

  int depth_;
  double mixing_;
  double mark_ = std::numeric_limits<double>::max();  ///< The residual when progress was last made.
  int idle_ = 0, rest_left_ = 0, next_rest_ = 30;
  bool has_last_ = false;
  std::vector<double> last_step_, last_target_;
  std::deque<Change> changes_;
};

}  // namespace facet::scalar
