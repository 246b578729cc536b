#pragma once

#include "facet/run/march.hpp"
#include "incompressible/flow_case.hpp"
#include "incompressible/system.hpp"

namespace facet::incompressible {

/// How the flow is to be advanced. Unless the case says otherwise, a transient one is explicit where that is allowed
/// and diffusion would not shorten its steps much. Collective.
Plan read_flow_plan(const FlowCase& flow, const FlowSystem& system);

/// Prepares the first state of a transient run, and adds the hooks that its plan needs. Collective.
void start_in_time(March& march, const FlowCase& flow, FlowSystem& system);

}  // namespace facet::incompressible
