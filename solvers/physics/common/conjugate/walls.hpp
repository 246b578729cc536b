#pragma once

#include "common/conjugate/conjugate.hpp"
#include "common/wall_exchange.hpp"

namespace facet::conjugate {

/// The thermal conditions on the outside of the solids. A `wall` has its own, and any other patch is insulated there.
/// All calls are collective.
class SolidWalls {
 public:
  /// The meshes are those of the whole case, of its fluid and of its solids, and must outlive this.
  SolidWalls(const Settings& settings, const Mesh& whole, const Mesh& fluid, const Mesh& solid);

  /// Finds the heat fluxes that deliver what is given during `span`.
  void pose(const StepSpan& span);

  /// Gives the field those, and the other conditions at that time.
  void impose(CellField& field, double time) const;

  bool depend_on_time() const;
  void follow_in(March& march) const;

  /// The names of the patches that heat may cross.
  std::vector<std::string> heated_patches() const;

  /// Whether a patch of the whole mesh ties the temperature of the fluid on it to some level.
  bool holds_fluid_level(Index patch) const { return holds_fluid_level_[patch]; }

 private:
  struct Wall {
    const Patch* patch;
    std::optional<ScalarValue> temperature{};
    WallExchange exchange{};
    std::optional<Means<double>> heat_flux{};
    std::vector<double> rates{};  ///< Of the heat flux, on each face.

    GivenValues states() const;
  };

  void read_wall(const Settings& table, const Patch& patch);

  const Mesh& mesh_;
  std::vector<Wall> walls_;  ///< Those that are not insulated.
  std::vector<bool> holds_fluid_level_;
};

}  // namespace facet::conjugate
