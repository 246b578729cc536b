#pragma once

#include "common/turbulence/settings.hpp"
#include "facet/run/extreme.hpp"

namespace facet::turbulence {

/// Whether the cells on the no-slip walls suit the wall treatment.
class WallAudit {
 public:
  explicit WallAudit(const Options& options) : has_wall_functions_(options.wall_functions) {}

  /// One of this rank's faces. `depth` and `y_plus` are those of its cell's centre.
  void add(double area, const Point& centre, double depth, double y_plus, double roughness);

  /// Warns if they do not. `table` is "gas" or "fluid". Collective.
  void report(const Settings& settings, std::string_view table);

 private:
  bool has_wall_functions_;
  Extreme worst_;
  Vector<double, 4> sums_{};  ///< The walls' area and faces, and those that do not suit.
};

}  // namespace facet::turbulence
