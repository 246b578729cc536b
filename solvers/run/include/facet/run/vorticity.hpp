#pragma once

#include "facet/run/simulation.hpp"

namespace facet {

/// The fields `vorticity` and `q_criterion`, if `output.fields` asks for them, from a field called `U`. The driver adds
/// them to every physics, so this is needed only for a flow that fills a part of the mesh: make one on that part.
class VorticityFields {
 public:
  /// Adds those that `outputs` lacks. Their readers refer to this, which the mesh must outlive. Collective.
  VorticityFields(const Settings& settings, const Mesh& mesh, Outputs& outputs);
  VorticityFields(const VorticityFields&) = delete;
  ~VorticityFields();

  /// To meet a need, refresh the physics for the one that this returns, and then call `refresh`, which is collective.
  Need need_of_physics(Need need) const { return self_ && need == Need::cells ? Need::everything : need; }
  void refresh(Need need);

 private:
  class Implementation;
  std::unique_ptr<Implementation> self_;
};

}  // namespace facet
