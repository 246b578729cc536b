#include "scalar/tracers.hpp"

#include "common/particles/particles.hpp"
#include "common/patch_kind.hpp"

namespace facet::scalar {

std::shared_ptr<StepHook> make_tracers(const Problem& problem) {
  if (!problem.settings.has_table("particles")) return nullptr;
  const Mesh& mesh = problem.mesh;
  const Carrier& carrier = *problem.carrier;
  if (carrier.always_projects())
    refuse_physics(problem.settings, "tracers follow the velocity as it is given, so transport.project must be false");
  std::vector<bool> is_shut(mesh.patches.size());
  for (const Index p : problem.boundaries.patches_of({BoundaryType::closed})) is_shut[p] = true;

  // Other types do not tell a wall from an opening, so the flow does.
  const auto is_open = [&mesh, &carrier, is_shut](Index face) {
    constexpr double least_share = 1e-3;
    const FaceField& flux = carrier.mass_flux();
    double passing = 0;
    for (const Index other : mesh.cell_faces[mesh.owner[face]]) passing += std::abs(flux[other]);
    return !is_shut[patch_holding(mesh, face)] && flux[face] > least_share * passing;
  };
  return make_particles(problem.settings, mesh, {.is_open = is_open, .given_velocity = carrier.velocity()});
}

}  // namespace facet::scalar
