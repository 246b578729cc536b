#pragma once

#include "perfect_gas/given_state.hpp"
#include "rarefied/scheme.hpp"

namespace facet::rarefied {

inline constexpr Topic topic{"Rarefied gas"};

/// A setting that is declared elsewhere, and must exist.
const Declaration& declared(std::string_view key);

/// The gas, its state at the start, the boundaries and the force, as the case gives them. Collective throughout.
class Conditions {
 public:
  Conditions(const Settings& settings, const Mesh& mesh);

  const GasMedium& medium() const { return medium_; }
  Molecules molecules() const { return {2 / (medium_.gas.gamma - 1), medium_.gas.gas_constant, *medium_.transport}; }
  std::vector<Flow> initial() const;
  Surroundings surroundings(double time) const;
  bool depends_on_time() const;
  bool is_wall(Index patch) const;

 private:
  struct Boundary {
    Surface::Kind kind = Surface::Kind::wall;
    bool is_symmetry = false, has_temperature = true;
    double accommodation = 0;
    GivenState state{};
    ScalarValue thermal{}, pressure{};  ///< `thermal` is a temperature, or else a heat flux.
    VectorValue velocity{};
  };

  Boundary read_boundary(const Settings& settings, const Patch& patch) const;
  void append_surfaces(const Boundary& boundary, const Patch& patch, double time, std::vector<Surface>& surfaces) const;

  const Mesh& mesh_;
  GasMedium medium_;
  GivenState initial_;
  std::vector<Boundary> boundaries_;
  std::optional<VectorValue> force_;
};

}  // namespace facet::rarefied
