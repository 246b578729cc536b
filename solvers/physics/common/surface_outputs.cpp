#include "common/surface_outputs.hpp"

#include "common/rotation.hpp"
#include "facet/mesh/parallel.hpp"
#include "facet/run/patches.hpp"

namespace facet {
namespace {

PatchKind kind_at(const FlowSurface& s, Index face) { return s.patches[patch_holding(s.mesh, face)]; }

std::vector<Index> patches_of_kinds(const FlowSurface& s, PatchKind first, PatchKind second) {
  std::vector<Index> found;
  for (Index p = 0; p < std::ssize(s.patches); ++p) {
    if (s.patches[p] == first || s.patches[p] == second) found.push_back(p);
  }
  return found;
}

/// Round the axis, all but the axial parts cancel.
Point on_whole_face(const Mesh& mesh, Index face, const Point& stress) {
  return mesh.face_area[face] * (mesh.axisymmetric ? Point{stress[0], 0, 0} : stress);
}

void add_surface_flows(const FlowSurface& s, std::vector<Total>& totals) {
  const auto mass_flow = [&s](Index face) { return s.mesh.face_area[face] * s.mass_flux(face)[0]; };
  const std::vector<Index> openings = patches_of_kinds(s, PatchKind::inlet, PatchKind::outlet);
  totals.push_back({"mass_flow", 0, mass_flow, openings});
  totals.push_back({"volume_flow", 0, [&s, mass_flow](Index face) { return mass_flow(face) / s.density(face)[0]; }});
  if (s.heat_flux) {
    const auto heat_flow = [&s](Index face) { return s.mesh.face_area[face] * s.heat_flux(face)[0]; };
    totals.push_back({"heat_flow", 0, heat_flow, s.heated_patches});
  }
  if (!openings.empty()) {
    std::vector<double> areas;
    for (const Patch& patch : s.mesh.patches) areas.push_back(total_area(s.mesh, patch));
    totals.push_back({"backflow_share", 0, [&s, areas](Index face) {
                        const bool flows_back = kind_at(s, face) == PatchKind::outlet && s.mass_flux(face)[0] < 0;
                        return flows_back ? s.mesh.face_area[face] / areas[patch_holding(s.mesh, face)] : 0.0;
                      }});
  }

  // What crosses a wall is round-off, and must not weight its faces.
  const Reader by_flow = [&s, mass_flow](Index face) {
    return is_closed(kind_at(s, face)) ? 0.0 : std::abs(mass_flow(face));
  };
  const Reader by_area = [&s](Index face) { return s.mesh.face_area[face]; };
  totals.push_back({.name = "mean_pressure", .of_face = s.pressure, .weight = by_area});
  totals.push_back({.name = "mean_total_pressure", .of_face = s.total_pressure, .weight = by_flow});
  if (s.temperature) totals.push_back({.name = "bulk_temperature", .of_face = s.temperature, .weight = by_flow});
}

void add_torque(const FlowSurface& s, std::vector<Total>& totals) {
  const Rotation& rotation = *s.rotation;
  const auto torque = [&s, &rotation](Index face) { return dot(s.moment(face, rotation.origin()), rotation.axis()); };
  std::vector<Index> turning;
  for (Index p = 0; p < std::ssize(s.patches); ++p) {
    if (rotation.turns_patch(p)) turning.push_back(p);
  }
  totals.push_back({"torque", 0, torque, turning});
  totals.push_back({"power", 0, [&s, &rotation, torque](Index face) {
                      return rotation.turns_patch(patch_holding(s.mesh, face)) ? rotation.speed() * torque(face) : 0.0;
                    }});
}

}  // namespace

Point FlowSurface::pressure_force(Index face) const {
  return on_whole_face(mesh, face, (pressure(face)[0] - ambient_pressure) * mesh.face_normal[face]);
}

Point FlowSurface::friction_force(Index face) const {
  return viscous_stress ? on_whole_face(mesh, face, viscous_stress(face)) : Point{};
}

Point FlowSurface::moment(Index face, const Point& origin) const {
  const Point& centre = mesh.face_centre[face];
  if (!mesh.axisymmetric) return cross(centre - origin, force(face));
  const double of_swirl = viscous_stress ? centre[1] * mesh.face_area[face] * viscous_stress(face)[2] : 0;
  return cross(Point{centre[0], 0, 0} - origin, force(face)) + Point{of_swirl, 0, 0};
}

Point FlowSurface::shear(Index face) const {
  if (kind_at(*this, face) != PatchKind::wall) return {};
  const Point stress = viscous_stress(face), &normal = mesh.face_normal[face];
  return stress - dot(stress, normal) * normal;
}

double FlowSurface::y_plus(Index face) const {
  const double height = dot(mesh.face_centre[face] - mesh.cell_centre[mesh.owner[face]], mesh.face_normal[face]);
  return height * std::sqrt(norm(shear(face)) / density(face)[0]) / kinematic_viscosity(face)[0];
}

double FlowSurface::lift() const {
  double sum = 0;
  for (const Index p : patches_of_kinds(*this, PatchKind::wall, PatchKind::slip_wall)) {
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      sum += dot(force(face), axes->lift_axis);
    }
  }
  return parallel::sum(sum);
}

void FlowSurface::add_outputs(Outputs& outputs) const {
  if (viscous_stress) {
    const auto velocity = std::ranges::find(outputs.fields, "U", &Field::name);
    const int components = velocity == outputs.fields.end() ? mesh.dimension : velocity->vector_size;
    outputs.fields.push_back({"wall_shear", components, {}, viscous_stress});
    outputs.fields.push_back({"y_plus", 0, {}, [this](Index face) { return y_plus(face); }});
    if (heat_flux) outputs.fields.push_back({"heat_flux", 0, {}, heat_flux});
  }

  const bool has_coefficients = axes && dynamic_pressure > 0;
  const std::vector<Index> walls = patches_of_kinds(*this, PatchKind::wall, PatchKind::slip_wall);
  const Loads loads{.pressure = [this](Index face) { return pressure(face)[0] - ambient_pressure; },
                    .shear = [this](Index face) { return shear(face); },
                    .pressure_force = [this](Index face) { return pressure_force(face); },
                    .friction_force = [this](Index face) { return friction_force(face); },
                    .moment = [this](Index face) { return moment(face, moment_origin); }};
  std::vector<Total>& totals = outputs.totals;
  add_surface_flows(*this, totals);
  totals.push_back({"force", mesh.dimension, [this](Index face) { return force(face); },
                    has_coefficients ? std::vector<Index>() : walls});
  totals.push_back({"force_pressure", mesh.dimension, loads.pressure_force});
  totals.push_back({"force_friction", mesh.dimension, loads.friction_force});
  totals.push_back({"moment", 3, loads.moment});
  if (rotation) add_torque(*this, totals);
  if (has_coefficients) add_coefficients(*axes, dynamic_pressure, loads, walls, outputs);
}

void add_coefficients(const WindAxes& axes, double dynamic_pressure, const Loads& loads,
                      const std::vector<Index>& walls, Outputs& outputs) {
  const double q = dynamic_pressure, unit = q * axes.area;
  outputs.fields.push_back({"cp", 0, {}, [pressure = loads.pressure, q](Index face) { return pressure(face)[0] / q; }});
  outputs.fields.push_back({"cf", 0, {}, [shear = loads.shear, &axes, q](Index face) {
                              const Point stress = shear(face);
                              return (dot(stress, axes.drag_axis) < 0 ? -1 : 1) * norm(stress) / q;
                            }});
  const Reader force = [loads](Index face) { return loads.pressure_force(face) + loads.friction_force(face); };
  const auto add = [&](const char* name, const Reader& load, const Point& axis, double size,
                       const std::vector<Index>& watched) {
    const auto of_face = [load, &axis, size](Index face) { return dot(load(face), axis / size); };
    outputs.totals.push_back({name, 0, of_face, watched, "coefficient"});
  };
  add("cl", force, axes.lift_axis, unit, walls);
  add("cd", force, axes.drag_axis, unit, walls);
  add("cm", loads.moment, axes.pitch_axis, unit * axes.length, walls);
  add("cd_pressure", loads.pressure_force, axes.drag_axis, unit, {});
  add("cd_friction", loads.friction_force, axes.drag_axis, unit, {});
}

}  // namespace facet
