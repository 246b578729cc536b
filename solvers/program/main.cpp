#include "commands/commands.hpp"
#include "gas/gas.hpp"
#include "incompressible/incompressible.hpp"
#include "mhd/mhd.hpp"
#include "models/models.hpp"
#include "n_body/n_body.hpp"
#include "program/init_command.hpp"
#include "rarefied/rarefied.hpp"
#include "scalar/scalar.hpp"
#include "shallow_water/shallow_water.hpp"

int main(int argc, char** argv) {
  using namespace facet;
  const std::vector<Physics> physics{
      {"heat", make_heat, "Conduction in solids."},
      {"convection-diffusion", make_convection_diffusion, "A scalar in a given flow."},
      {"incompressible", make_incompressible, "Liquids and slow gases, with heat, solids and porous zones."},
      {"euler", make_euler, "Inviscid compressible flow."},
      {"navier-stokes", make_navier_stokes, "Viscous compressible flow, laminar or turbulent."},
      {"mhd", make_mhd, "Ideal or non-ideal magnetohydrodynamics."},
      {"rarefied", make_rarefied, "Gas at any Knudsen number, by the BGK or Shakhov equation."},
      {"shallow-water", make_shallow_water, "Water that is wide beside its depth, over a bed."},
      {"n-body", make_n_body, "Particles that attract one another through the mesh, with no gas."},
      {"advection", make_advection, "A scalar carried at a constant velocity."},
      {"burgers", make_burgers, "Burgers' equation without viscosity."},
      {"acoustics", make_acoustics, "Linear sound waves in a medium at rest."},
      {"isothermal", make_isothermal, "An inviscid gas at constant temperature."},
      {"linear-system", make_linear_system, "A hyperbolic system with constant matrices of your own."},
  };
  const Highlights highlights{.in_domain = {"B", "Mach", "U", "q"},
                              .on_surface = {"cp", "heat_flux", "p"},
                              .along_walls = {{"cp", "p"}, {"cf"}, {"heat_flux"}, {"y_plus"}},
                              .upside_down = {"cp"},
                              .wall_totals = {"force", "cl"},
                              .study_totals = {"heat_flow"},
                              .polars = {{"cd", "cl"}},
                              .partial_flows = {{"heat_flow", "energy_flow"}, {"volume_flow", "mass_flow"}},
                              .flow_with_source = "heat_flow"};
  return run_program(argc, argv, physics, highlights, {{"init", "Write a first case for a mesh", init_command}});
}
