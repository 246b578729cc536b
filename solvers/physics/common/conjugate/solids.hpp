#pragma once

#include "common/conduction/medium.hpp"
#include "common/conjugate/parts.hpp"
#include "common/conjugate/walls.hpp"

namespace facet::conjugate {

/// The case's [solid] and [contact] tables, and the data that follow from them. All calls are collective.
class Solids {
 public:
  /// The parts must outlive this.
  Solids(const Settings& settings, const Parts& parts);
  Solids(const Solids&) = delete;

  /// It leaves the data as they are at the start.
  Heating survey();

  /// Sets the initial state, with the given temperature where the case has none, and joins the flow's equations.
  void couple(const Flow& flow, double fluid_temperature);

  const SolidWalls& walls() const { return walls_; }
  const scalar::Medium& medium() const { return *medium_; }

  /// As the last residual found them.
  const CellField& temperature() const { return field_; }
  double heat_flow(Index face) const { return heat_flows_[face - mesh_.interior_face_count]; }

 private:
  struct Source {
    Means<double> given;
    double factor;
    std::vector<Index> cells;
    std::vector<double> rates{}, temperatures{};

    bool reacts() const { return given.value().depends_on_unknown(); }
  };

  void read_materials();
  void read_contacts();
  void read_start();
  void require_fixed_level() const;
  void pose(const StepSpan& span);
  void set_time(double time);
  void find_sources(std::span<const double> temperatures, std::span<double> sources);

  Settings settings_;
  const Parts& parts_;
  const Mesh& mesh_;
  SolidWalls walls_;
  CellField field_;
  std::vector<scalar::Material> materials_;
  std::vector<Contact> contacts_;
  std::vector<Source> sources_;
  std::vector<bool> has_start_;  ///< For each material, whether the case gives its initial temperature.
  std::optional<scalar::Medium> medium_;
  std::vector<double> heat_flows_;
  StepSpan posed_{};
};

}  // namespace facet::conjugate
