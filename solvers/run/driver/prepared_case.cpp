#include "driver/prepared_case.hpp"

#include "case/mesh_settings.hpp"
#include "driver/physics_table.hpp"
#include "facet/fv/detail/phase.hpp"

namespace facet {
namespace {

Mesh timed_mesh(const Settings& settings, std::unique_ptr<Forest>* forest) {
  const detail::InPhase timed(detail::Phase::mesh);
  return load_mesh(settings, forest);
}

}  // namespace

PreparedCase::PreparedCase(std::shared_ptr<CaseFile> file, bool is_resumed) {
  const Settings settings(std::move(file));
  settings.get(physics_table().choice);  // A wrong name is told before a large mesh is read.
  AdaptOptions options = read_adapt_options(settings);
  const MemoryGauge memory;
  std::unique_ptr<Forest> forest;
  Mesh mesh = timed_mesh(settings, options.levels > 0 ? &forest : nullptr);
  setup = std::make_unique<RunSetup>(settings, std::move(mesh), forest.get());
  setup->lines();
  setup->exact();
  refuse_unread_keys(settings.file());
  if (forest && setup->schedule.is_transient && setup->adaptation.needs_face_names && is_curved(settings)) {
    settings.refuse(
        adapt_levels,
        "the mesh cannot adapt: the fluxes through its faces cannot follow vertices that mesh.curved moves; "
        "use mesh.refine, or another control of the divergence");
  }
  misfits = find_misfit_selections(settings.file(), setup->given_mesh);
  if (forest) adapter.emplace(std::move(options), std::move(forest), memory, setup);
  if (adapter && !is_resumed) adapter->start();
  if (!adapter || (setup->schedule.is_transient && !is_resumed)) review_values();
}

void PreparedCase::review_values() {
  std::ranges::move(find_misfit_values(setup->settings.file(), setup->given_mesh), std::back_inserter(misfits));
}

void PreparedCase::review_last_mesh() {
  if (!adapter) return;
  if (!setup->schedule.is_transient) return review_values();
  if (adapter->has_moved() && setup->settings.file().given.find(Key{"gravity", "acceleration"})) {
    setup->settings.warn(adapt_levels,
                         "each change of mesh stirs a stratified fluid, at up to a thousandth of the speed of sound or "
                         "of free fall; a slower flow needs a fixed mesh, from adapt.where with adapt.fields = []");
  }
}

}  // namespace facet
