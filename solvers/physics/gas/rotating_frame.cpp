#include "gas/rotating_frame.hpp"

#include "common/gravity.hpp"
#include "gas/boundary_data.hpp"
#include "gas/outputs.hpp"

namespace facet {

std::optional<Rotation> read_gas_rotation(const Settings& settings, const Mesh& mesh, const GasModel& model,
                                          std::span<const GasBoundary> boundaries) {
  if (mesh.axisymmetric && settings.has_table("rotation")) {
    refuse_rotation(settings, "an axisymmetric gas has no swirl; use a sector of a 3-D mesh, with mesh.periodic");
  }
  std::optional<Rotation> rotation = read_rotation(settings, mesh, patch_kinds(boundaries));
  if (!rotation) return rotation;
  const std::vector<Settings> patches = settings.boundaries(mesh);
  for (Index p = 0; p < std::ssize(boundaries); ++p) {
    if (rotation->turns_patch(p) && boundaries[p].velocity)
      patches[p].refuse(rotating_wall, "give rotating = true or a velocity, not both");
  }
  if (model.freestream) rotation->require_steady_stream(model.freestream->state.v);
  const std::optional<VectorValue> gravity = given_gravity(settings);
  if (gravity && gravity->is_constant()) rotation->require_steady_force(gravity->constant(), "gravity");
  return rotation;
}

void add_frame(const Settings& settings, const Mesh& mesh, const Rotation& rotation, const Plan& plan,
               bool flux_has_context, ProblemData& data) {
  if (flux_has_context) {
    refuse_rotation(settings, "this numerics.flux needs a mesh at rest; leave it out, or choose an upwind flux");
  }
  if (plan.explicit_scheme && plan.explicit_scheme->stages[0].lead > 0) {
    refuse_time_scheme(settings, "Hancock's predictor needs a mesh at rest; with [rotation], use \"rk2\"");
  }
  for (Index face = 0; face < mesh.face_count; ++face) {
    data.face_speed.push_back(mesh.face_area[face] > 0 ? rotation.face_flux()[face] / mesh.face_area[face] : 0);
  }
  for (Index cell = 0; cell < mesh.cell_count; ++cell) {
    data.angular_velocity.push_back(rotation.turns_cell(cell) ? rotation.angular_velocity() : Point{});
  }
}

void turn_walls(const Mesh& mesh, const GasModel& model, const Rotation& rotation,
                std::span<const GasBoundary> boundaries, std::span<double> rows) {
  for (Index p = 0; p < std::ssize(boundaries); ++p) {
    if (!rotation.turns_patch(p) || !boundaries[p].is_no_slip()) continue;
    for (Index face = mesh.patches[p].begin; face < mesh.patches[p].end; ++face) {
      // The normal part of the row's vector may hold other data.
      GasRow row = given_on(mesh, model, rows, face);
      row.vector += tangential(rotation.wall_velocity(face) - row.vector, mesh.face_normal[face]);
      write_boundary_row(row, &rows[std::size_t(model.size()) * (face - mesh.interior_face_count)], model.dimension);
    }
  }
}

}  // namespace facet
