#include "program/starter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "facet/mesh/search.hpp"
#include "facet/run/detail/node.hpp"
#include "facet/run/text.hpp"
#include "program/patch_roles.hpp"

namespace facet {
namespace {

/// For each role of a patch: a type, and any values that it needs.
struct Conditions {
  std::string_view mirror = R"(type = "symmetry")", slip = R"(type = "slip-wall")", wall = slip;
  std::string_view far_field = R"(type = "transmissive")", inlet = far_field, outlet = far_field;
  std::string_view heated{}, cooled{};  ///< If given, these come before those of a wall, a far field or an inlet.

  std::string_view of(const PatchRole& role) const {
    const bool takes_warmth = role.kind != PatchRole::mirror && role.kind != PatchRole::outlet && !heated.empty();
    if (takes_warmth && role.warmth != PatchRole::neutral) return role.warmth == PatchRole::heated ? heated : cooled;
    return std::array{mirror, slip, wall, far_field, inlet, outlet}[role.kind];
  }
};

constexpr std::string_view insulated = R"(type = "symmetry")", transmissive = R"(type = "transmissive")",
                           farfield = R"(type = "farfield")", pressure_outlet = R"(type = "outlet")",
                           one = R"(type = "fixed", value = 1)", zero = R"(type = "fixed", value = 0)",
                           hot = R"(type = "fixed", value = 400)",
                           convective = R"(type = "convective", h = 10, ambient = 300)";

constexpr Conditions of_a_carried_scalar{.mirror = transmissive,
                                         .slip = transmissive,
                                         .far_field = zero,
                                         .inlet = one,
                                         .outlet = transmissive,
                                         .heated = one,
                                         .cooled = zero};

/// In `settings`, `X` with its backquotes stands for the unit vector along x, and `N` for a count along each axis.
struct Starter {
  std::string_view physics, settings;
  Conditions conditions{};
  std::string_view between_openings{};  ///< More settings, for a mesh with an inlet and an outlet.
};

constexpr Starter starters[] = {
    {"heat",
     "[material]\nconductivity = 1  # FILL IN\n# source = 0  # Heat released per volume.\n",
     {.slip = insulated,
      .far_field = convective,
      .inlet = hot,
      .outlet = R"(type = "fixed", value = 300)",
      .heated = hot,
      .cooled = convective}},
    {"convection-diffusion",
     "[transport]\nvelocity = `X`  # FILL IN\ndiffusivity = 0.01  # FILL IN\n",
     {.slip = insulated,
      .far_field = zero,
      .inlet = one,
      .outlet = R"(type = "outflow")",
      .heated = one,
      .cooled = zero},
     "project = true  # Turns that velocity so that it goes round the walls.\n"},
    {"incompressible",
     "[fluid]\ndensity = 1  # FILL IN\nviscosity = 0.01  # FILL IN: the dynamic one.\n"
     "# conductivity = 0.01  # With this, the temperature is solved too, and inlets need one.\n"
     "# turbulence = \"k-omega-sst\"  # Without this, the flow is laminar.\n\n"
     "[freestream]\nspeed = 1  # FILL IN: along x. It is that of inlets too, unless they have a velocity.\n\n"
     "[reference]\nlength = 1  # FILL IN: for cm.\narea = 1  # FILL IN: for cl, cd and cm; a length in 2-D.\n",
     {.wall = R"(type = "wall")", .far_field = farfield, .inlet = R"(type = "inlet")", .outlet = pressure_outlet}},
    {"euler",
     "[freestream]\nmach = 0.5  # FILL IN\nalpha = 0  # FILL IN: the angle of attack, in degrees.\n\n"
     "[reference]\nlength = 1  # FILL IN: for cm.\narea = 1  # FILL IN: for cl, cd and cm; a length in 2-D.\n",
     {.far_field = farfield, .outlet = pressure_outlet}},
    {"navier-stokes",
     "# gas.turbulence = \"spalart-allmaras\"  # Without this, the flow is laminar.\n\n"
     "[freestream]\nmach = 0.3  # FILL IN\nalpha = 0  # FILL IN: the angle of attack, in degrees.\n"
     "reynolds = 500  # FILL IN\n\n[reference]\nlength = 1  # FILL IN: for the Reynolds number and cm.\n"
     "area = 1  # FILL IN: for cl, cd and cm; a length in 2-D.\n",
     {.wall = R"(type = "wall")", .far_field = farfield, .outlet = pressure_outlet}},
    {"mhd",
     "time.end = 0.1  # FILL IN\ngas = { gamma = \"5/3\", gas_constant = 1 }  # FILL IN\n\n"
     "[initial]\nrho = 1  # FILL IN\np = 1  # FILL IN\nU = [0, 0, 0]  # FILL IN\n"
     "B = [0, 0, 1]  # FILL IN: the magnetic pressure is B^2/2.\n"},
    {"rarefied",
     "gas = { gamma = \"5/3\", gas_constant = 208.1, viscosity = 2.2e-5 }  # FILL IN: these are for argon, in SI.\n\n"
     "[freestream]\nmach = 0.3  # FILL IN\npressure = 0.01  # FILL IN: it sets the mean free path.\n",
     {.wall = R"(type = "wall", temperature = 288.15)", .far_field = farfield}},
    {"shallow-water",
     "time.end = 0.1  # FILL IN; without it, the steady state is found.\n"
     "water = { bed = 0, manning = 0 }  # FILL IN\ninitial.level = 1  # FILL IN\n",
     {.far_field = R"(type = "state", level = 1)",
      .inlet = R"(type = "inlet", discharge = 1)",
      .outlet = R"(type = "outlet", level = 1)"}},
    {"n-body",
     "time.end = 0.1  # FILL IN\ngravity.constant = 1  # FILL IN\n"
     "particles = { lattice = `N`, density = 1 }  # FILL IN, or give a file\n",
     {.slip = R"(type = "wall")", .far_field = R"(type = "open")"}},
    {"advection", "time.end = 0.1  # FILL IN\ntransport.velocity = `X`  # FILL IN\ninitial.phi = 0  # FILL IN\n",
     of_a_carried_scalar},
    {"burgers", "time.end = 0.1  # FILL IN\ninitial.u = 0  # FILL IN\n", of_a_carried_scalar},
    {"acoustics",
     "time.end = 0.1  # FILL IN\nmedium = { sound_speed = 1, density = 1 }  # FILL IN\ninitial.p = 0  # FILL IN\n"},
    {"isothermal", "time.end = 0.1  # FILL IN\nmedium.sound_speed = 1  # FILL IN\ninitial.rho = 1  # FILL IN\n"},
    {"linear-system",
     "time.end = 0.1  # FILL IN\nsystem.matrix_x = [[0, 1], [1, 0]]  # FILL IN\ninitial.q = [0, 0]  # FILL IN\n",
     {.mirror = transmissive, .slip = transmissive}},
};

std::string vector_text(const Point& point, int dimension) {
  std::vector<std::string> parts(dimension);
  for (int i = 0; i < dimension; ++i) parts[i] = fmt::format("{:.6g}", point[i]);
  return '[' + joined(parts) + ']';
}

std::string key_for(const std::string& name) { return key_text({decode_text(name, "the mesh").utf8}); }

/// With the settings that this mesh may need, as comments.
std::string mesh_lines(const std::string& file, const Mesh& mesh, std::span<const PatchRole> roles,
                       const Bounds& domain) {
  std::string text =
      fmt::format("mesh.file = {}\n# mesh.scale = 0.001  # If the mesh is in millimetres, and you work in metres.\n",
                  in_quotes(file));
  if (std::ranges::any_of(roles, &PatchRole::seems_periodic)) {
    text += "# mesh.periodic = [[\"a\", \"b\"]]  # To join two patches; then remove their lines below.\n";
  }
  if (mesh.patches.size() == 1) {
    text += fmt::format("# mesh.patches.left = \"x < {:.6g}\"  # To make a patch of a part of the boundary.\n",
                        std::lerp(domain.min[0], domain.max[0], 0.01));
  }
  return text;
}

std::string physics_lines(const Starter& starter, const Mesh& mesh, std::span<const PatchRole> roles) {
  std::string text(starter.settings);
  if (text.starts_with('[')) text.insert(0, "\n");
  if (const std::size_t at = text.find("`X`"); at != std::string::npos) {
    text.replace(at, 3, vector_text({1, 0, 0}, mesh.dimension));
  }
  if (const std::size_t at = text.find("`N`"); at != std::string::npos) {
    text.replace(at, 3, vector_text({16, 16, 16}, mesh.dimension));
  }
  const auto has = [&](PatchRole::Kind kind) { return std::ranges::count(roles, kind, &PatchRole::kind) > 0; };
  if (has(PatchRole::inlet) && has(PatchRole::outlet)) text += starter.between_openings;
  for (std::size_t r = 0; starter.physics == "heat" && mesh.regions.size() > 1 && r < mesh.regions.size(); ++r) {
    text += fmt::format("# {} = {{ conductivity = 1 }}  # For this region alone.\n", key_for(mesh.regions[r]));
  }
  return text;
}

std::string boundary_line(const Patch& patch, std::string_view condition) {
  const bool has_values = condition.find(',') != std::string_view::npos;
  const Index faces = patch.end - patch.begin;
  return fmt::format("{} = {{ {} }}  # GUESSED{}: {} face{}.\n", key_for(patch.name), condition,
                     has_values ? ", FILL IN" : "", faces, faces == 1 ? "" : "s");
}

}  // namespace

std::string starter_case(const std::string& physics, const std::string& mesh_file, const Mesh& mesh) {
  const Starter* starter = std::ranges::find(starters, physics, &Starter::physics);
  if (starter == std::end(starters)) throw std::logic_error("the physics " + physics + " has no first case");
  const std::vector<PatchRole> roles = guess_roles(mesh);
  Bounds domain;
  for (const Point& point : mesh.points) domain.include(point);

  std::string text = fmt::format(
      "# Replace what is marked FILL IN, and check what is marked GUESSED. `facet list settings` describes every key.\n"
      "# The mesh has {} cells, from {} to {}.\nphysics = \"{}\"\n",
      mesh.global_cell_count, vector_text(domain.min, mesh.dimension), vector_text(domain.max, mesh.dimension),
      physics);
  text += mesh_lines(mesh_file, mesh, roles, domain) + physics_lines(*starter, mesh, roles);
  text += "\n[boundary]  # `facet list boundaries` describes the types.\n";
  for (std::size_t p = 0; p < roles.size(); ++p)
    text += boundary_line(mesh.patches[p], starter->conditions.of(roles[p]));
  return text + fmt::format("\n# [probes]\n# here = {}  # Every field is reported at such a point.\n",
                            vector_text(mesh.cell_centre[mesh.cell_count / 2], mesh.dimension));
}

}  // namespace facet
