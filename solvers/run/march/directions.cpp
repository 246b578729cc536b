#include "march/directions.hpp"

#include <fmt/core.h>

#include "facet/run/text.hpp"

namespace facet {
namespace {

const Choice<Splitting> splitting{
    flow_numerics,
    "time.splitting",
    unset("none"),
    "Whether an explicit step sweeps the directions of a structured mesh in turn. time.cfl is then that of each.",
    {{"none", Splitting::none, "All faces at once."},
     {"godunov", Splitting::godunov, "X Y, of first order in time."},
     {"strang", Splitting::strang, "X/2 Y X/2, of second order."}}};

}  // namespace

void read_splitting(const Settings& settings, const SchemeTraits& traits, Plan& plan) {
  if (settings.has(splitting)) plan.splitting = settings.get(splitting);
  if (plan.splitting == Splitting::none) return;
  if (!traits.can_be_split) {
    settings.refuse(splitting,
                    "a sweep has the convective fluxes of one direction alone, so this is for euler and the model "
                    "equations, with no [gravity], [rotation], [radiation] or [particles]");
  }
  if (!plan.explicit_scheme)
    settings.refuse(splitting, "this needs an explicit time.scheme; its implicit kin is solver.method = \"adi\"");
  plan.needs_lines = true;
}

detail::CellLines require_lines(const Settings& settings, const Declaration& setting, const Mesh& mesh) {
  detail::CellLines lines = detail::find_cell_lines(mesh);
  if (lines.obstacle) {
    settings.refuse(setting, fmt::format("this needs a structured mesh, whose cells form lines, but {} at {}",
                                         lines.obstacle->cause, position_text(lines.obstacle->place)));
  }
  return lines;
}

std::unique_ptr<detail::SplitStepper> make_split_stepper(const Settings& settings, const Plan& plan, System& system) {
  if (plan.splitting == Splitting::none) return nullptr;
  if (system.mesh().dimension == 1) settings.refuse(splitting, "a 1-D mesh has only one direction");
  return std::make_unique<detail::SplitStepper>(system, require_lines(settings, splitting, system.mesh()),
                                                *plan.explicit_scheme, plan.splitting == Splitting::strang,
                                                plan.fallback);
}

}  // namespace facet
