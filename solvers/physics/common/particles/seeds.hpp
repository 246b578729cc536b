#pragma once

#include <optional>

#include "common/particles/swarm.hpp"
#include "facet/run/settings.hpp"

namespace facet::particles {

inline constexpr Topic particles_topic{
    "Particles: n-body, euler, navier-stokes, mhd, incompressible and convection-diffusion"};

/// The particles with which a case starts, from a file or on a lattice.
class Seeds {
 public:
  /// Reads the settings, but not yet the file. Collective.
  Seeds(const Settings& settings, const Mesh& mesh);

  /// Collective.
  void sow(Swarm& swarm) const;

  /// Refuses the case at the key that gives the masses, or else the particles.
  [[noreturn]] void refuse(const std::string& cause) const;

 private:
  void sow_from_file(Swarm& swarm) const;
  void sow_on_lattice(Swarm& swarm) const;
  void apply_formulas(Swarm& swarm) const;

  Settings settings_;
  const Mesh& mesh_;
  std::filesystem::path file_;
  Vector<GlobalIndex, 3> counts_{1, 1, 1};
  Point corner_{}, spacing_{};
  std::optional<ScalarValue> where_, mass_;
  double mass_factor_ = 1;  ///< The volume of a cell of the lattice, if `mass_` is a density.
  std::optional<VectorValue> velocity_, displacement_;
};

}  // namespace facet::particles
