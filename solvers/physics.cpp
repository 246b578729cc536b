#include "physics.hpp"

namespace facet {

// Each line reads {"name", make_simulation, "What it solves."}.
const Choice<MakeSimulation> physics_choice{Topic{"Case"},
                                            "physics",
                                            required,
                                            "The equations to solve.",
                                            {
                                            }};

}  // namespace facet
