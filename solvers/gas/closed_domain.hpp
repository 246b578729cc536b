#pragma once

#include "gas/model.hpp"

namespace facet {

/// The steady equations do not say how much gas a closed domain holds, nor, if it is also insulated and nothing does
/// work on it, how much energy; and steps in pseudo-time do not conserve them. This restores what the start had.
class ClosedDomain {
 public:
  /// The mesh and the model must outlive this. Collective, as is `restore`.
  ClosedDomain(const Mesh& mesh, const GasModel& model, std::span<const double> w, bool keeps_energy);

  void restore(std::span<double> w) const;

 private:
  struct Content {
    double mass, kinetic, internal;
  };
  Content content(std::span<const double> w) const;

  const Mesh& mesh_;
  const GasModel& model_;
  bool keeps_energy_;
  Content kept_;
};

}  // namespace facet
