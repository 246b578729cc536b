#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "common/turbulence/settings.hpp"
#include "facet/mesh/mesh.hpp"

namespace facet::turbulence {

/// Whether the cells on the no-slip walls suit the wall treatment.
class WallAudit {
 public:
  WallAudit(const Mesh& mesh, const Options& options) : mesh_(mesh), has_wall_functions_(options.wall_functions) {}

  /// One of this rank's faces. `y_plus` is that of its cell's centre.
  void add(Index face, double y_plus, double roughness) { walls_.push_back({face, y_plus, roughness}); }

  /// Warns if they do not. `table` is "gas" or "fluid". Collective.
  void report(const Settings& settings, std::string_view table) const;

 private:
  struct Wall {
    Index face;
    double y_plus, roughness;
  };

  struct Finding {
    double percent, y_plus;
    Point position;
  };

  /// Unset if few faces have a positive `badness`. The y+ and the position are the worst one's.
  std::optional<Finding> find(const std::function<double(const Wall&)>& badness, double tolerated_share) const;

  double depth(Index face) const;
  void check_layers(const Settings& settings) const;

  const Mesh& mesh_;
  bool has_wall_functions_;
  std::vector<Wall> walls_;
};

}  // namespace facet::turbulence
