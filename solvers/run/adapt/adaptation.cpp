#include "facet/run/adaptation.hpp"

#include "facet/run/simulation.hpp"

namespace facet {

void Simulation::describe_adaptation(Adaptation& adaptation) const {
  adaptation.obstacle = "this physics does not say how its state is carried to a new mesh";
}

}  // namespace facet
