#pragma once

#include "facet/fv/stepping/detail/split_stepper.hpp"
#include "facet/run/plan.hpp"

/// The schemes that take the directions of a structured mesh one by one.
namespace facet {

/// Reads time.splitting into a plan whose time scheme has been read.
void read_splitting(const Settings& settings, const SchemeTraits& traits, Plan& plan);

/// Refuses the setting if the cells form no lines. Collective.
detail::CellLines require_lines(const Settings& settings, const Declaration& setting, const Mesh& mesh);

/// Null unless the plan asks for it. Collective.
std::unique_ptr<detail::SplitStepper> make_split_stepper(const Settings& settings, const Plan& plan, System& system);

}  // namespace facet
