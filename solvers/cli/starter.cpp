#include "cli/starter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "case/node.hpp"
#include "case/text.hpp"
#include "facet/mesh/detail/search.hpp"

namespace facet {
namespace {

/// What a patch is probably for. A name is matched against these in order.
enum Role { mirror, heated, cooled, wall, far_field, inlet, outlet, role_count };

/// A word with spaces round it must stand alone in the name.
const std::array<std::vector<std::string_view>, role_count> hints{{
    {"sym", "mirror", "axis", "centreline", "centerline"},
    {" hot", "heater", "heated", "warm"},
    {"cold", "cool"},
    {"wall", "foil", "wing", "body", "plate", "cylinder", "blade", "ramp", "insulat", "adiabatic"},
    {" far", "free", "ambient"},
    {"inlet", "inflow", " in "},
    {"outlet", "outflow", "exit", " out "},
}};

/// In `settings`, `X` with its backquotes stands for the unit vector along x.
struct Starter {
  std::string_view physics, settings;
  std::array<std::string_view, role_count> conditions;  ///< For each role: a type, and any values that it needs.
};

constexpr std::string_view symmetry = R"(type = "symmetry")", slip_wall = R"(type = "slip-wall")",
                           no_slip = R"(type = "wall")", farfield = R"(type = "farfield")",
                           transmissive = R"(type = "transmissive")", outflow = R"(type = "outflow")",
                           pressure_outlet = R"(type = "outlet")", one = R"(type = "fixed", value = 1)",
                           zero = R"(type = "fixed", value = 0)", hot = R"(type = "fixed", value = 400)",
                           cold = R"(type = "fixed", value = 300)",
                           convective = R"(type = "convective", h = 10, ambient = 300)",
                           diffuse = R"(type = "wall", temperature = 288.15)";

constexpr Starter starters[] = {
    {"heat",
     "[material]\nconductivity = 1  # FILL IN\n# source = 0  # Heat released per volume.\n",
     {symmetry, hot, convective, symmetry, convective, hot, cold}},
    {"convection-diffusion",
     "[transport]\nvelocity = `X`  # FILL IN\ndiffusivity = 0.01  # FILL IN\n",
     {symmetry, one, zero, symmetry, zero, one, outflow}},
    {"euler",
     "[freestream]\nmach = 0.5  # FILL IN\nalpha = 0  # FILL IN: the angle of attack, in degrees.\n\n"
     "[reference]\nlength = 1  # FILL IN: for cm.\narea = 1  # FILL IN: for cl, cd and cm; a length in 2-D.\n",
     {symmetry, slip_wall, slip_wall, slip_wall, farfield, farfield, pressure_outlet}},
    {"navier-stokes",
     "# gas.turbulence = \"spalart-allmaras\"  # Without this, the flow is laminar.\n\n"
     "[freestream]\nmach = 0.3  # FILL IN\nalpha = 0  # FILL IN: the angle of attack, in degrees.\n"
     "reynolds = 500  # FILL IN\n\n[reference]\nlength = 1  # FILL IN: for the Reynolds number and cm.\n"
     "area = 1  # FILL IN: for cl, cd and cm; a length in 2-D.\n",
     {symmetry, no_slip, no_slip, no_slip, farfield, farfield, pressure_outlet}},
    {"mhd",
     "time.end = 0.1  # FILL IN\ngas = { gamma = \"5/3\", gas_constant = 1 }  # FILL IN\n\n"
     "[initial]\nrho = 1  # FILL IN\np = 1  # FILL IN\nU = [0, 0, 0]  # FILL IN\n"
     "B = [0, 0, 1]  # FILL IN: the magnetic pressure is B^2/2.\n",
     {symmetry, slip_wall, slip_wall, slip_wall, transmissive, transmissive, transmissive}},
    {"rarefied",
     "gas = { gamma = \"5/3\", gas_constant = 208.1, viscosity = 2.2e-5 }  # FILL IN: these are for argon, in SI.\n\n"
     "[freestream]\nmach = 0.3  # FILL IN\npressure = 0.01  # FILL IN: it sets the mean free path.\n",
     {symmetry, diffuse, diffuse, diffuse, farfield, farfield, farfield}},
    {"advection",
     "time.end = 0.1  # FILL IN\ntransport.velocity = `X`  # FILL IN\ninitial.phi = 0  # FILL IN\n",
     {transmissive, one, zero, transmissive, zero, one, transmissive}},
    {"acoustics",
     "time.end = 0.1  # FILL IN\nmedium = { sound_speed = 1, density = 1 }  # FILL IN\ninitial.p = 0  # FILL IN\n",
     {symmetry, slip_wall, slip_wall, slip_wall, transmissive, transmissive, transmissive}},
    {"isothermal",
     "time.end = 0.1  # FILL IN\nmedium.sound_speed = 1  # FILL IN\ninitial.rho = 1  # FILL IN\n",
     {symmetry, slip_wall, slip_wall, slip_wall, transmissive, transmissive, transmissive}},
    {"burgers",
     "time.end = 0.1  # FILL IN\ninitial.u = 0  # FILL IN\n",
     {transmissive, one, zero, transmissive, transmissive, one, transmissive}},
};

/// By its name if that tells, and else by its place: at the mesh's edge or within it.
Role guess_role(const Mesh& mesh, const Patch& patch, const Bounds& domain) {
  std::string name = ' ' + lower_case(patch.name) + ' ';
  std::ranges::replace_if(
      name, [](char c) { return c < 'a' || c > 'z'; }, ' ');
  for (int role = 0; role < role_count; ++role) {
    const auto is_in_name = [&](std::string_view word) { return name.find(word) != std::string::npos; };
    if (std::ranges::any_of(hints[role], is_in_name)) return static_cast<Role>(role);
  }
  Bounds own;
  double area = 0;
  for (Index face = patch.begin; face < patch.end; ++face) {
    area += mesh.face_area[face];
    for (const Index vertex : mesh.face_vertices[face]) own.include(mesh.points[vertex]);
  }
  if (area == 0) return mirror;  // The axis.
  for (int i = 0; i < mesh.dimension; ++i) {
    if (own.min[i] == domain.min[i] || own.max[i] == domain.max[i]) return far_field;
  }
  return wall;
}

std::string vector_text(const Point& point, int dimension) {
  std::vector<std::string> parts(dimension);
  for (int i = 0; i < dimension; ++i) parts[i] = fmt::format("{:.6g}", point[i]);
  return '[' + joined(parts) + ']';
}

std::string key_for(const std::string& name) { return key_text({decode_text(name, "the mesh").utf8}); }

}  // namespace

std::string starter_case(const std::string& physics, const std::string& mesh_file, const Mesh& mesh) {
  const Starter* starter = std::ranges::find(starters, physics, &Starter::physics);
  const bool is_known = starter != std::end(starters);
  Bounds domain;
  for (const Point& point : mesh.points) domain.include(point);

  std::string text = fmt::format(
      "# Replace what is marked FILL IN, and check what is marked GUESSED. `facet list settings` describes every key.\n"
      "# The mesh has {} cells, from {} to {}.\nphysics = \"{}\"\nmesh.file = {}\n"
      "# mesh.scale = 0.001  # If the mesh is in millimetres, and you work in metres.\n",
      mesh.global_cell_count, vector_text(domain.min, mesh.dimension), vector_text(domain.max, mesh.dimension), physics,
      in_quotes(mesh_file));
  std::string settings(is_known ? starter->settings : "# FILL IN the settings that `facet check` asks for.\n");
  if (const std::size_t at = settings.find("`X`"); at != std::string::npos) {
    settings.replace(at, 3, vector_text({1, 0, 0}, mesh.dimension));
  }
  text += (settings.starts_with('[') ? "\n" : "") + settings;
  for (std::size_t r = 0; physics == "heat" && mesh.regions.size() > 1 && r < mesh.regions.size(); ++r) {
    text += fmt::format("# {} = {{ conductivity = 1 }}  # For this region alone.\n", key_for(mesh.regions[r]));
  }

  text += "\n[boundary]  # `facet list boundaries` describes the types.\n";
  for (const Patch& patch : mesh.patches) {
    const std::string_view condition = is_known ? starter->conditions[guess_role(mesh, patch, domain)] : "type = \"\"";
    const bool has_values = !is_known || condition.find(',') != std::string_view::npos;
    const Index faces = patch.end - patch.begin;
    text += fmt::format("{} = {{ {} }}  # GUESSED{}: {} face{}.\n", key_for(patch.name), condition,
                        has_values ? ", FILL IN" : "", faces, faces == 1 ? "" : "s");
  }
  return text + fmt::format("\n# [probes]\n# here = {}  # Every field is reported at such a point.\n",
                            vector_text(mesh.cell_centre[mesh.cell_count / 2], mesh.dimension));
}

}  // namespace facet
